"""Archives of logs: the processor time of one more log, two cores against one, and growth with the job."""

import contextlib
import functools
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import lifemeter

from .timing import Ratio, best_times, require

FLIGHTS, FILES, WIDE_FILES = 200, 500, 24
FIRST_COMMAND_S = 7.0
COMMAND = (sys.executable, "-m", "lifemeter")
DASHLINK = Path(__file__).resolve().parents[4] / "shared" / "flights" / "dashlink"


def measure(model: lifemeter.Model, model_name: str) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch, "archive")
        flights = ("--flights", str(FLIGHTS), "--engines", "2", "--serial", "71", "--start", "2025-03-01")
        _run(*COMMAND, "simulate", "mixed", "--model", model_name, *flights, "--out", str(archive))
        yield from _one_more_log(model_name, archive)
        yield from _wide_logs(model, model_name, Path(scratch))
        usual = _copies(sorted(archive.iterdir()), FILES, Path(scratch, "usual"))
        yield from _two_cores(model_name, usual)
        yield from _growth(model_name, archive, usual)
        replay = (*COMMAND, "replay", "--json", "--model", model_name, str(min(archive.iterdir())))
        command, imports = best_times(
            lambda: _run(*replay), lambda: _run(sys.executable, "-c", "import numba, polars")
        )
        yield Ratio("one flight, whole command", command, "import numba, polars", imports, 3)
        os.environ["NUMBA_CACHE_DIR"] = scratch
        yield Ratio("first command, with the compile", _run(*replay)[0], "the target", FIRST_COMMAND_S, 1)
        del os.environ["NUMBA_CACHE_DIR"]


def _one_more_log(model_name: str, archive: Path) -> Iterator[Ratio]:
    times = _cpu_times(model_name, archive, ("replay", "add", "format", "guess"))
    for work, name, most in (("replay", "replay --json", 1.5), ("add", "fleet add", 2.5)):
        yield Ratio(
            f"{name}, one more log", times[work], "polars, told the time's format", times["format"], most
        )
        yield Ratio(f"{name}, one more log", times[work], "polars, try_parse_dates", times["guess"], most)


def _wide_logs(model: lifemeter.Model, model_name: str, scratch: Path) -> Iterator[Ratio]:
    """NASA's DASHlink files if they lie beside the checkout, and else files of their shape."""
    from .wide_logs import write_wide_logs

    is_real = DASHLINK.is_dir()
    logs = sorted(DASHLINK.iterdir()) if is_real else write_wide_logs(model, scratch)
    for suffix, peer in ((".parquet", "polars, read_parquet"), (".mat", "scipy, loadmat")):
        folder = _copies([log for log in logs if log.suffix == suffix], WIDE_FILES, scratch / suffix[1:])
        times = _cpu_times(model_name, folder, ("replay", suffix))
        work = f"one more {'DASHlink' if is_real else 'synthetic wide'} {suffix}"
        yield Ratio(work, times["replay"], peer, times[suffix], 1.5)


def _two_cores(model_name: str, folder: Path) -> Iterator[Ratio]:
    works = (("wall", "after start-up", 1 / 1.6), ("", "whole command", 1 / 1.6))
    for work, name, most in works:
        times = {1: float("inf"), 2: float("inf")}
        for cores in (1, 2) * 5:
            began = time.perf_counter()
            command = (
                (sys.executable, "-m", __name__, work) if work else (*COMMAND, "replay", "--json", "--model")
            )
            printed = _on_cores(cores, *command, model_name, str(folder))
            times[cores] = min(times[cores], float(printed) if work else time.perf_counter() - began)
        yield Ratio(f"{FILES} logs, two cores, {name}", times[2], "one core", times[1], most)


