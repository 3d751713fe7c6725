import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import firmware_py
import lifemeter
from host_sim.compiled import halves, vector_math
from host_sim.compiled.machine_code import MachineCode

ROOT = Path(__file__).parents[3]

# The real cache around a small kernel, since the whole core takes too long to compile thrice.
PROBE = """
import sys
from firmware_py.core.probe import tripled
from host_sim.compiled.cache import cached
from host_sim.compiled.machine_code import load

def kernel(value):
    return tripled(value)

def build():
    from host_sim.compiled.compiler import compile_function
    return compile_function(kernel)

print(load(cached("probe", build), 0, 1).call(1000), "numba" in sys.modules)
"""


@pytest.fixture
def probe(tmp_path):
    """Gives the kernel's result, and whether it was compiled anew."""
    shutil.copytree(Path(firmware_py.__file__).parent, tmp_path / "firmware_py")
    (tmp_path / "firmware_py/core/probe.py").write_text("def tripled(value):\n    return 3 * value\n")
    (tmp_path / "probe.py").write_text(PROBE)

    def run(folder=tmp_path / "cache"):
        done = subprocess.run(
            [sys.executable, "probe.py"],
            cwd=tmp_path,
            env={**os.environ, "NUMBA_CACHE_DIR": str(folder)},
            capture_output=True,
            text=True,
            check=True,
        )
        result, has_numba = done.stdout.split()
        assert ("Compiling" in done.stderr) == (has_numba == "True")
        return int(result), has_numba == "True"

    return run


def test_the_cache_is_used_until_a_file_of_the_core_changes_and_survives_damage(probe, tmp_path):
    assert [probe(), probe()] == [(3000, True), (3000, False)]
    (tmp_path / "firmware_py/core/probe.py").write_text("def tripled(value):\n    return 3 * value + 1\n")
    assert probe() == (3001, True)
    (stored,) = (tmp_path / "cache").iterdir()
    content = bytearray(stored.read_bytes())
    content[len(content) // 2] ^= 1
    stored.write_bytes(content)
    assert [probe(), probe()] == [(3001, True), (3001, False)]


def test_with_nowhere_to_cache_the_core_still_runs(probe, tmp_path):
    assert probe(tmp_path / "probe.py/cache") == (3000, True)


@pytest.mark.parametrize("python, here", [(sys.executable, ["back"]), ("no-such-python", ["back", "front"])])
def test_a_helper_compiles_the_front_if_it_can(monkeypatch, tmp_path, python, here):
    compiled = []
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(sys, "executable", python)
    monkeypatch.setattr(halves, "usable_cores", lambda: 2)
    monkeypatch.setattr(halves, "_compiled", lambda name: compiled.append(name) or MachineCode(name, b""))
    halves.back("usual")
    assert "usual_front" in halves.front("usual").symbol
    assert compiled == [f"usual_{half}" for half in here]


@pytest.mark.parametrize("model", ["regional-turbofan", "damage-tolerant"])
def test_once_compiled_a_replay_needs_no_numba(model):
    (run,) = lifemeter.replay(ROOT / "flight_logs/ground_run.csv", model)
    code = (
        "import sys; sys.modules['numba'] = None; import lifemeter;"
        f"print(lifemeter.replay('flight_logs/ground_run.csv', '{model}')[0].points)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(run.points)


def test_the_core_stays_inside_its_arrays():
    folder = ROOT / "tests/host_sim/replay"
    tests = [folder / "test_chain.py", folder / "test_screening.py", folder / "test_cross_check.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    done = subprocess.run(
        command, cwd=ROOT, env={**os.environ, "NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("field", ["EXCEEDANCES", "CHANNELS"], ids=["back", "front"])
def test_the_bounds_check_bites(field):
    code = f"""
import lifemeter, numpy as np
from firmware_py.core import layout as at
from host_sim.compiled.kernel import Chain
from host_sim.compiled.interface import allocate_memory
memory = allocate_memory(lifemeter.load_model("four-point").table)
memory.plan[at.{field}] = 40
list(Chain(memory).feed([np.zeros(9)] * 40, 9))
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert "IndexError: compiled code went out of bounds" in done.stderr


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
