import numpy as np
import pytest

import lifemeter
from firmware_py.core.samples import MISSING
from hil.flights import plan_flights
from hil.scenario import Scenario
from hil.targets import unavailable
from host_sim.replay.logs import log_from_arrays, read_log
from tests import engines

FLIGHT = engines.flight()


def planned(**faults):
    return plan_flights(log_from_arrays(FLIGHT, engines.model()), engines.model(), Scenario().changed(faults))


@pytest.mark.parametrize(("fault", "n2", "t_gas"), [("frozen", 58.0, 660.0), ("open", 0.0, 288.0)])
def test_each_sensor_that_follows_the_engine_fails_in_turn_through_take_off(fault, n2, t_gas):
    flights = planned(**{fault: "take-off"})
    assert [flight.name for flight in flights] == ["1 (n2 failed)", "1 (t_gas failed)"]
    for flight, column, value in zip(flights, (0, 2), (n2, t_gas), strict=True):
        ticks, expected = flight.pieces[0].ticks, np.column_stack(list(FLIGHT.values()))
        # The flight leaves idle at 60 s, and is at full power from 70 s.
        expected[2 * 53 : 2 * 188, column] = value
        np.testing.assert_array_equal(*(np.delete(a, np.r_[100:106, 376:382], 0) for a in (ticks, expected)))


@pytest.mark.parametrize(
    "faults",
    [{"frozen": "T_GAS@65:80"}, {"frozen": "65:80", "channel": "t_gas"}],
    ids=["named", "by channel"],
)
def test_a_named_sensor_keeps_the_value_that_it_had(faults):
    (flight,) = planned(**faults)
    assert flight.pieces[0].ticks[129:161, 2].tolist() == [781.5, *[795.0] * 30, 930.0]


@pytest.mark.parametrize(
    ("expect", "passes"), [({}, False), ({"may_fall": 0.9}, True), ({"life_within": 0.9}, True)]
)
def test_a_total_that_falls_fails_though_unit_and_replay_agree(expect, passes):
    with lifemeter.Bench("cpython") as bench:
        verdict = bench.run(engines.flight(1, 0.4), engines.model(), faults={"drift": -0.02}, expect=expect)
    assert [failure.split(":")[0] for failure in verdict.failures] == ["engine 1 no total falls"] * (
        not passes
    )


@pytest.mark.filterwarnings("ignore:.*t_gas disagrees")
@pytest.mark.parametrize("target", ["micropython", "chip"])
def test_a_real_take_off_with_frozen_gas_gives_replays_flagged_counters(shared, target):
    if reason := unavailable(target):
        pytest.skip(reason)
    model = lifemeter.load_model(shared / "check/model.toml")
    (stretch,) = read_log(shared / "flights/dashlink/652200111141225.parquet", model).engines[0].stretches
    arrays = {
        name: row for name, row in zip(model.spec.channels, stretch.samples, strict=True) if row is not None
    }
    take_off = int(np.argmax(arrays["n2"] > 85))
    # A window, for the chip's sake.
    sound = {name: row[take_off - 100 : take_off + 200] for name, row in arrays.items()}
    frozen = sound | {"t_gas": np.where(np.arange(300) < 20, sound["t_gas"], sound["t_gas"][20])}
    assert MISSING not in frozen["t_gas"]
    with lifemeter.Bench(target) as bench:
        verdict = bench.run(frozen, model)
    (run,), (replayed,), (clean,) = (
        verdict.runs,
        lifemeter.replay(frozen, model),
        lifemeter.replay(sound, model),
    )
    assert verdict.passed, verdict.failures
    assert sorted(run.flags) == sorted(replayed.flags)
    assert any(flag.endswith(":t_gas") for flag in set(run.flags) - set(clean.flags))
    for point, usage in replayed.points.items():
        assert vars(run.points[point]) == engines.close_to(vars(usage), verdict.tolerance)
    assert run.points["blade"].hours_used >= clean.points["blade"].hours_used