def _growth(model_name: str, archive: Path, usual: Path) -> Iterator[Ratio]:
    logs = sorted(archive.iterdir())
    many = _copies(logs, 10 * FILES, usual.with_name("many"))
    short, long = (
        _joined(logs[:count], usual.with_name(f"{count}.csv")) for count in (FLIGHTS // 10, FLIGHTS)
    )
    for what, jobs, most_memory in (("files", (usual, many), 1.15), ("samples", (short, long), 10.0)):
        (small_s, small_kb), (large_s, large_kb) = (
            _run(*COMMAND, "replay", "--json", "--model", model_name, str(job)) for job in jobs
        )
        yield Ratio(f"ten times the {what}, whole command", large_s, "the usual size", small_s, 11)
        print(f"peak memory: {small_kb // 1024} MB, and {large_kb // 1024} MB for ten times the {what}")
        require(large_kb < most_memory * small_kb, f"memory grows too fast with the {what}")


def _copies(logs: Sequence[Path], count: int, folder: Path) -> Path:
    folder.mkdir()
    for number in range(count):
        log = logs[number % len(logs)]
        try:
            os.link(log, folder / f"{number:05}{log.suffix}")
        except OSError:
            shutil.copy(log, folder / f"{number:05}{log.suffix}")
    return folder


def _joined(logs: Sequence[Path], path: Path) -> Path:
    """One log of all their rows."""
    parts = [log.read_bytes().split(b"\n", 2) for log in logs]
    path.write_bytes(b"".join([parts[0][1], b"\n", *(rows for _, _, rows in parts)]))
    return path


def _run(*command: str) -> tuple[float, int]:
    """Its time, and its peak memory in KB."""
    began = time.perf_counter()
    # From a bare interpreter, because a child starts with its parent's peak.
    code = (
        "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    )
    done = subprocess.run([sys.executable, "-S", "-c", code, *command], capture_output=True, check=True)
    require(b"error:" not in done.stderr and b"Traceback" not in done.stderr, done.stderr.decode())
    return time.perf_counter() - began, int(done.stdout.split()[-1])


def _on_cores(cores: int, *command: str) -> bytes:
    pin = functools.partial(os.sched_setaffinity, 0, sorted(os.sched_getaffinity(0))[:cores])
    return subprocess.check_output(command, preexec_fn=pin)


def _cpu_times(model_name: str, folder: Path, works: Sequence[str]) -> dict[str, float]:
    return json.loads(_on_cores(1, sys.executable, "-m", __name__, "cpu", model_name, str(folder), *works))


# What follows runs in a process of its own, on the cores that it is given.


def _command(*arguments: object) -> str:
    from lifemeter.cli.main import main

    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            require(not stop.code, f"{arguments[0]} failed")
    return printed.getvalue()


def _works(model_name: str) -> dict[str, Callable[[Sequence[Path]], object]]:
    import polars as pl
    from scipy.io import loadmat

    def replay(logs: Sequence[Path]) -> None:
        require(
            _command("replay", *logs, "--model", model_name, "--json").count('"points"') >= len(logs), "runs"
        )

    def add(logs: Sequence[Path]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            _command("fleet", "add", *logs, "--model", model_name, "--db", Path(folder, "fleet.db"))

    def each(read: Callable[[Path], object]) -> Callable[[Sequence[Path]], object]:
        return lambda logs: all(read(log) is not None for log in logs)

    parsed = pl.col("time").str.to_datetime("%Y-%m-%dT%H:%M:%S%.fZ")
    return {
        "replay": replay,
        "add": add,
        "format": each(lambda log: pl.read_csv(log, skip_lines=1).with_columns(parsed)),
        "guess": each(lambda log: pl.read_csv(log, skip_lines=1, try_parse_dates=True)),
        ".parquet": each(pl.read_parquet),
        ".mat": each(loadmat),
    }


def _cpu_of_one_more(model_name: str, folder: Path, names: Sequence[str]) -> dict[str, float]:
    """All the logs less a tenth of them, so that what is done once cancels. The works take turns."""
    works, logs = _works(model_name), sorted(folder.iterdir())
    few = len(logs) // 10
    best = {(name, count): float("inf") for name in names for count in (few, len(logs))}
    for name, count in list(best) * 3:
        began = time.process_time()
        works[name](logs[:count])
        best[name, count] = min(best[name, count], time.process_time() - began)
    return {name: (best[name, len(logs)] - best[name, few]) / (len(logs) - few) for name in names}


def _wall_after_start_up(model_name: str, folder: Path) -> float:
    """With the model and the core loaded, but not polars, which each worker imports for itself."""
    lifemeter.load_model(model_name)
    _command("replay", "--help")
    began = time.perf_counter()
    _command("replay", folder, "--model", model_name, "--json")
    return time.perf_counter() - began


if __name__ == "__main__":
    _, kind, model, place, *names = sys.argv
    is_cpu = kind == "cpu"
    print(
        json.dumps(
            _cpu_of_one_more(model, Path(place), names)
            if is_cpu
            else _wall_after_start_up(model, Path(place))
        )
    )
