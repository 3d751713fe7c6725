"""The steps of `lifemeter demo`, and its small synthetic fleet."""

import os
import tempfile
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from host_sim.errors import InputError
from host_sim.model.loading import load_model
from host_sim.model.model import Model
from host_sim.replay.runs import Run
from host_sim.report import overview, page
from host_sim.synthetic import fleet
from lifemeter.fleet import Ledger, is_ledger
from lifemeter.flights import LogWarning, Trace, simulate_logs, trace
from lifemeter.flights.arguments import ModelLike, PathLike, as_model
from lifemeter.reports import report

__all__ = ["Demo", "demo_fleet"]


class Demo:
    """A simulated flight in the folder `out`, as `log`. `draw` adds its `plot` and its `report`."""

    def __init__(self, out: PathLike, model: ModelLike = fleet.MODEL, seed: int = 1) -> None:
        self.out = Path(out)
        if self.out.is_file():
            raise InputError(f"{out}: is a file; give --out a folder")
        self.log, self.plot, self.report = (
            self.out / name for name in ("short_haul.csv", "flight.png", "report.html")
        )
        overview.check_replaceable(self.plot)
        page.check_replaceable(self.report)
        _check_ledger(self.out / "fleet.db")
        self.model = as_model(model)
        simulate_logs(self.model, out=self.log, seed=seed)
        self.trace: Trace = trace(self.log, self.model)

    def draw(self, unit_runs: Sequence[Run] = ()) -> None:
        """`unit_runs` are the firmware's own figures for the flight."""
        heading = f"A simulated short haul of {self.model.name}"
        overview.save_png(self.trace.plot(heading, unit_runs=unit_runs), self.plot)
        report(self.log, self.model, out=self.report)


def demo_fleet(out: PathLike) -> Ledger:
    """Five synthetic engines, as `fleet.db` and the folder `fleet_logs` in the folder `out`.

    One is flown hard, one has a drifting sensor, and one has a part near its limit. A ledger that is already there
    is left as it is.
    """
    path = Path(out, "fleet.db")
    _check_ledger(path)
    if path.exists():
        return Ledger(path)
    model = load_model(fleet.MODEL)
    logs = fleet.write_logs(Path(out, "fleet_logs"), model, datetime.now(UTC).date() - timedelta(days=1))
    # Moved into place when whole, or a demo that was interrupted would leave half a fleet for good.
    with tempfile.TemporaryDirectory(dir=out) as scratch:
        ledger = Ledger(Path(scratch, path.name))
        with warnings.catch_warnings():
            # One log is cut short on purpose, to be found in the browser.
            warnings.simplefilter("ignore", LogWarning)
            ledger.add(logs, model, jobs=1)
        for engine in fleet.ENGINES:
            _name_parts(ledger, engine, model)
        os.replace(ledger.path, path)
    return Ledger(path)


def _check_ledger(path: Path) -> None:
    if path.exists() and not is_ledger(path):
        raise InputError(f"{path}: exists, and is not a ledger; give --out another name")


def _name_parts(ledger: Ledger, engine: fleet.Engine, model: Model) -> None:
    for part, names in model.parts.items():
        age = (engine.worn_disc if part == "turbine_disc" else None) or engine.age
        points = [model.spec.points[name] for name in names]
        hours = min((point.limit_hours for point in points if point.limit_hours), default=None)
        cycles = min((point.limit_cycles for point in points if point.limit_cycles), default=None)
        initials = "".join(word[0] for word in part.split("_")).upper()
        ledger.install(
            f"{initials}-{engine.serial * 7 % 9000 + 1000}",
            str(engine.serial),
            part,
            opening_hours=hours and round(age * hours),
            opening_cycles=cycles and round(age * cycles),
        )
