"""Compares a unit's figures with replay's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from hil.judge.expected import COUNTERS, Expected, Totals, totals_of
from hil.judge.verdict import Check, Course
from host_sim.link.readings import Status
from host_sim.replay.runs import Run

# Relative, by the unit's float width.
TOLERANCES = {64: 1e-6, 32: 1e-3}
# Below these a float of that width has lost its digits, and the figure its meaning.
SMALLEST = {64: 1e-290, 32: 1e-30}
# Raised by the unit's clock, of which replay knows nothing; the deadline check judges it.
UNIT_ONLY_FLAGS = {"late_ticks"}


@dataclass(frozen=True)
class Comparison:
    float_bits: int

    @property
    def tolerance(self) -> float:
        return TOLERANCES[self.float_bits]

    def error(self, unit: float | None, replay: float | None) -> float:
        """Relative; infinite where only one of them has a figure, or the unit's is no number."""
        if unit is None or replay is None:
            return 0.0 if unit is replay else float("inf")
        error = abs(unit - replay) / max(abs(replay), SMALLEST[self.float_bits])
        return error if error == error else float("inf")

    def check_runs(self, engine: str, unit: list[Run], replay: list[Run]) -> Iterator[Check]:
        yield Check(
            f"engine {engine} runs", len(unit) == len(replay), f"unit {len(unit)}, replay {len(replay)}"
        )
        for number, (ours, theirs) in enumerate(zip(unit, replay, strict=False), start=1):
            name = f"engine {engine} run {number}"
            yield self._check(name, self._run_figures(ours, theirs), _run_counts(ours, theirs))
            for point, usage in theirs.points.items():
                figures = vars(ours.points[point]) if point in ours.points else {}
                pairs = {key: (figures.get(key), value) for key, value in vars(usage).items()}
                counted = {"cycle_count": pairs.pop("cycle_count")}
                yield self._check(f"{name} {point}", pairs, counted)

    def check_totals(self, name: str, status: Status, expected: Expected) -> Check:
        counters, runs = status.counters, expected.runs
        unit, replay = status_totals(status), totals_of(runs)
        close: dict[str, tuple[float | None, float | None]] = {
            " ".join(key): (unit.get(key, 0.0), replay.get(key, 0.0)) for key in unit | replay
        }
        close["running_hours"] = counters.running_hours.counted, sum(run.duration_s for run in runs) / 3600
        for limit, last in expected.after_runs.items():
            ours = vars(counters.exceedances[limit]) if limit in counters.exceedances else {}
            each = [*(run.exceedances[limit] for run in runs), last]
            close[f"{limit} count"] = ours.get("count"), sum(one.count for one in each)
            close[f"{limit} seconds"] = ours.get("seconds"), sum(one.seconds for one in each)
            peaks = [one.peak for one in each if one.peak is not None]
            close[f"{limit} peak"] = ours.get("peak"), max(peaks, default=None)
        equal = {"runs": (status.runs, len(runs)), "starts": (counters.starts.counted, len(runs))}
        return self._check(name, close, equal)

    def first_difference(self, course: Course) -> str | None:
        before_s = 0.0
        for time_s, unit, replay in zip(course.times_s, course.unit, course.replay, strict=True):
            for key in unit | replay:
                ours, theirs = unit.get(key, 0.0), replay.get(key, 0.0)
                if self.error(ours, theirs) > self.tolerance:
                    return (
                        f"engine {course.engine}, between {before_s:g} s and {time_s:g} s of the log:"
                        f" {' '.join(key)} is {ours:.7g} on the unit and {theirs:.7g} in replay"
                    )
            before_s = time_s
        return None

    def _run_figures(self, unit: Run, replay: Run) -> dict[str, tuple[float | None, float | None]]:
        figures: dict[str, tuple[float | None, float | None]] = {"blind_s": (unit.blind_s, replay.blind_s)}
        for name, theirs in replay.exceedances.items():
            ours = vars(unit.exceedances[name]) if name in unit.exceedances else {}
            figures |= {f"{name} {key}": (ours.get(key), value) for key, value in vars(theirs).items()}
        return figures

    def _check(
        self,
        name: str,
        close: Mapping[str, tuple[float | None, float | None]],
        equal: Mapping[str, tuple[object, object]],
    ) -> Check:
        errors = {key: self.error(*pair) for key, pair in close.items()}
        wrong = {key: pair for key, pair in equal.items() if pair[0] != pair[1]}
        wrong |= {key: close[key] for key, error in errors.items() if error > self.tolerance}
        if wrong:
            return Check(
                name,
                False,
                "; ".join(f"{key}: unit {_shown(a)}, replay {_shown(b)}" for key, (a, b) in wrong.items()),
            )
        return Check(name, True, f"agrees; largest relative difference {max(errors.values(), default=0):.1e}")


def _shown(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _run_counts(unit: Run, replay: Run) -> dict[str, tuple[object, object]]:
    keys = ("start_s", "duration_s", "rejected_samples", "missing_samples")
    flags = sorted(set(unit.flags) - UNIT_ONLY_FLAGS), sorted(replay.flags)
    return {**{key: (getattr(unit, key), getattr(replay, key)) for key in keys}, "flags": flags}


def status_totals(status: Status) -> Totals:
    return {
        (point, counter): total.counted
        for point, totals in status.counters.points.items()
        for counter in COUNTERS
        if (total := getattr(totals, counter))
    }
