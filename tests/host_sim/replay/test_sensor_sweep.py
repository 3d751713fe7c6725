"""Each sensor fails in turn on real flights."""

import pytest

import lifemeter
from tools.dev.sensor_sweep import flights_in, summary, sweep

FLEETS = {"regional-turbofan": "flights/dashlink/*", "light-turbofan": "flights/sf50/*"}
OTHERS = ["flights/ntsb/tabular.csv", "flights/fds/Specimen_Flight.hdf5", "flights/arinc717/decoded.csv"]


@pytest.fixture(scope="module")
def fleets(shared):
    models = {
        lifemeter.load_model(name): sorted(map(str, shared.glob(logs))) for name, logs in FLEETS.items()
    }
    return {model: list(flights_in(logs, model)) for model, logs in models.items()}


@pytest.mark.parametrize("channels", [("n2", "t_gas"), ("t_in",)])
def test_no_counter_is_silently_low_and_none_is_wild(fleets, channels):
    trials = [trial for model, flights in fleets.items() for trial in sweep(flights, model, channels)]
    assert len(trials) == 100 * len(channels)
    assert not [trial for trial in trials if trial.high or (trial.low and not trial.flagged)]
    assert sum(trial.low for trial in trials) <= len(trials) / 10, summary(trials)


@pytest.mark.filterwarnings("ignore::lifemeter.LogWarning")
def test_no_sound_flight_is_doubted_even_by_another_engines_model(fleets, shared):
    flights = [flight for flights in fleets.values() for flight in flights]
    flights += flights_in([str(shared / log) for log in OTHERS], next(iter(fleets)))
    for model in [
        *fleets,
        lifemeter.load_model("turboprop"),
        lifemeter.load_model(shared / "check/model.toml"),
    ]:
        for name, flight in flights:
            flags = [flag for run in lifemeter.replay(flight, model) for flag in run.flags]
            assert not [flag for flag in flags if flag.startswith("channel_suspect")], (name, model.name)


def test_the_field_logs_with_a_frozen_speed_and_a_dead_torque(shared):
    def counted(log, model):
        (run,) = lifemeter.replay(shared / f"field/logs/{log}.csv", model)
        return run

    frozen, dead = counted("speed_frozen", "regional-turbofan"), counted("torque_dies", "turboprop")
    assert "channel_suspect:n2" in frozen.flags and "channel_suspect:torque" in dead.flags
    assert frozen.points["blade"].hours_used >= 0.520 and frozen.points["disc_rim"].cycles_used >= 0.972
    assert dead.points["propeller_shaft"].cycles_used >= 5.08
