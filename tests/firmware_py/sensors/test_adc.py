import itertools

import pytest

from firmware_py.core.samples import MISSING
from tests.firmware_py.sensors.bench import Bench


def table(name="t_gas", pin=26, unit="C", values="[0.0, 500.0, 1100.0]", more=""):
    return f'[adc.{name}]\npin = {pin}\nunit = "{unit}"\ncounts = [5000, 30000, 60000]\nvalues = {values}\n{more}\n'


def reading(counts, model_unit="C", **changes):
    bench = Bench(table(**changes), {"T_gas": model_unit})
    bench.counts[26] = lambda: counts
    return bench.read(), bench.rack.take_faults()


@pytest.mark.parametrize(
    ("counts", "celsius"), [(5000, 0), (17500, 250), (30000, 500), (45000, 800), (60000, 1100)]
)
def test_the_table_is_interpolated(counts, celsius):
    assert reading(counts) == (pytest.approx(celsius), 0)


def test_a_table_may_fall():
    assert reading(17500, values="[150.0, 50.0, -40.0]") == (pytest.approx(100), 0)


@pytest.mark.parametrize("counts", [0, 4999, 60001, 65535])
def test_an_open_or_shorted_input_is_missing_and_not_the_tables_end(counts):
    assert reading(counts) == (MISSING, 1)


@pytest.mark.parametrize(
    ("unit", "model_unit", "more", "expected"),
    [
        ("C", "K", "", 773.15),
        ("deg F", "C", "", 260.0),
        ("psi", "kPa", "", 3447.3786),
        ("rpm", "%", "full_speed_rpm = 20000.0", 2.5),
        ("kg/h", "KG/H", "", 500.0),
    ],
)
def test_a_reading_is_converted_to_the_models_unit(unit, model_unit, more, expected):
    assert reading(30000, model_unit, unit=unit, more=more) == (pytest.approx(expected), 0)


@pytest.mark.parametrize(
    ("unit", "model_unit"), [("C", "kPa"), ("rpm", "%"), ("psig", "kPa"), ("lb/h", "kg/h")]
)
def test_a_unit_that_does_not_convert_is_never_passed_through(unit, model_unit):
    assert reading(30000, model_unit, unit=unit) == (MISSING, 1)


def test_two_spikes_among_the_conversions_are_outvoted():
    bench = Bench(table(), {"t_gas": "C"})
    bench.counts[26] = itertools.cycle([30000, 65535, 30000, 59000, 30000]).__next__
    assert bench.read() == 500


def test_a_failing_sensor_leaves_the_others_alone():
    text = table("good", 26) + table("raising", 27) + table("unopened", 29)
    bench = Bench(text, {"raising": "C", "unopened": "C", "absent": "C", "good": "C"})
    bench.counts = {26: lambda: 30000, 27: lambda: 1 / 0}
    assert bench.rack.read() == [MISSING, MISSING, MISSING, 500]
    assert (bench.rack.take_faults(), bench.rack.take_faults()) == (2, 0)
    assert bench.problem("unopened") == "cannot be opened: ValueError: invalid pin"
    bench.counts[27] = lambda: 5000
    assert (bench.read(), bench.problem("raising")) == (0, None)
