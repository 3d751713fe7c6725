import pickle
import re

import pytest

import lifemeter
from tests import engines


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("max_rate = 30.0", "max_rat = 30.0", "channels.n2: unknown key 'max_rat'; did you mean 'max_rate'?"),
        ("max_rate = 30.0", "", "key 'channels.n2.max_rate' is missing"),
        (
            "max_rate = 30.0",
            'max_rate = "fast"',
            "channels.n2.max_rate: should be a valid number, not 'fast'",
        ),
        ("max_rate = 30.0", "max_rate = nan", "channels.n2.max_rate"),
        ("[running]", "[runing]", "did you mean 'running'?"),
        ("[running]", "[running", "not a valid TOML file"),
        ("format = 1", "format = 2", "a later format needs a later lifemeter"),
        ("format = 1", "", "key 'format' is missing"),
        ("format = 1", "format = 1\nstack_depth = 4", "stack_depth: should be greater than or equal to 8"),
        ('"n2^2" = 0.026', '"n3^2" = 0.026', "points.blade.stress_MPa: unknown signal 'n3'"),
        ('"n2^2" = 0.026', '"n2^1.5" = 0.026', "cannot read the term 'n2^1.5'"),
        ('"n2^2" = 0.026', '"n2^2" = 0.026, "n2*n2" = 1', "given twice"),
        ('"n2^2" = 0.026', '"n2^12" = 1', "overflows"),
        ('"n2^2" = 0.026', "gradient = 1", "unknown signal 'gradient'"),
        (
            'material = "alloy"',
            'material = "aloy"',
            "points.blade.material: unknown material 'aloy'; did you mean 'alloy'?",
        ),
        ('of = "t_gas"', 'of = "t_metal"', "go round in a circle"),
        ("[lags.t_metal]", "[lags.N2]", "'n2' is used twice"),
        ("stop_below = 20.0", "stop_below = 40.0", "'stop_below' must not be above"),
        ("stop_below = 20.0", "stop_below = -5.0", "must lie inside channels.n2.range"),
        ("[290.0, 800.0, 1250.0]", "[290.0, 1250.0, 800.0]", "'temperature_K' must rise"),
        ("[0.25, 0.22, 0.2]", "[25, 22, 20]", "reduction_of_area[0]: should be less than 1"),
        ("[0.25, 0.22, 0.2]", "[0.25]", "'reduction_of_area' has 1 values"),
        ("202000.0", "202.0", "is it in GPa?"),
        ("-0.0051", "0.0", "never falls"),
        ("limit_cycles", "limit_hours", "points.disc.limit_hours: the reference flight does no creep"),
        ("cycles_above_MPa = 25.0", "cycles_above_MPa = 2500.0", "points.disc.limit_cycles"),
        ("91.0, 62.0, 62.0", "91.0, 0.0, 0.0", "reference: holds 2 runs"),
        ("[70.0, 130.0]", "[0.0, 5.0]", "main_regime_s: holds no tick"),
        ("480.0, 490.0]", "480.0, 4.9e9]", "more than the limit of 48 hours"),
        ("\nt_gas = [", "\nt_gass = [", "reference: unknown key 't_gass'; did you mean 't_gas'?"),
        ("\nt_gas = [", "\n# t_gas = [", "key 't_gas' is missing"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, words):
    path = engines.write_model(tmp_path, engines.edited(old, new))
    with pytest.raises(lifemeter.InputError, match=re.escape(words)) as error:
        lifemeter.load_model(path)
    assert str(error.value).startswith(str(path))


def test_an_unknown_model_lists_the_bundled_ones():
    with pytest.raises(lifemeter.InputError, match="regional-turbofan"):
        lifemeter.load_model("regional")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("case", [str, str.upper, str.lower])
def test_a_model_saved_another_way_is_the_same_model(tmp_path, encoding, case):
    path = tmp_path / "model.toml"
    path.write_bytes(case("# 15 °C, Müller\n" + engines.MODEL_TEXT).replace("\n", "\r\n").encode(encoding))
    model = lifemeter.load_model(path)
    assert model.hash == engines.model().hash
    assert (model.table == engines.model().table).all()
    log = engines.write_log(tmp_path / "log.csv", engines.flight(1))
    ours, usual = (lifemeter.replay(log, m)[0] for m in (model, engines.model()))
    assert list(ours.points.values()) == list(usual.points.values())


def test_the_hash_follows_the_numbers_and_not_the_notes():
    def hash_after(old, new):
        return engines.model(engines.edited(old, new)).hash

    assert (
        hash_after("Made up", "Invented")
        == hash_after("kt = 1.7", "kt = 1.70\nrest_stress_MPa = 0")
        == engines.model().hash
    )
    assert hash_after("kt = 1.7", "kt = 1.7001") != engines.model().hash


def test_a_model_crosses_to_another_process():
    copy = pickle.loads(pickle.dumps(engines.model()))
    assert lifemeter.replay(engines.flight(1), copy) == lifemeter.replay(engines.flight(1), engines.model())


def test_a_speed_that_the_log_lacks_may_come_from_its_fallback():
    text = engines.edited("max_rate = 30.0", 'max_rate = 30.0\nfallback = { "1" = -60, t_gas = 0.17 }')
    (run,) = lifemeter.replay({"t_gas": engines.flight()["t_gas"]}, engines.model(text))
    assert run.flags == ["fallback:n2", "fallback:t_in"]
