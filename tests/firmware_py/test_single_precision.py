import pytest

import lifemeter
from firmware_py import wire
from host_sim.link.messages import build_image, parse_record
from tests import engines
from tests.firmware_py.fakes import FakeBoard
from tools.dev.single_precision import load, to_single


def test_the_rounding_is_real():
    assert load("counting.engine_core").FLOAT == "f"
    assert load("core.primitives").total([2.0**24, 1.0, 1.0], 0, 3) == 2.0**24


def test_a_unit_at_30000_hours_registers_one_more_second():
    total = [30000.0, to_single(0.999)]
    load("counting.counters").add_to_total(total, 0, to_single(1 / 3600))
    assert (sum(total) - 30000.999) * 3600 == pytest.approx(1, abs=1e-3)


def test_30000_hours_of_one_flight_stay_within_a_thousandth():
    arrays = engines.flight(seed=1, stretch=8)
    (double,) = lifemeter.replay(arrays, engines.model())
    board = FakeBoard()
    board.core = load("counting.engine_core").Core()
    monitor = load("counting.monitor").Monitor(board, "", [0] * wire.HEALTH_SIZE)
    monitor.load_model(build_image(engines.model()))
    for samples in zip(*arrays.values(), strict=True):
        monitor.tick(samples)
    single = parse_record(monitor.journal.load_run(1), "").run.points["blade"]
    assert single != double.points["blade"]
    assert vars(single) == engines.close_to(vars(double.points["blade"]), 1e-3)
    flights, counter = round(30000 * 3600 / double.duration_s), monitor.counters.find(wire.POINT, b"blade")
    for _ in range(flights - 1):
        counter.charge(single.hours_used, single.cycles_used)
    expected = [flights * double.points["blade"].hours_used, flights * double.points["blade"].cycles_used]
    assert [sum(counter.values[:2]), sum(counter.values[2:])] == pytest.approx(expected, rel=1e-3)
