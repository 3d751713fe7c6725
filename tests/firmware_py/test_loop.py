import struct

import numpy as np
import pytest

import lifemeter
from firmware_py import wire
from firmware_py.core.samples import MISSING
from firmware_py.link import MAX_WAITING
from firmware_py.schedule import Schedule
from host_sim.link.frames import Deframer, Frame
from host_sim.link.messages import parse_status
from tests import engines
from tests.firmware_py.fakes import FakeClock
from tests.firmware_py.rigs import FLIGHT, FLIGHT_S, flying, status


def replayed():
    return lifemeter.replay(FLIGHT, engines.model())[0]


def assert_flight_counted(rig):
    points, run = status(rig).counters.points, replayed()
    assert points["blade"].hours_used.value == pytest.approx(100 + run.points["blade"].hours_used, rel=1e-12)
    assert points["disc"].cycles_used.value == pytest.approx(60 + run.points["disc"].cycles_used, rel=1e-12)


def fail(*_):
    raise OSError("broken")


@pytest.mark.parametrize("start_ms", [0, 2**30 - 200_000], ids=["from zero", "across the wrap"])
def test_ticks_keep_their_rate_and_count_what_replay_counts(start_ms):
    rig = flying(clock=FakeClock(start_ms))
    rig.run_for(FLIGHT_S)
    assert rig.board.sensors.read_at_ms == list(range(start_ms, start_ms + 1000 * FLIGHT_S, 500))
    assert_flight_counted(rig)
    counters = status(rig).counters
    assert (counters.starts.value, counters.serial, counters.points["disc"].hours_used) == (71, "SN-7", None)
    assert counters.running_hours.value == pytest.approx(120 + replayed().duration_s / 3600)
    assert (status(rig).health.overruns, rig.board.watchdog_feeds) == (0, 2 * FLIGHT_S)


def test_a_period_of_no_whole_milliseconds_does_not_drift():
    schedule = Schedule(1 / 3, 0)
    for _ in range(3 * 3600):
        schedule.advance()
    assert schedule.due_ms == pytest.approx(3_600_000, abs=4)


def test_late_ticks_are_counted_flagged_and_charged():
    rig = flying()
    rig.run_for(200)
    rig.board.clock.sleep_ms(3000)
    rig.run_for(FLIGHT_S - 203)
    run = rig.connect().record(1).run
    assert (status(rig).health.overruns, status(rig).health.worst_late_ms) == (6, 3000)
    assert (run.flags, run.duration_s) == (["late_ticks"], replayed().duration_s)


@pytest.mark.parametrize(
    ("part", "method", "counter"),
    [
        ("port", "read", "link_errors"),
        ("port", "write", "link_errors"),
        ("storage", "write", "storage_faults"),
        ("sensors", "poll", "sensor_faults"),
        ("clock", "wall_s", "sensor_faults"),
    ],
)
def test_a_failing_part_is_counted_and_never_stops_the_counting(part, method, counter):
    rig = flying()
    setattr(getattr(rig.board, part), method, fail)
    rig.run_for(FLIGHT_S)
    assert_flight_counted(rig)
    assert getattr(status(rig).health, counter) > 0


def test_sensors_that_fail_in_flight_cost_the_minimum_charge():
    rig = flying()
    rig.run_for(50)
    rig.board.sensors.read = fail
    rig.run_for(1800)
    points = status(rig).counters.points
    assert points["blade"].hours_used.value > 100.5
    assert points["disc"].cycles_used.value == 61


def test_a_flight_with_a_broken_pulse_wire_is_counted_from_the_gas():
    rig = flying(FLIGHT | {"n2": np.zeros(len(FLIGHT["n2"]))})
    rig.run_for(FLIGHT_S)
    counters = status(rig).counters
    assert counters.starts.value == status(flying()).counters.starts.value + 1
    assert 61 <= counters.points["disc"].cycles_used.value < 62


def test_a_flight_with_every_sensor_dead_shows_after_a_reset():
    rig = flying({name: np.full(len(values), MISSING) for name, values in FLIGHT.items()})
    rig.run_for(1000)
    assert 900 <= status(flying(files=rig.board.storage.files)).health.unwatched_s <= 1000


def test_a_tick_that_fails_does_not_feed_the_watchdog():
    rig = flying()
    rig.run_for(10)
    rig.board.core.advance = fail
    rig.run_for(10)
    assert (rig.board.watchdog_feeds, status(rig).health.core_faults) == (20, 20)


def test_counters_stream_unasked():
    rig = flying()
    rig.run_for(FLIGHT_S)
    frames = Deframer().feed(bytes(rig.board.port.to_host))
    hours = [parse_status(frame.payload).counters.points["blade"].hours_used.value for frame in frames]
    assert len(frames) == FLIGHT_S - 1
    assert hours == sorted(hours)
    assert hours[0] == 100 < hours[100] < hours[-1]


def test_a_host_that_asks_and_never_reads_delays_no_tick_and_fills_no_memory():
    rig = flying()
    rig.board.port.takes_bytes = 0
    rig.write(Frame(wire.HELLO, 0, b"abcd").encode())
    for second in range(FLIGHT_S):
        rig.write(Frame(wire.READ, second + 1, struct.pack("<BBIH", wire.READ_STATUS, 0, 0, 0)).encode())
        rig.run_for(1)
    assert status(rig).health.worst_late_ms == 0
    assert len(rig.loop.link.waiting) < MAX_WAITING + 512
    assert_flight_counted(rig)


def test_exceedances_add_up_over_the_units_life():
    hot = engines.flight()
    hot["t_gas"][160:170] = 1005
    hotter = engines.flight()
    hotter["t_gas"][160:164] = 1010
    rig = flying(engines.joined(hotter, hot))
    rig.run_for(2 * FLIGHT_S)
    totals = status(flying(files=rig.board.storage.files)).counters.exceedances["overtemperature"]
    assert (totals.count, totals.peak, totals.seconds, totals.known) == (2, 1010, 7, True)
