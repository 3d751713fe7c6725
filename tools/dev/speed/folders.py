"""Logs on disk: a folder beside polars' parsing of it, on one core and on two, and a whole command."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import lifemeter
from host_sim.synthetic.log_files import Aircraft, write_flight

from .timing import Ratio, best_times, require

FILES = 500
COMMAND = (sys.executable, "-m", "lifemeter", "replay", "--json", "--model")


def measure(model: lifemeter.Model, model_name: str) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        usual, large = Path(scratch, "usual"), Path(scratch, "large")
        _write_logs(model, usual, large)
        (one, parse_one), (two, parse_two) = (_on_cores(cores, model_name, usual) for cores in (1, 2))
        yield Ratio(f"{FILES} CSV logs, one core", one, "polars parsing them", parse_one, 1.5)
        yield Ratio(f"{FILES} CSV logs, two cores", two, "polars parsing them", parse_two, 1.5)
        yield Ratio(f"{FILES} CSV logs, two cores", two, "one core", one, 1 / 1.6)
        command, imports = best_times(
            lambda: _run(*COMMAND, model_name, str(usual / "0.csv")),
            lambda: _run(sys.executable, "-c", "import numba, polars"),
        )
        yield Ratio("one flight, whole command", command, "import numba, polars", imports, 3)
        (usual_s, usual_kb), (large_s, large_kb) = (
            _run(*COMMAND, model_name, str(path)) for path in (usual, large)
        )
        yield Ratio("ten times the files, whole command", large_s, "the usual size", usual_s, 11)
        print(f"peak memory: {usual_kb // 1024} MB for {FILES} files, {large_kb // 1024} MB for {10 * FILES}")
        require(large_kb < 1.15 * usual_kb, "memory grows with the number of files")
        os.environ["NUMBA_CACHE_DIR"] = scratch
        print(f"first command, with the compile: {_run(*COMMAND, model_name, str(usual / '0.csv'))[0]:.1f} s")


def _write_logs(model: lifemeter.Model, usual: Path, large: Path) -> None:
    usual.mkdir()
    large.mkdir()
    for number in range(FILES):
        write_flight(usual / f"{number}.csv", Aircraft(model), flight=number)
        for copy in range(10):
            shutil.copy(usual / f"{number}.csv", large / f"{number}-{copy}.csv")


def _run(*command: str) -> tuple[float, int]:
    """Seconds, and peak memory in KB."""
    began = time.perf_counter()
    # From a bare interpreter, because a child starts with its parent's peak.
    code = (
        "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    )
    done = subprocess.run([sys.executable, "-S", "-c", code, *command], capture_output=True, check=True)
    require(b"error:" not in done.stderr and b"Traceback" not in done.stderr, done.stderr.decode())
    return time.perf_counter() - began, int(done.stdout.split()[-1])


def _on_cores(cores: int, model_name: str, folder: Path) -> list[float]:
    """In a process of its own, since polars counts the cores when it is imported."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    command = [sys.executable, "-m", __name__, model_name, str(folder)]
    return json.loads(subprocess.check_output(command, preexec_fn=lambda: os.sched_setaffinity(0, allowed)))


def _time_folder(model_name: str, folder: Path) -> list[float]:
    import polars as pl

    model, paths = lifemeter.load_model(model_name), sorted(folder.iterdir(), key=str)

    def parse() -> list[pl.DataFrame]:
        return [pl.read_csv(path, skip_lines=1) for path in paths]

    for run, frame in zip(lifemeter.replay(folder, model), parse(), strict=True):
        (direct,) = lifemeter.replay({column.name.split()[0]: column.to_numpy() for column in frame}, model)
        require(run.points == direct.points, run.source)
    return best_times(lambda: lifemeter.replay(folder, model), parse, rounds=5)


if __name__ == "__main__":
    print(json.dumps(_time_folder(sys.argv[1], Path(sys.argv[2]))))
