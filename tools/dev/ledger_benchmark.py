"""Measures `fleet import`, `fleet status` on a large ledger, and the memory of `fleet add` on two archives.

    python tools/dev/ledger_benchmark.py [--runs 1000000] [--engines 500] [--files 200 2000]

Exits with status 1 if status takes 1 s or more, or the memory grows by a tenth.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from host_sim.ledger.db.opening import open_ledger
from host_sim.ledger.db.register import register_engine, touch_engine
from host_sim.ledger.db.store import Store
from host_sim.ledger.db.totals import BLOCK_RUNS
from host_sim.ledger.trend.following import refresh_trends
from host_sim.ledger.views.history import data_quality, part_history, severe_runs
from lifemeter import load_model

MODEL = "regional-turbofan"
STATUS_LIMIT_S = 1.0
GROWTH_LIMIT = 1.1


@dataclass(frozen=True)
class Measured:
    wall_s: float
    processor_s: float
    peak_mb: float  # of the largest among the command and its workers
    out: str


def lifemeter(*arguments: object) -> Measured:
    with tempfile.TemporaryFile("w+") as out:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-m", "lifemeter", *map(str, arguments)], stdout=out)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"lifemeter {arguments} ended with status {process.returncode}")
        out.seek(0)
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Measured(wall_s, usage.ru_utime + usage.ru_stime, peak_mb, out.read())


def add_archive(folder: Path, files: int) -> tuple[Path, Measured]:
    """All under one engine and with no dates, which is the most work for the matching."""
    logs, db = folder / f"logs{files}", folder / f"added{files}.db"
    lifemeter("simulate", "mixed", "--model", MODEL, "--flights", files, "--out", logs)
    measured = lifemeter("fleet", "add", logs, "--db", db, "--model", MODEL, "--engine", "E0", "--json")
    if (added := json.loads(measured.out)["runs_added"]) != files:
        sys.exit(f"{files} flights gave {added} runs")
    return db, measured


def multiply(ledger: Store, runs: int, engines: int) -> None:
    """Fills the ledger with dated copies of the rows that `add` wrote, the engines taking turns."""
    originals, model = ledger.value("SELECT count(*) FROM runs"), ledger.value("SELECT model FROM engines")
    points = ledger.value("SELECT count(*) FROM points")
    for number in range(1, engines):
        register_engine(ledger, f"E{number}", model)
    ledger.run(
        f"""WITH RECURSIVE copies(n) AS (SELECT {originals} UNION ALL SELECT n + 1 FROM copies LIMIT {runs - originals})
        INSERT INTO runs SELECT n + 1, entry, 1 + n % {engines}, n / {engines} / {BLOCK_RUNS}, kind, state, NULL,
            model, NULL, start_s, duration_s, 1.5e9 + 200 * n, 1, flags, doubtful, details, 1.5e9 + 200 * n, entry,
            charged_s, severity
        FROM copies CROSS JOIN runs ON id = 1 + n / {engines} % {originals}"""
    )
    ledger.run(
        f"""INSERT INTO usage SELECT r.id, point + (engine - 1) * {points}, hours_used, cycles_used, hours_charged,
            cycles_charged
        FROM runs r CROSS JOIN usage u ON u.run = 1 + (r.id - 1) / {engines} % {originals}
        WHERE r.id > {originals}"""
    )
    for engine in range(1, engines + 1):
        touch_engine(ledger, engine)
    refresh_trends(ledger)


def time_status(db: Path, runs: int) -> float:
    slowest = 0.0
    for options in ((), ("--json",)):
        repeats = [lifemeter("fleet", "status", "--db", db, *options) for _ in range(5)]
        wall_s = statistics.median(each.wall_s for each in repeats)
        processor_s = statistics.median(each.processor_s for each in repeats)
        print(
            f"{' '.join(('status', *options))}: {wall_s:.2f} s ({processor_s:.2f} s of processor), median of 5"
        )
        slowest = max(slowest, wall_s)
    if (found := sum(engine["runs"] for engine in json.loads(repeats[0].out)["engines"])) != runs:
        sys.exit(f"status found {found} runs, not {runs}")
    return slowest


def time_import(folder: Path, engines: int = 200, parts: int = 20) -> None:
    """Of a model that has all those parts."""
    model, sheet = load_model(MODEL), folder / "sheet.csv"
    point = re.findall(r"(?s)\[points.compressor_disc].*?\n\n", model.text)[0]
    more = [f"stage_{number}" for number in range(parts - len(model.parts))]
    (folder / "many.toml").write_text(
        model.text + "".join(f"\n{point}".replace("compressor_disc", n) for n in more)
    )
    rows = [
        f"{engine:05};{name};{engine}-{name};5.120,5;7.950;01.03.2025"
        for engine in range(engines)
        for name in [*model.parts, *more]
    ]
    sheet.write_text("\n".join(["ESN;Part;S/N;TSN;CSN;As of", *rows]))
    done = lifemeter(
        "fleet", "import", sheet, "--db", folder / "sheet.db", "--model", folder / "many.toml", "--json"
    )
    imported = len(json.loads(done.out)["changes"])
    print(f"import, {imported:,} parts: {done.wall_s:.1f} s ({done.processor_s:.1f} s of processor)")


def time_report_queries(ledger: Store) -> None:
    started = time.perf_counter()
    part_history(ledger, ledger.value("SELECT serial FROM parts"))
    severe_runs(ledger)
    data_quality(ledger)
    print(f"a part's history, severe runs and data quality: {time.perf_counter() - started:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=1_000_000)
    parser.add_argument("--engines", type=int, default=500)
    parser.add_argument("--files", type=int, nargs=2, default=[200, 2000])
    options, peaks = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        time_import(Path(folder))
        for files in options.files:
            db, added = add_archive(Path(folder), files)
            peaks.append(added.peak_mb)
            print(
                f"add, {files:,} files: peak {added.peak_mb:.0f} MB, {added.wall_s:.1f} s"
                f" ({added.processor_s:.1f} s of processor), ledger {db.stat().st_size / files / 1000:.1f} kB a run"
            )
        with open_ledger(db) as ledger:
            with ledger.changing():
                multiply(ledger, options.runs, options.engines)
            print(f"{options.runs:,} runs on {options.engines:,} engines")
            time_report_queries(ledger)
        status_s = time_status(db, options.runs)
    sys.exit(status_s >= STATUS_LIMIT_S or peaks[1] > GROWTH_LIMIT * peaks[0])


if __name__ == "__main__":
    main()
