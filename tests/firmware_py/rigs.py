"""Units in the states that tests start from."""

import functools

from host_sim.link.messages import build_counters, parse_status
from tests import engines
from tests.firmware_py.fakes import FakeBoard, FakeClock, FakeStorage, FlightSensors, Rig

FLIGHT = engines.flight(seed=1)
FLIGHT_S = 491


@functools.cache
def _commissioned_files():
    rig = Rig()
    client = rig.connect()
    client.load_model(engines.model())
    points = {"blade": (100.0, 50.0), "disc": (None, 60.0)}
    client.set_counters(build_counters("SN-7", 120.0, 70, points, {"overtemperature": (0, 0.0, 0.0)}))
    return rig.board.storage.files


def flying(arrays=FLIGHT, clock=None, files=None, from_s=0.0, maintenance=True):
    """A commissioned unit, just powered up `from_s` into a flight."""
    clock = clock or FakeClock()
    sensors = FlightSensors(clock, arrays, clock.now_ms - round(1000 * from_s))
    return Rig(
        FakeBoard(FakeStorage(_commissioned_files() if files is None else files), clock, sensors, maintenance)
    )


def status(rig):
    return parse_status(rig.unit.pack_status(rig.unit.service, True))
