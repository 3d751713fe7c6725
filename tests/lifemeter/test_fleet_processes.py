"""`fleet add` as real processes: killed, two at once, and on a Dask cluster."""

import os
import random
import select
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from lifemeter import Ledger
from tests.engines import flight
from tests.host_sim.ledger.fleet import CRUISE, Fleet, contents, cut, record

FLIGHTS = 40


@pytest.fixture
def fleet(tmp_path, cli):
    """With an archive, and the ledger that one clean run makes of it."""
    fleet = Fleet(tmp_path, cli)
    for seed in range(FLIGHTS):
        arrays = flight(seed, stretch=1 + seed / 50)
        if seed % 8:
            fleet.log(f"logs/{seed}.csv", arrays)
        else:
            fleet.log(f"logs/{seed}a.csv", cut(arrays, None, CRUISE))
            fleet.log(f"logs/{seed}b.csv", cut(arrays, CRUISE), clock_s=CRUISE / 2)
    fleet.download("logs/unit.json", record(1, flight(1, stretch=1.02)))
    fleet.logs = tmp_path / "logs"
    fleet.add(fleet.logs, "--jobs", 1)
    assert fleet.totals()[0] == FLIGHTS
    fleet.clean, fleet.db = contents(fleet.db), tmp_path / "second.db"
    return fleet


@contextmanager
def running(*arguments):
    command = [sys.executable, "-u", "-m", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def adding(fleet, *options):
    return running(
        "lifemeter",
        "fleet",
        "add",
        fleet.logs,
        "--db",
        fleet.db,
        "-m",
        fleet.model,
        "--engine",
        "A",
        *options,
    )


def test_an_add_killed_at_random_moments_resumes_and_leaves_no_worker(fleet):
    psutil, chance = pytest.importorskip("psutil"), random.Random(1)
    for jobs in (1, 1, 2):
        with adding(fleet, "--jobs", jobs) as process:
            assert process.stdout.readline()
            workers = psutil.Process(process.pid).children(recursive=True)
            time.sleep(chance.uniform(0, 0.05))
        assert 0 < fleet.totals()[0] <= FLIGHTS
    assert len(workers) >= 2
    deadline = time.monotonic() + 30
    while alive := [worker for worker in workers if _is_alive(worker, psutil)]:
        assert time.monotonic() < deadline, alive
        time.sleep(0.05)
    fleet.add(fleet.logs)
    assert contents(fleet.db) == fleet.clean


def _is_alive(process, psutil):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_two_adds_at_once_count_each_run_once_and_a_reader_sees_whole_states(fleet):
    with adding(fleet) as first, adding(fleet) as second:
        assert select.select([first.stdout, second.stdout], [], [], 120)[0]
        reader = Ledger(fleet.db, read_only=True)
        for _ in range(20):
            with reader.snapshot():
                (engine,), runs = reader.status().engines, reader.runs("A")
                assert len(runs.to_frame()) == engine.runs == reader.history("A/disc").steps[-1].runs
            time.sleep(0.02)
        assert (first.wait(120), second.wait(120)) == (0, 0)
    assert contents(fleet.db) == fleet.clean


@pytest.mark.skipif(os.name != "posix", reason="kills a worker outright")
def test_a_dask_cluster_gives_the_same_ledger_though_a_worker_is_killed(fleet):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        cluster = distributed.SpecCluster(
            scheduler={"cls": distributed.Scheduler, "options": options | {"port": 0}}
        )
        address = stack.enter_context(cluster).scheduler_address
        worker = (
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
            "--no-nanny",
            "--no-dashboard",
        )
        local = (
            "--dashboard-address",
            "127.0.0.1:0",
            "--nthreads",
            1,
            "--local-directory",
            fleet.folder / "dask",
        )
        workers = [stack.enter_context(running(*worker, *local)) for _ in range(2)]
        cluster.wait_for_workers(2, timeout=120)
        process = stack.enter_context(adding(fleet, "--scheduler", address))
        assert process.stdout.readline()
        workers[0].kill()
        assert process.poll() is None
        process.stdout.read()
        assert process.wait() == 0
    assert contents(fleet.db) == fleet.clean
