"""Where logs are read: in this process, in local workers or on a Dask cluster, behind one interface."""

import multiprocessing
from collections.abc import Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import contextmanager
from dataclasses import dataclass

from host_sim.cores import usable_cores
from host_sim.errors import InputError
from host_sim.ledger.add.reading import Job, Reading, summarise
from host_sim.replay.pools import follow_parent, map_in_order

HANDFUL = 50  # logs that are read sooner than a process starts
CLUSTER_WAIT_S = 10
_RESUME = "what was added is kept, so run the command again"


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None

    def read(self, jobs: Iterable[Job], count: int) -> Iterator[Reading]:
        """In order, so that the ledger is the same whoever does the work."""
        if not count or (not self.scheduler and min(self.jobs or usable_cores(), count) == 1):
            yield from map(summarise, jobs)
            return
        with _cluster(self.scheduler) if self.scheduler else _local(self.jobs, count) as (executor, width):
            yield from map_in_order(executor, summarise, jobs, 4 * width)


@contextmanager
def _local(jobs: int | None, count: int) -> Iterator[tuple[Executor, int]]:
    width = min(jobs or usable_cores(), count)
    if jobs is None and count <= HANDFUL:
        executor: Executor = ThreadPoolExecutor(width)
    else:
        # Forking would copy the ledger's connection and the locks of polars' threads.
        executor = ProcessPoolExecutor(width, multiprocessing.get_context("spawn"), follow_parent)
    try:
        yield executor, width
    except BrokenExecutor:
        raise InputError(f"a worker died, perhaps for lack of memory; {_RESUME}, with --jobs 1") from None
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=CLUSTER_WAIT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CLUSTER_WAIT_S)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: the cluster has no workers; start some") from None
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)
        except (KilledWorker, CancelledError, ImportError) as error:
            raise InputError(
                f"--scheduler {address}: the cluster failed ({error}); check that its workers have this"
                f" lifemeter; {_RESUME}"
            ) from None
