"""Measures the pages of `lifemeter serve` on a large ledger, and a ten-hour flight's page and zoom.

    python -m tools.dev.page_benchmark [--runs 1000000] [--engines 500]

It gives processor time, the median of five. Exits with status 1 if a page takes half a second or more.
"""

import argparse
import statistics
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import polars as pl

import lifemeter
from host_sim.ledger.db.opening import open_ledger
from lifemeter.web import Server, create_app

from .browser import chromium
from .ledger_benchmark import MODEL, add_archive, multiply

LIMIT_S = 0.5
_EVERY_SEVENTH_IN_DOUBT = """UPDATE runs SET doubtful = 1, flags = '["ends_running"]' WHERE id % 7 = 0"""


def ten_hour_log(path: Path) -> Path:
    """A short haul whose cruise is flown back and forth."""
    flight = lifemeter.simulate(MODEL)
    middle = flight.height // 2
    cruise = flight[middle : middle + 600]
    whole = pl.concat([flight[:middle], *[cruise, cruise.reverse()] * 56, flight[middle:]])
    whole.with_columns((pl.int_range(pl.len()) / 2).alias("time [s]")).write_csv(path)
    return path


def time_page(db: Path, address: str, fresh: bool = False) -> float:
    """With `fresh`, the ledger has just changed before each request."""
    client, times_s = create_app(db).test_client(), []
    for _ in range(6):
        if fresh:
            db.touch()
        started = time.process_time()
        if (status := client.get(address).status_code) != 200:
            sys.exit(f"{address} gave status {status}")
        times_s.append(time.process_time() - started)
    median_s = statistics.median(times_s[1:])
    print(f"{median_s:.2f} s  {address}{', just after a change' * fresh}")
    return median_s


def time_zoom(db: Path, address: str) -> None:
    with Server(db, port=0) as server, chromium() as browser:
        page = browser.new_page(base_url=server.url)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(address)
        page.wait_for_selector(".main-svg")
        busy_s = []
        for _ in range(6):
            page.locator(".plot").press("+")
            page.wait_for_timeout(1000)
            metrics = session.send("Performance.getMetrics")["metrics"]
            busy_s.append(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))
    print(f"{statistics.median(b - a for a, b in pairwise(busy_s)):.2f} s  a step of zoom, in the browser")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=1_000_000)
    parser.add_argument("--engines", type=int, default=500)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        db, _ = add_archive(Path(folder), 40)
        with open_ledger(db) as store, store.changing():
            multiply(store, options.runs, options.engines)
            store.run(_EVERY_SEVENTH_IN_DOUBT)
        ledger = lifemeter.Ledger(db)
        ledger.add(ten_hour_log(Path(folder, "long.csv")), MODEL, engine="long")
        long_flight = f"/flight/{ledger.runs('long')[0].id}"
        addresses = [
            *(
                "/engine?serial=E1",
                "/part?serial=E1/turbine_disc",
                "/part/history.svg?serial=E1/turbine_disc",
            ),
            *(
                "/flights",
                "/doubts",
                "/doubts?doubts.search=0017",
                "/doubts?doubts.sort=source&doubts.page=999",
            ),
            *("/flight/1", long_flight, "/"),
        ]
        slowest_s = max(*(time_page(db, address) for address in addresses), time_page(db, "/", fresh=True))
        time_zoom(db, long_flight)
    sys.exit(slowest_s >= LIMIT_S)


if __name__ == "__main__":
    main()
