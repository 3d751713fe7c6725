"""All that a unit says of itself at one moment, what is worrying in it, and its JSON."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from host_sim.link.readings import About, Counters, ExceedanceTotals, Reading, SensorReport, Status, Total
from host_sim.link.tables import CHECKS, UPGRADE, TableInfo
from host_sim.link.texts import STATE_LOST, counter_texts
from host_sim.wording import notebook_table

if TYPE_CHECKING:
    import polars as pl

    from host_sim.link.client import Client


def take_snapshot(client: "Client") -> "Snapshot":
    return Snapshot(client.about(), client.status(), client.sensors(), client.table_info())


@dataclass(frozen=True)
class Snapshot:
    """A unit's identity and model (`about`), mode and health (`status`), `counters`, `sensors` and `table`."""

    about: About
    status: Status
    report: SensorReport
    table: TableInfo

    @property
    def counters(self) -> Counters | None:
        """The engine's, with the open run so far. None if this status carries the bench's counters."""
        return None if self.status.bench_counters else self.status.counters

    @property
    def sensors(self) -> dict[str, Reading]:
        return self.report.sensors

    @property
    def warnings(self) -> list[str]:
        status, health, sensors = self.status, self.status.health, self.report.sensors
        found = list(self.report.problems)
        if not sensors and not found:
            found.append("the unit has no sensors: it serves the bench, and counts no engine")
        elif not status.has_model and not status.bench_counters:
            found.append("no model is loaded, so nothing is counted; run `lifemeter unit load`")
        found += [f"sensor {name}: {reading.problem}" for name, reading in sensors.items() if reading.problem]
        if status.journal_locked:
            found.append(
                "the journal cannot be read, so nothing is saved; `lifemeter unit set` starts it anew"
            )
        elif status.state_lost:
            found.append(STATE_LOST)
        if health.storage_faults:
            found.append("storage has failed since power-up, so a cut may lose more than a minute")
        if health.core_faults:
            found.append("ticks have failed since power-up, so the counters may be too low")
        if health.unwatched_s and not status.bench_counters:
            found.append(
                "the unit has been without speed (see unwatched); a flight in that time was not counted"
            )
        if self.table.reload_adds:
            found.append(self._what_a_reload_adds())
        return found

    def _what_a_reload_adds(self) -> str:
        checks = " and ".join(CHECKS[name] for name in self.table.reload_adds)
        environment = f" with --environment {self.about.environment}" if self.about.environment else ""
        first = f"first {UPGRADE}, then " if self.table.needs_install else ""
        return (
            "the unit is counting with a table of version 1, so a sensor that freezes or fails inside its range"
            f" can lower the count unseen; loading the model again would add {checks}, and keep the counters:"
            f" {first}run `lifemeter unit load`{environment}"
        )

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame of the engine's points. An unknown total is null, with its figure in `*_counted`."""
        import polars as pl

        figures = ("hours_used", "cycles_used", "hours_counted", "cycles_counted")
        schema: dict[str, Any] = {
            "point": pl.String,
            **dict.fromkeys(figures, pl.Float64),
            "retired": pl.Boolean,
        }
        points = counters_json(self.counters)["points"] if self.counters else {}
        rows = [
            (name, point["hours_used"], point["cycles_used"], *point["counted"].values(), point["retired"])
            for name, point in points.items()
        ]
        return pl.DataFrame(rows, schema, orient="row")

    def _repr_html_(self) -> str:
        caption = f"Unit {self.about.unit_id}" + ", BENCH COUNTERS" * self.status.bench_counters
        texts = counter_texts(self.status.counters)
        return notebook_table(caption, ("counter", "total"), texts.items(), self.warnings)

    def to_json(self) -> dict[str, Any]:
        """Bench counters have a key of their own, so that no script can take them for the engine's."""
        about, status = self.about, self.status
        counters = counters_json(status.counters) | {"runs": status.runs, "run_open": status.run_open}
        return {
            "unit_id": about.unit_id,
            "board": about.board,
            "firmware": about.firmware,
            "model": dataclasses.asdict(about.model) if about.model else None,
            "table": self.table.to_json() if self.table.version else None,
            "in_maintenance": status.in_maintenance,
            "on_bench": status.on_bench,
            "counters": None if status.bench_counters else counters,
            "bench_counters": counters if status.bench_counters else None,
            "sensors": {name: _reading_json(reading) for name, reading in self.sensors.items()},
            "health": dataclasses.asdict(status.health),
            "warnings": self.warnings,
        }


def _reading_json(reading: Reading) -> dict[str, Any]:
    return {key: value for key, value in vars(reading).items() if key != "units"}


def counters_json(counters: Counters) -> dict[str, Any]:
    """An unknown total is null, with its figure under `counted`. One that the model lacks is null in both."""
    return {
        "serial": counters.serial,
        **_totals_json(running_hours=counters.running_hours, starts=counters.starts),
        "points": {
            name: _totals_json(hours_used=point.hours_used, cycles_used=point.cycles_used)
            | {"retired": point.retired}
            for name, point in counters.points.items()
        },
        "exceedances": {name: _exceedance_json(tally) for name, tally in counters.exceedances.items()},
    }


def _totals_json(**totals: Total | None) -> dict[str, Any]:
    values = {key: total.value if total else None for key, total in totals.items()}
    return values | {"counted": {key: total.counted if total else None for key, total in totals.items()}}


def _exceedance_json(tally: ExceedanceTotals) -> dict[str, Any]:
    counted = {"count": tally.count, "peak": tally.peak, "seconds": tally.seconds}
    return (counted if tally.known else dict.fromkeys(counted)) | {
        "counted": counted,
        "retired": tally.retired,
    }
