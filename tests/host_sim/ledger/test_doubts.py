"""Usage that may be too low must still say so long after `add`."""

import numpy as np
import pytest

from tests.engines import flight
from tests.host_sim.ledger.fleet import CRUISE, cut, later, replayed


def noisy_flight():
    arrays = flight(1)
    arrays["t_gas"] += np.random.default_rng(0).normal(0, 1, len(arrays["t_gas"]))
    return arrays


@pytest.mark.parametrize(
    ("channel", "spoil"),
    [
        ("n2", lambda values: np.r_[values[:150], np.zeros(400), values[550:]]),
        ("t_gas", lambda values: np.r_[values[:150], np.full(400, values[150]), values[550:]]),
        ("t_gas", lambda values: np.minimum(values, np.quantile(values, 0.6))),
    ],
    ids=["speed drops out", "gas freezes", "gas saturates"],
)
def test_a_sensor_that_fails_within_its_range(fleet, channel, spoil):
    arrays = noisy_flight()
    until_mended_h = np.count_nonzero(arrays["n2"][:550] > 50) / 7200
    arrays[channel] = spoil(arrays[channel])
    assert f"--trust {channel}" in fleet.add(fleet.log("a.csv", arrays)).err
    assert fleet.engine()["doubtful_runs"] >= 1
    assert fleet.totals()[1] >= until_mended_h and fleet.totals()[2] >= 1
    assert f"channel_suspect:{channel}" in fleet("entries", "--json").out


def test_sound_sensors_raise_no_doubt(fleet):
    fleet.add(fleet.log("a.csv", noisy_flight()))
    assert fleet.engine()["doubtful_runs"] == 0


def test_a_run_cut_in_flight_is_in_doubt_until_the_rest_comes(fleet):
    assert "in flight" in fleet.add(fleet.log("a.csv", cut(flight(1), None, CRUISE), later())).err
    assert fleet.engine()["doubtful_runs"] == 1
    fleet.add(fleet.log("b.csv", cut(flight(1), CRUISE, CRUISE + 20), later(seconds=CRUISE / 2)))
    assert fleet.engine()["doubtful_runs"] == 1
    fleet.add(fleet.log("c.csv", cut(flight(1), CRUISE + 20), later(seconds=CRUISE / 2 + 10)))
    assert (fleet.engine()["runs"], fleet.engine()["doubtful_runs"]) == (1, 0)


def test_a_balance_in_the_wrong_counter(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    assert (
        "no opening cycles"
        in fleet("fit", "D", "--engine", "A", "--point", "disc", "--opening-hours", 99).out
    )
    assert "no opening cycles" in fleet.part("D")["warnings"][0]
    fleet("part", "D", "--opening-cycles", 70)
    assert fleet.part("D")["warnings"] == []


def test_a_blade_is_no_disc(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    fleet("fit", "B", "--engine", "A", "--point", "blade")
    assert "has been at blade" in fleet("fit", "B", "--engine", "A", "--point", "disc", status=2).err
    assert fleet.part("B")["point"] == "blade"


def test_an_estimate_of_very_short_flights(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    assert (
        "all the flights together" in fleet("estimate", "--engine", "A", "--flights", 20, "--hours", 0.1).out
    )


def test_a_copy_rounded_in_another_unit_counts_once(fleet):
    arrays = {name: values.round(1) for name, values in noisy_flight().items()}
    fleet.add(fleet.log("a.csv", arrays))
    fleet.add(fleet.log("b.csv", arrays | {"t_gas": (arrays["t_gas"] - 273.15).round(1) + 273.15}))
    assert fleet.totals() == pytest.approx(replayed(arrays))


def test_a_serial_keeps_the_leading_zeros_that_it_is_given(fleet):
    arrays = flight(1)
    assert not fleet.add(fleet.log("a.csv", arrays | {"ESN": 0 * arrays["n2"] + 78}), engine="0078").err
    assert fleet.engine("0078")["runs"] == 1
