"""Logs on disk: a folder beside polars' parsing of it, on one core and on two, and a whole command."""

import functools
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lifemeter
from host_sim.logs.finding import find_logs
from host_sim.replay.archive import replay_archive
from host_sim.synthetic.log_files import Aircraft, write_flight

from .timing import Ratio, best_times, require

FILES = 500
COMMAND = (sys.executable, "-m", "lifemeter", "replay", "--json", "--model")


def measure(model: lifemeter.Model, model_name: str) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        usual, large = Path(scratch, "usual"), Path(scratch, "large")
        _write_logs(model, usual, large)
        times = _on_cores(model_name, usual, ("replay", "each", "scan"), rounds=5)
        for cores, work in ((1, f"{FILES} CSV logs, one core"), (2, f"{FILES} CSV logs, two cores")):
            yield Ratio(work, times["replay", cores], "polars, read_csv of each", times["each", cores], 1.5)
            yield Ratio(
                work, times["replay", cores], "polars, one scan_csv of all", times["scan", cores], 1.5
            )
        yield Ratio(work, times["replay", 2], "one core", times["replay", 1], 1 / 1.6)
        times = _on_cores(model_name, large, ("replay",), rounds=2)
        yield Ratio(
            f"{10 * FILES} CSV logs, two cores", times["replay", 2], "one core", times["replay", 1], 1 / 1.6
        )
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


def _on_cores(
    model_name: str, folder: Path, works: tuple[str, ...], rounds: int
) -> dict[tuple[str, int], float]:
    """Each in a new process, as the command is, and each with its own import of polars."""
    best: dict[tuple[str, int], float] = {}
    for _, work, cores in itertools.product(range(rounds), works, (1, 2)):
        pin = functools.partial(os.sched_setaffinity, 0, sorted(os.sched_getaffinity(0))[:cores])
        seconds = float(
            subprocess.check_output(
                [sys.executable, "-m", __name__, work, model_name, folder], preexec_fn=pin
            )
        )
        best[work, cores] = min(seconds, best.get((work, cores), seconds))
    return best


def _time_folder(work: str, model_name: str, folder: Path) -> float:
    model, began = lifemeter.load_model(model_name), time.perf_counter()
    if work == "replay":
        results = list(replay_archive(find_logs([folder]), model, lifemeter.LogOptions(), may_fork=True))
        seconds = time.perf_counter() - began
        for result, frame in zip(results, _parse_each(folder), strict=True):
            (direct,) = lifemeter.replay(
                {column.name.split()[0]: column.to_numpy() for column in frame}, model
            )
            require([run.points for run in result.runs] == [direct.points], result.source)
        return seconds
    import polars as pl

    _parse_each(folder) if work == "each" else pl.scan_csv(folder / "*.csv", skip_lines=1).collect()
    return time.perf_counter() - began


def _parse_each(folder: Path) -> list[Any]:
    import polars as pl

    return [pl.read_csv(path, skip_lines=1) for path in sorted(folder.iterdir(), key=str)]


if __name__ == "__main__":
    print(_time_folder(sys.argv[1], sys.argv[2], Path(sys.argv[3])))
