"""The stress after a shutdown, against a model that is simply told that the engine never stops."""

import numpy as np
import pytest

import lifemeter
from host_sim.logs.recording import Stretch
from host_sim.model.reference import reference_samples
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.summary import Origin
from host_sim.replay.trace import trace_engine
from tests import engines

# A bore whose thermal stress is large and slow, and a reference that goes on after its stop.
PLAIN = (
    engines.MODEL_TEXT.replace(
        "[materials", '[lags.t_skin]\nof = "t_gas"\ntime_constant_s = 25.0\n\n[materials'
    )
    .replace("time_constant_s = 60.0", "time_constant_s = 150.0")
    .replace("{ t_gas = 0.3, t_metal = -0.3 }", "{ t_skin = 2.0, t_metal = -2.0 }")
    .replace("480.0, 490.0]", "480.0, 1400.0]")
    .replace("420.0, 410.0]", "420.0, 330.0]")
)
SOAKING = "count_shutdown = true\n" + PLAIN
FLIGHT = reference_samples(engines.model(SOAKING).spec)
STOP = int(np.flatnonzero(FLIGHT["n2"] >= 20)[-1]) + 1


def damage(run):
    return run.points["disc"].fatigue_damage


def replay(pieces, block=256):
    stretches = [Stretch(first, tuple(arrays.values())) for first, arrays in pieces]
    return replay_engine(stretches, engines.model(SOAKING), Origin(""), block=block).runs


def cut(arrays, start, stop=None):
    return {name: values[start:stop] for name, values in arrays.items()}


def test_the_soak_is_counted_in_the_cycles_and_not_in_the_duration():
    never_stops = "cross_check = false\n" + PLAIN.replace("stop_below = 20.0", "stop_below = -1.0")
    (plain,), (endless,) = (lifemeter.replay(FLIGHT, engines.model(text)) for text in (PLAIN, never_stops))
    (run,) = lifemeter.replay(FLIGHT, engines.model(SOAKING))
    assert damage(run) == pytest.approx(damage(endless), rel=1e-9)
    assert damage(run) > 1.1 * damage(plain)
    assert (run.duration_s, run.flags) == (plain.duration_s, [])
    assert run.points["disc"].cycles_used == pytest.approx(1.0)


@pytest.mark.parametrize("ticks_after_stop", [1, 15, 60, 400])
@pytest.mark.parametrize("block", [1, 256])
def test_a_record_that_ends_in_the_soak_loses_nothing(ticks_after_stop, block):
    (run,) = replay([(0, cut(FLIGHT, 0, STOP + ticks_after_stop))], block)
    assert run.flags == []
    assert run.points["disc"].cycles_used == pytest.approx(1.0, rel=0.005)


def test_a_trace_has_every_cycle_of_a_soak_that_was_finished_from_the_tail():
    model = engines.model(SOAKING)
    log = log_from_arrays(cut(FLIGHT, 0, STOP + 1), model)
    trace = trace_engine(log, log.engines[0], model)
    assert sum(cycle.damage for cycle in trace.points["disc"].cycles) == pytest.approx(damage(trace.runs[0]))


def test_a_restart_ends_the_soak_and_finds_the_metal_warm_even_if_the_recorder_was_off():
    pause = STOP + 200
    again = {**FLIGHT, "t_gas": np.maximum(FLIGHT["t_gas"], FLIGHT["t_gas"][pause])}
    first, warm = replay([(0, engines.joined(cut(FLIGHT, 0, pause), again))])
    _, after_gap = replay([(0, cut(FLIGHT, 0, pause - 100)), (pause, again)])
    (cold,) = replay([(0, again)])
    assert first.flags == warm.flags == after_gap.flags == []
    assert damage(warm) < 0.95 * damage(cold)
    assert damage(after_gap) == pytest.approx(damage(warm), rel=0.02)


def test_the_published_hot_shutdown(shared, tmp_path):
    model = engines.model("count_shutdown = true\n" + (shared / "field/lifing/shutdown.toml").read_text())
    lines = (shared / "field/lifing/hot_shutdown.csv").read_text().splitlines()
    stop = max(number for number, line in enumerate(lines[1:], 1) if float(line.split(",")[1]) >= 20)
    for kept in (lines, lines[: stop + 2]):
        (tmp_path / "log.csv").write_text("\n".join(kept))
        (run,) = lifemeter.replay(tmp_path / "log.csv", model)
        assert run.points["bore"].fatigue_damage == pytest.approx(5.25e-5, rel=0.02)
