"""The outcome of a bench run, as it goes into a test record."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from hil.judge.expected import Totals
from host_sim.link.download import Download
from host_sim.link.readings import About, Health
from host_sim.replay.runs import Run
from host_sim.wording import notebook_table

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class Course:
    """One engine's totals through its flight, by the unit and by replay."""

    engine: str
    times_s: list[float]
    unit: list[Totals]
    replay: list[Totals]
    outages_s: list[tuple[float, float]]


@dataclass
class Verdict:
    """The outcome of one scenario: its `checks`, and the unit's own `runs` and `health`."""

    scenario: str
    source: str
    model: dict[str, str | None]
    target: str
    realtime: bool
    seed: int
    faults: dict[str, Any]
    began_at: datetime
    elapsed_s: float = 0.0
    skipped: str | None = None  # why the scenario could not be run on this target
    about: About | None = None
    tolerance: float | None = None
    runs: list[Run] = field(default_factory=list)  # the unit's own figures
    checks: list[Check] = field(default_factory=list)
    first_difference: str | None = None
    health: Health | None = None
    line: dict[str, int] = field(default_factory=dict)
    courses: list[Course] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    config: str | None = None  # the unit's, if the flight went through its sensors
    download: Download | None = None  # after the last flight through them

    @property
    def passed(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)

    @property
    def failures(self) -> list[str]:
        return [f"{check.name}: {check.detail}" for check in self.checks if not check.passed]

    @property
    def outcome(self) -> str:
        return "skipped" if self.skipped else "pass" if self.passed else "FAIL"

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each check."""
        import polars as pl

        rows = [(self.scenario, check.name, check.passed, check.detail) for check in self.checks]
        return pl.DataFrame(
            rows, {"scenario": str, "check": str, "passed": bool, "detail": str}, orient="row"
        )

    def _repr_html_(self) -> str:
        return notebook_table(
            f"{self.source} on {self.target}, {self.scenario}: {self.outcome}",
            ("", "check", "detail"),
            (("pass" if check.passed else "FAIL", check.name, check.detail) for check in self.checks),
            [self.skipped] if self.skipped else self.warnings,
        )

    def to_json(self) -> dict[str, Any]:
        """As `lifemeter hil --json` prints it."""
        unit = self.about and {
            key: getattr(self.about, key) for key in ("firmware", "board", "unit_id", "float_bits")
        }
        return {
            "model": self.model,
            "runs": [run.to_json() for run in self.runs],
            "errors": [],
            "warnings": [{"source": self.source, "message": warning} for warning in self.warnings],
            "passed": self.passed,
            "checks": [asdict(check) for check in self.checks],
            "began_at": self.began_at.isoformat(timespec="seconds"),
            "unit": unit,
            "health": self.health and asdict(self.health),
            **{key: getattr(self, key) for key in _PLAIN},
        }


_PLAIN = (
    *("scenario", "source", "skipped", "target", "realtime", "seed", "faults"),
    *("tolerance", "first_difference", "line", "elapsed_s", "config"),
)
