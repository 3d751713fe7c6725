"""Replays many logs on all cores, in order, and goes on past a bad one."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import TickedLog
from host_sim.model.model import Model
from host_sim.replay.logs import LogReplay, read_log, replay_log

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_in_order(
    executor: Executor, function: Callable[[Item], Result], items: Iterable[Item], ahead: int
) -> Iterator[Result]:
    """Like `Executor.map`, but with at most `ahead` results in hand, so that memory stays flat."""
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def replay_file(
    path: Path,
    model: Model,
    options: LogOptions,
    replay: Callable[[TickedLog, Model], LogReplay] = replay_log,
) -> LogReplay:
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
    replay: Callable[[TickedLog, Model], LogReplay] = replay_log,
) -> Iterator[LogReplay]:
    def work(path: Path) -> LogReplay:
        return replay_file(path, model, options, replay)

    jobs = min(jobs or usable_cores(), len(paths))
    if jobs <= 1:
        yield from map(work, paths)
        return
    # Threads, since parsing and the core both release the interpreter's lock, and a process takes a second to start.
    with ThreadPoolExecutor(jobs) as executor:
        yield from map_in_order(executor, work, paths, 8 * jobs)
