"""Replays many logs on all cores, in order, and goes on past a bad one."""

import functools
import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from host_sim.cores import usable_cores
from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import TickedLog
from host_sim.model.model import Model
from host_sim.replay.logs import LogReplay, read_log, replay_log
from host_sim.replay.pools import follow_parent, map_in_order

Replay = Callable[[TickedLog, Model], LogReplay]
Work = Callable[[Path], LogReplay]

# Logs to a task: enough to hide the cost of passing it to a process, few enough to share out evenly.
MOST_IN_A_BATCH = 8
# A spawned worker takes about a second to load the core, in which threads get through hundreds of logs.
LEAST_TO_SPAWN = 1000


def replay_file(path: Path, model: Model, options: LogOptions, replay: Replay = replay_log) -> LogReplay:
    try:
        return replay(read_log(path, model, options), model)
    except InputError as error:
        return LogReplay(str(path), [], [], str(error))
    except OSError as error:
        return LogReplay(str(path), [], [], f"{error.filename or path}: {error.strerror or error}")


def replay_archive(
    paths: list[Path],
    model: Model,
    options: LogOptions,
    jobs: int | None = None,
    replay: Replay = replay_log,
    may_fork: bool = False,
) -> Iterator[LogReplay]:
    """Processes are quicker than threads, but only a whole program may choose them, with `may_fork`."""
    work = functools.partial(replay_file, model=model, options=options, replay=replay)
    jobs = min(jobs or usable_cores(), len(paths))
    if jobs <= 1:
        return map(work, paths)
    if may_fork and _can_fork():
        return _in_processes(work, paths, jobs, "fork")
    if may_fork and len(paths) >= LEAST_TO_SPAWN:
        return _in_processes(work, paths, jobs, "spawn")
    return _in_threads(work, paths, jobs)


def _can_fork() -> bool:
    """A fork would copy the locks of any other thread, and polars has threads of its own."""
    is_alone = threading.active_count() == 1 and "polars" not in sys.modules
    return sys.platform == "linux" and hasattr(os, "fork") and is_alone


def _in_threads(work: Work, paths: list[Path], jobs: int) -> Iterator[LogReplay]:
    with ThreadPoolExecutor(jobs) as executor:
        yield from map_in_order(executor, work, paths, 8 * jobs)


def _in_processes(work: Work, paths: list[Path], jobs: int, method: str) -> Iterator[LogReplay]:
    jobs = min(jobs, 61)  # Windows can wait on no more
    executor = ProcessPoolExecutor(jobs, multiprocessing.get_context(method), _start_worker, (work,))
    executor.submit(int)  # forks now, before the caller can start a thread
    size = min(len(paths) // (8 * jobs) + 1, MOST_IN_A_BATCH)
    batches = (paths[start : start + size] for start in range(0, len(paths), size))

    def results() -> Iterator[LogReplay]:
        try:
            with executor:
                for batch in map_in_order(executor, _work_on, batches, 4 * jobs):
                    yield from batch
        except BrokenExecutor:
            raise InputError(
                "a worker died, perhaps for lack of memory; run it again with --jobs 1"
            ) from None

    return results()


_work: Work


def _start_worker(work: Work) -> None:
    global _work
    _work = work
    follow_parent()
    gc.freeze()  # or each collection would walk, and so copy, all that the parent had loaded
    os.environ["POLARS_MAX_THREADS"] = "1"  # the other cores have workers of their own


def _work_on(paths: list[Path]) -> list[LogReplay]:
    return [_work(path) for path in paths]
