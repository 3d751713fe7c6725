"""The files that `install` writes, under real MicroPython."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lifemeter
from firmware_py import wire
from firmware_py.boards.parts import Files
from firmware_py.counting.counters import Counters
from firmware_py.counting.monitor import Monitor
from hil.fake_board import fake_machine
from hil.targets import find_micropython
from host_sim.install.building import Folder, lay_files
from host_sim.link.frames import Deframer
from host_sim.link.messages import build_counters, build_image, parse_status
from tests import engines
from tests.firmware_py.boards.configs import files
from tests.firmware_py.fakes import FakeBoard

HERE = Path(__file__).parent
pytestmark = pytest.mark.skipif(not find_micropython(), reason="needs MicroPython's unix port")


def micropython(folder, *arguments):
    search = os.pathsep.join(map(str, [Path(fake_machine.__file__).parent, HERE.parent / "sensors", folder]))
    command = [find_micropython(), "-X", "heapsize=500K", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"MICROPYPATH": search}, capture_output=True, timeout=120
    )
    assert done.returncode == 0, (done.stdout[-500:], done.stderr)
    return done.stdout


def fly(folder, port, arrays, flights):
    lay_files(files(port), Folder(folder))
    assert [path.name for path in folder.rglob("*.py")] == ["main.py"]
    (folder / "journal").mkdir()
    monitor = Monitor(FakeBoard(Files(f"{folder}/journal/")), "", [0] * wire.HEALTH_SIZE)
    monitor.load_model(build_image(engines.model()))
    monitor.set_counters(Counters(build_counters("5001", 0, 0, {"blade": (0, 0), "disc": (0, 0)})))
    (folder / "flight.json").write_text(json.dumps(np.column_stack(list(arrays.values())).tolist()))
    frames = Deframer().feed(micropython(folder, HERE / "fly.py", port, flights))
    return [parse_status(frame.payload) for frame in frames]


def test_whole_flights_from_the_bundle_match_replay_and_the_heap_does_not_grow(tmp_path):
    arrays = engines.flight()
    statuses = fly(tmp_path, "rp2", arrays, 2)
    last, runs = statuses[-1], lifemeter.replay(engines.joined(*[arrays] * 2), engines.model())
    assert (last.runs, last.counters.starts.value) == (2, 2)
    assert last.counters.running_hours.value == pytest.approx(
        sum(run.duration_s for run in runs) / 3600, rel=0.005
    )
    # The sensors round each sample, and the pulses lag a change of speed.
    for point, key in (("blade", "hours_used"), ("disc", "cycles_used")):
        expected = sum(getattr(run.points[point], key) for run in runs)
        assert getattr(last.counters.points[point], key).value == pytest.approx(expected, rel=0.005)
    health = last.health
    assert (health.overruns, health.core_faults, health.storage_faults, health.sensor_faults) == (0, 0, 0, 0)
    free = [[s.health.free_heap_bytes for s in statuses if s.run_open and s.runs == n] for n in range(2)]
    # One 32-byte block lost each tick would be 29 KB a flight.
    assert np.median(free[1]) >= np.median(free[0]) - 512
    assert min(free[1]) >= min(free[0]) - 512 > 0


@pytest.mark.parametrize("port", ["esp32", "stm32"])
def test_the_other_ports_count_a_start(tmp_path, port):
    last = fly(tmp_path, port, {name: values[:120] for name, values in engines.flight().items()}, 1)[-1]
    assert (last.run_open, last.counters.starts.value, last.health.sensor_faults) == (True, 1, 0)


FILE_SYSTEM = """
import os, sys, vfs
from fake_machine import Hardware
class Flash:
    data = bytearray(512 * 200)
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.data[512 * block + offset : 512 * block + offset + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        self.data[512 * block + offset : 512 * block + offset + len(buffer)] = buffer
    def ioctl(self, operation, _):
        return {4: 200, 5: 512}.get(operation, 0)
hardware = Hardware("stm32")
sys.modules.update({"machine": hardware.machine, "micropython": hardware})
from firmware_py.boards.stm32 import Stm32
from firmware_py.config import read_config
config = read_config("unit.cfg", {})
kind = getattr(vfs, sys.argv[1])
kind.mkfs(Flash())
vfs.mount(kind(Flash()), "/flash")
os.chdir("/flash")
board = Stm32(config)
board.storage.write("state.0", b"saved")
print(board.storage.read("state.0"), board.storage.read("state.1"), board.problems)
"""


@pytest.mark.parametrize(("kind", "warned"), [("VfsFat", True), ("VfsLfs2", False)])
def test_fat_is_used_but_reported(tmp_path, kind, warned):
    lay_files(files("stm32"), Folder(tmp_path))
    (tmp_path / "mount.py").write_text(FILE_SYSTEM)
    printed = micropython(tmp_path, "mount.py", kind).decode()
    assert printed.startswith("b'saved' None [")
    assert ("on FAT" in printed, "[]" in printed) == (warned, not warned)
