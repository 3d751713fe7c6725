"""An optional stage's code takes heap only while a table asks for it, and on the chip none at all."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import firmware_py
from hil.chip import loader, repl
from hil.chip.hardware.machine import Chip
from hil.targets import find_micropython
from host_sim.install import bundle

BALLAST_BYTES = 4000
STAGE = f"""
def is_sound(plan, section):
    return plan[section] == 7

def grow(size):
    return size + len({b"x" * BALLAST_BYTES})
"""
BOARD = """
import gc

from firmware_py.core import layout as at
from firmware_py.core import stages

def used():
    gc.collect()
    return gc.mem_alloc() if hasattr(gc, "mem_alloc") else 0

def main(_):
    results, heap = [], [used()]
    for section in range(2):
        results += [stages.is_sound(at.CRACK, [7, 8], section), stages.crack.grow(section)]
        heap.append(used())
        stages.release_stage(at.CRACK)
        stages.release_stage(at.SOAK)
        heap.append(used())
    try:
        stages.is_sound(at.SOAK, [7], 0)
    except ImportError:
        results.append("absent")
    print((results, heap))
"""
RESULTS = [True, BALLAST_BYTES, False, BALLAST_BYTES + 1, "absent"]
RUN_MAIN = f"from {loader.BOARD} import main; main(0)"


@pytest.fixture
def folder(tmp_path):
    source, folder = Path(firmware_py.__file__).parent, tmp_path / "firmware_py"
    written = {"core/stages/crack.py": STAGE, "boards/microbit.py": BOARD, "boards/__init__.py": ""}
    for name in (
        "__init__.py",
        "on_demand.py",
        "core/__init__.py",
        "core/layout.py",
        "core/stages/__init__.py",
    ):
        written[name] = (source / name).read_text()
    return write(folder, written)


def write(folder, sources):
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def printed(command, folder):
    return subprocess.run([*command, "-c", RUN_MAIN], cwd=folder, capture_output=True, text=True).stdout


def test_on_cpython(folder):
    assert ast.literal_eval(printed([sys.executable, "-S"], folder.parent))[0] == RESULTS


@pytest.mark.skipif(not find_micropython(), reason="needs MicroPython's unix port")
def test_on_micropython_as_installed(folder, tmp_path):
    stripped = write(tmp_path / "stripped", bundle.strip_modules(loader.BOARD, folder=folder))
    shutil.rmtree(folder)
    results, (before, *heap) = ast.literal_eval(printed([find_micropython()], stripped))
    assert results == RESULTS
    assert min(heap[0::2]) > before + BALLAST_BYTES
    # MicroPython never forgets a name, so the heap does not return quite to where it began.
    assert max(heap[1::2]) < min(heap[0::2]) - BALLAST_BYTES
    assert heap[3] <= heap[1]


def test_on_the_chip(folder):
    chip = Chip()
    loader.load(chip, folder)
    loader.start(chip)
    results, heap = ast.literal_eval(repl.read_until(chip, b"\n").decode().strip())
    assert results == RESULTS
    assert max(heap) < BALLAST_BYTES
