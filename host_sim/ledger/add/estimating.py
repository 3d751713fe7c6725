"""Charges flights that nothing recorded, at the engine's own rate with a margin."""

import math
from dataclasses import dataclass

from host_sim.errors import InputError
from host_sim.ledger.db.dates import GivenDate
from host_sim.ledger.db.names import find_engine
from host_sim.ledger.db.register import add_entry
from host_sim.ledger.db.runs import Provenance, insert_run
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.fittings import parts_have_changed
from host_sim.ledger.views.status import fleet_status
from host_sim.replay.runs import PointUsage, Run
from host_sim.wording import plural

MOST_FLIGHTS = 10_000
FEW_RUNS = 10


@dataclass(frozen=True)
class Estimate:
    flights: int
    hours: float | None  # of running, for all of the flights
    margin: float
    date: GivenDate | None
    reason: str

    def __post_init__(self) -> None:
        if not 1 <= self.flights <= MOST_FLIGHTS:
            raise InputError(f"--flights is {self.flights}; give 1 to {MOST_FLIGHTS:,}")
        if self.hours is not None and not 0 < self.hours <= 48 * self.flights:
            raise InputError(
                f"--hours is {self.hours:g}; give the running time of all the flights, up to 48 h each"
            )
        if not 1 <= self.margin <= 100:
            raise InputError(f"--margin is {self.margin:g}; give a factor from 1 to 100, such as 1.5")


def add_estimate(ledger: Store, serial: str, estimate: Estimate) -> list[str]:
    """Hours go by running time. Cycles go by flights, or by running time if that gives more."""
    engine, (status,) = find_engine(ledger, serial), fleet_status(ledger, [serial]).engines
    runs, duration_s = ledger.row(
        "SELECT total(runs), total(duration_s) FROM engine_totals WHERE engine = ? AND kind != 'estimate'",
        engine,
    )
    if not runs:
        raise InputError(
            f"{ledger.path}: engine {status.serial} has no recorded runs to give a rate; add some first"
        )
    each_s = duration_s / runs if estimate.hours is None else estimate.hours * 3600 / estimate.flights
    length = each_s * runs / duration_s
    points = {
        name: PointUsage(
            0.0,
            0.0,
            0,
            _times(point.hours_per_flight, estimate.margin * length),
            _times(point.cycles_per_flight, estimate.margin * max(length, 1.0)),
            None,
            None,
        )
        for name, point in status.points.items()
    }
    note = (
        f"{plural(estimate.flights, 'flight')} at {estimate.margin:g} times the mean of"
        f" {plural(math.floor(runs), 'run')}"
    )
    entry = add_entry(ledger, "estimate", engine, note=": ".join(filter(None, [note, estimate.reason])))
    model = ledger.value("SELECT model FROM engines WHERE id = ?", engine)
    origin = Provenance(
        entry, engine, "estimate", model, given_at=estimate.date.at if estimate.date else None
    )
    for _ in range(estimate.flights):
        insert_run(ledger, Run("", "1", 0.0, each_s, ["estimated"], {}, points), origin)
    said = [
        f"Entry {entry}: engine {status.serial} is charged {note}, marked as an estimate.",
        f"That is {estimate.flights * each_s / 3600:,.4g} h of running in all.",
    ]
    if length < 0.5:
        said.append(
            f"Each flight is then {each_s / 60:.3g} min long, against the engine's mean of"
            f" {duration_s / runs / 60:.3g}. --hours is for all the flights together; if you meant each, void this."
        )
    if estimate.date is None and parts_have_changed(ledger, engine):
        said.append(
            "It is charged to the parts that are on the engine now; if others flew, void it and give --date."
        )
    return said + ["So few runs give a rough rate; consider a larger --margin."] * (runs < FEW_RUNS)


def _times(rate: float | None, factor: float) -> float | None:
    return None if rate is None else rate * factor
