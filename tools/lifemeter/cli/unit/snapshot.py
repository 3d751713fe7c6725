"""All that a unit says of itself at one moment, what is worrying in it, and its JSON."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationError

from firmware_py import wire
from host_sim.link.errors import LinkError, Refusal
from host_sim.link.readings import About, Counters, ExceedanceTotals, Status, Total

if TYPE_CHECKING:
    from host_sim.link.client import Client


class Reading(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    unit: str
    units: list[str]  # that it converts to, as `unit_key` spells them
    value: float | None
    raw: float | None
    problem: str | None


class SensorReport(BaseModel):
    problems: list[str] = []
    sensors: dict[str, Reading] = {}


def read_sensors(client: "Client") -> SensorReport:
    """Empty from a stand-in, which has no config."""
    try:
        return SensorReport.model_validate_json(client._read(wire.READ_SENSORS, False))
    except Refusal as refusal:
        if refusal.reason != wire.NO_SUCH_RUN:
            raise
        return SensorReport()
    except ValidationError:
        raise LinkError(f"{client.session.name}: malformed sensor readings; reinstall its firmware") from None


@dataclass(frozen=True)
class Snapshot:
    about: About
    status: Status
    report: SensorReport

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
        if health.storage_faults:
            found.append("storage has failed since power-up, so a cut may lose more than a minute")
        if health.core_faults:
            found.append("ticks have failed since power-up, so the counters may be too low")
        if health.unwatched_s and not status.bench_counters:
            found.append(
                "the unit has been without speed (see unwatched); a flight in that time was not counted"
            )
        return found

    def to_json(self) -> dict[str, Any]:
        """Bench counters have a key of their own, so that no script can take them for the engine's."""
        about, status = self.about, self.status
        model = {"name": about.model_name, "hash": about.model_hash, "environment": about.environment}
        counters = counters_json(status.counters) | {"runs": status.runs, "run_open": status.run_open}
        return {
            "unit_id": about.unit_id,
            "board": about.board,
            "firmware": about.firmware,
            "model": model if about.model_name else None,
            "in_maintenance": status.in_maintenance,
            "on_bench": status.on_bench,
            "counters": None if status.bench_counters else counters,
            "bench_counters": counters if status.bench_counters else None,
            "sensors": {name: r.model_dump(exclude={"units"}) for name, r in self.report.sensors.items()},
            "health": dataclasses.asdict(status.health),
            "warnings": self.warnings(),
        }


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
