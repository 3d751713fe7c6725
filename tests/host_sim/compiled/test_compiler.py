import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import firmware_py
from host_sim.compiled import vector_math

ROOT = Path(__file__).parents[3]

# The real cache around a small kernel, since the whole core takes too long to compile thrice.
PROBE = """
from firmware_py.core.creep import count_above
from host_sim.compiled.compiler import compile_cached
import numpy as np

def build(digest):
    def kernel(values):
        return count_above(values, 0, 3, 2.0) if digest else 0
    return kernel

values = np.array([1.0, 2.0, 3.0])
print(compile_cached(build, (values,))(values))
"""


def test_the_cache_is_used_until_a_file_of_the_core_changes_and_survives_damage(tmp_path):
    shutil.copytree(Path(firmware_py.__file__).parent, tmp_path / "firmware_py")
    (tmp_path / "probe.py").write_text(PROBE)

    def run():
        done = subprocess.run(
            [sys.executable, "probe.py"], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        return int(done.stdout), "Compiling" in done.stderr

    assert [run(), run()] == [(1, True), (1, False)]
    creep = tmp_path / "firmware_py/core/creep.py"
    creep.write_text(creep.read_text().replace("values[i] > level", "values[i] >= level"))
    assert run() == (2, True)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:40])
    assert [run(), run()] == [(2, True), (2, False)]


def test_the_core_stays_inside_its_arrays():
    folder = ROOT / "tests/host_sim/replay"
    tests = [folder / "test_chain.py", folder / "test_screening.py", folder / "test_cross_check.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    done = subprocess.run(
        command, cwd=ROOT, env={**os.environ, "NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_the_vector_primitives_agree_with_the_library():
    random = np.random.default_rng(0)
    lg, ten_to = (
        numba.njit(function, fastmath={"contract"}) for function in (vector_math.lg, vector_math.ten_to)
    )
    values = np.concatenate([10 ** random.uniform(-6, 16, 5000), [1.0, 2.0, 0.5**0.5, 2**0.5]])
    assert [lg(value) for value in values] == pytest.approx(np.log10(values), abs=1e-12)
    exponents = random.uniform(-300, 30, 5000)
    assert [ten_to(exponent) for exponent in exponents] == pytest.approx(10**exponents, rel=1e-11, abs=0)
    assert 0 <= ten_to(-1e9) < 1e-299
