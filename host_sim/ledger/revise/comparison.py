"""What a revised model changes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from host_sim.ledger.views.rows import Rows, as_json
from host_sim.ledger.views.standing import FleetStatus, PartStatus
from host_sim.wording import plural

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Unreplayed:
    entry: int
    source: str
    reason: str


@dataclass(frozen=True)
class LifeChange:
    serial: str
    point: str
    label: str  # the serial, with the point if the part has several
    counter: str  # hours or cycles
    used_before: float | None
    used_after: float | None
    left_before: float | None
    left_after: float | None


_COMPARED = (
    "hours_used",
    "cycles_used",
    "limit_hours",
    "limit_cycles",
    "fraction_used",
    "flights_left",
    "runs",
)
_FATES = {
    "unit_only_runs": "that only a unit recorded cannot be replayed; the usage is kept",
    "reconciled_runs": "that a unit recorded too will be charged its old figure where that is larger",
    "estimated_runs": "charged by estimate cannot be replayed; the usage is kept",
    "implausible_runs": "would use over 100 times the reference flight: most likely the wrong model",
}


@dataclass
class Relife:
    """Each part's life under the ledger's models, and under a revised one."""

    before: FleetStatus
    after: FleetStatus
    replayed_logs: int = 0
    unreplayed: list[Unreplayed] = field(default_factory=list)
    unit_only_runs: int = 0
    reconciled_runs: int = 0  # whose unit's record, under the old model, is still charged if it is larger
    estimated_runs: int = 0
    implausible_runs: int = 0

    @property
    def changes(self) -> Rows[LifeChange]:
        """Each counter that has a limit, at each point of each part."""
        return Rows(LifeChange, (change for pair in self._pairs() for change in _changes(*pair)))

    @property
    def warnings(self) -> list[str]:
        """What keeps its old usage, and why."""
        found = [
            f"entry {log.entry} keeps its usage, since it cannot be replayed: {log.reason}"
            for log in self.unreplayed
        ]
        found += ["if logs have moved, name their folder after `fleet relife`"] * bool(self.unreplayed)
        found += [f"{plural(n, 'run')} {fate}" for key, fate in _FATES.items() if (n := getattr(self, key))]
        if any(part.opening_hours or part.opening_cycles for part in self.after.parts):
            found.append("opening balances are kept as they are; `fleet part` restates one")
        return found + [f"{p.serial}: {p.warnings[0]}" for p in self.after.parts if p.runs_not_counted]

    def _pairs(self) -> list[tuple[PartStatus | None, PartStatus]]:
        before = {(part.serial, part.point): part for part in self.before.parts}
        return [(before.get((part.serial, part.point)), part) for part in self.after.parts]

    def to_json(self) -> dict[str, Any]:
        def figures(part: PartStatus | None) -> Any:
            return part and {key: as_json(getattr(part, key)) for key in _COMPARED}

        parts = [
            {"serial": new.serial, "engine": new.engine, "point": new.point}
            | {"before": figures(old), "after": figures(new)}
            for old, new in self._pairs()
        ]
        rest = {key: as_json(value) for key, value in vars(self).items() if key not in ("before", "after")}
        return {"parts": parts} | rest

    def to_frame(self) -> "pl.DataFrame":
        return self.changes.to_frame()

    def _repr_html_(self) -> str:
        return self.changes._repr_html_()


def _changes(old: PartStatus | None, new: PartStatus) -> Iterator[LifeChange]:
    for counter in ("hours", "cycles"):
        if getattr(new, f"limit_{counter}") or getattr(old, f"limit_{counter}", None):
            figures = (
                getattr(part, f"{counter}_{key}", None) for key in ("used", "left") for part in (old, new)
            )
            yield LifeChange(new.serial, new.point, new.label, counter, *figures)
