"""The bundler rewrites the core for speed, and must not change one bit of what it counts."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import firmware_py
from firmware_py import wire
from firmware_py.core import flags
from firmware_py.core.samples import MISSING
from firmware_py.counting.engine_core import Core
from firmware_py.counting.monitor import Monitor
from host_sim.install import bundle
from host_sim.link.messages import build_image
from tests import engines
from tests.firmware_py.fakes import FakeBoard

ENTRY = """
from firmware_py.counting.engine_core import Core
from firmware_py.counting.monitor import Monitor

def classes():
    return Monitor, Core
"""
POINT = """
[points.{}]
material = "alloy"
kt = 2.2
temperature_K = {{ "1" = 110.0, t_metal = 0.62 }}
stress_MPa = {{ "n2^2" = 0.06 }}
cycles_above_MPa = 2.0
{}
"""
STAGES = {
    "remembering": "memory = true",
    "cracked": 'fatigue_law = "crack-growth"\ncrack = { shape = "surface", initial_mm = 0.1 }',
    "fitted": "fitted.stress_MPa = { n2 = [0.0, 90.0] }",
}
GROWTH = """
[materials.alloy.crack_growth]
temperature_K = [290.0]
coefficient = [1e-11]
exponent = [3.0]
toughness = [90.0]
"""


@pytest.fixture(scope="module")
def bundled_classes(tmp_path_factory):
    folder = shutil.copytree(Path(firmware_py.__file__).parent, tmp_path_factory.mktemp("x") / "firmware_py")
    (folder / "entry.py").write_text(ENTRY)
    flat, namespace = bundle.flatten("firmware_py.entry", folder), {}
    exec("".join(flat.pieces), namespace)
    return namespace[flat.names["firmware_py.entry.classes"]]()


def faulty_flights():
    """One sound flight, then one with a spike, a gap and a sensor that freezes."""
    sound, faulty = engines.flight(seed=1), engines.flight(seed=2)
    faulty["n2"][150] = 5.0
    faulty["t_in"][200:330] = MISSING
    faulty["t_gas"][100:] = faulty["t_gas"][100]
    return np.column_stack(list(engines.joined(sound, faulty).values())).tolist()[:-200]


def journal(classes, model):
    board = FakeBoard()
    board.core, health = classes[1](), [0] * wire.HEALTH_SIZE
    monitor = classes[0](board, "", health)
    monitor.load_model(build_image(model))
    for samples in faulty_flights():
        monitor.tick(samples)
    monitor.end_data(flags.ENDS_RUNNING)
    monitor.save()
    assert monitor.runs >= 2
    assert not health[wire.STORAGE_FAULTS]
    return board.storage.files


def test_the_bundle_writes_the_same_journal_as_the_sources(bundled_classes):
    points = "".join(POINT.format(*stage) for stage in STAGES.items())
    model = engines.model(engines.MODEL_TEXT + GROWTH + points)
    assert journal(bundled_classes, model) == journal((Monitor, Core), model)
