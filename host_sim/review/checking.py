"""What a model makes of its own reference flight, and what in it looks like nonsense."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from host_sim.model.flatten import flatten
from host_sim.model.measures import ReferenceDamage
from host_sim.model.model import Model
from host_sim.model.reference import measure_reference, reference_samples
from host_sim.model.schema import ModelFile
from host_sim.model.stages.cross_check import watched_channels
from host_sim.model.terms import parse_regression
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.trace import Trace, trace_engine
from host_sim.review.channels import channel_doubts, replay_samples
from host_sim.review.cracks import crack_doubts
from host_sim.review.findings import HEADINGS, Doubt, PointFigures
from host_sim.review.fits import fit_doubts
from host_sim.review.laws import law_doubts
from host_sim.review.points import material_doubts, point_doubts
from host_sim.wording import notebook_table, number

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Review:
    """Each point's figures on the reference flight, and the `warnings`, each with a kind, a key and a message."""

    model: Model = field(repr=False)
    reference_hours: float
    points: dict[str, PointFigures]
    warnings: list[Doubt]

    @property
    def caption(self) -> str:
        model = self.model
        where = f", in {model.environment}; its limits are for air" if model.environment else ""
        return f"Model {model.name} ({model.hash}) on its reference flight of {self.reference_hours:.3g} h{where}"

    @property
    def cross_checked(self) -> list[str]:
        """The channels that are compared with each other, so that a frozen or open sensor is noticed."""
        return watched_channels(self.model.table, self.model.spec)

    @property
    def notes(self) -> list[str]:
        checked = f"These channels are cross-checked: {', '.join(self.cross_checked)}."
        return [
            *(f"{name}: {crack}" for name, crack in self.model.cracks.items()),
            checked
            if self.cross_checked
            else "No channel is cross-checked, so a frozen sensor goes unnoticed.",
        ]

    def table(
        self, figure: Callable[[float | None, int], str] = number
    ) -> tuple[Sequence[str], list[list[str]]]:
        """Its headings and rows, as text."""
        return HEADINGS, [[name, *figures.cells(figure)] for name, figures in self.points.items()]

    def to_json(self) -> dict[str, object]:
        return {
            "model": self.model.to_json(),
            "reference_hours": self.reference_hours,
            "points": {name: figures.to_json() for name, figures in self.points.items()},
            "cross_checked": self.cross_checked,
            "warnings": [asdict(doubt) for doubt in self.warnings],
        }

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each point."""
        import polars as pl

        rows = [{"point": name, **figures.to_json()} for name, figures in self.points.items()]
        return pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})

    def _repr_html_(self) -> str:
        notes = [f"Warning: {doubt.key}: {doubt.message}" for doubt in self.warnings]
        return notebook_table(self.caption, *self.table(), self.notes + notes)


def review_model(model: Model) -> Review:
    """The figures are for the model's environment. Limits are declared for air, so they are judged there."""
    spec, in_air = model.spec, model.in_environment(None)
    trace, air_figures = _fly(in_air)
    own_trace, figures = _fly(model) if model.environment else (trace, air_figures)
    samples = reference_samples(spec)
    runs = replay_samples(in_air, samples)
    warnings = [
        *channel_doubts(in_air, trace, runs),
        *material_doubts(spec),
        *(
            doubt
            for name in spec.points
            for flown in (trace, own_trace)
            for doubt in point_doubts(spec, name, air_figures[name], flown)
        ),
        *law_doubts(spec),
        *fit_doubts(in_air, trace, runs),
        *(fit_doubts(model, own_trace, replay_samples(model, samples)) if model.environment else ()),
        *crack_doubts(in_air),
        *_unused(spec),
    ]
    return Review(model, model.scales.hours, figures, list(dict.fromkeys(warnings)))


def _fly(model: Model) -> tuple[Trace, dict[str, PointFigures]]:
    """Unscreened, as the reference is flown when the model is loaded."""
    spec, environment = model.spec, model.environment
    log = log_from_arrays(reference_samples(spec), model)
    trace = trace_engine(
        log, log.engines[0], replace(model, table=flatten(spec, None, environment, model.scales.cycles))
    )
    scales = measure_reference(spec, environment) if environment else model.scales
    damages = zip(spec.points, scales.damage, _ungated(spec, environment), strict=True)
    return trace, {name: _figures(model, trace, name, damage, ungated) for name, damage, ungated in damages}


def _ungated(spec: ModelFile, environment: str | None) -> list[ReferenceDamage]:
    points = {name: point.model_copy(update={"creep_above_MPa": 0.0}) for name, point in spec.points.items()}
    return list(measure_reference(spec.model_copy(update={"points": points}), environment).damage)


def _figures(
    model: Model, trace: Trace, name: str, damage: ReferenceDamage, ungated: ReferenceDamage
) -> PointFigures:
    traced, point, hours = trace.points[name], model.spec.points[name], model.scales.hours
    stress_mpa, temperature_k = traced.stress_mpa[trace.running], traced.temperature_k[trace.running]
    if model.spec.count_shutdown:
        stress_mpa = np.append(stress_mpa, [(cycle.low_mpa, cycle.high_mpa) for cycle in traced.cycles])
    return PointFigures(
        fatigue_law=point.fatigue_law,
        survival=point.survival,
        members=point.members,
        min_stress_mpa=float(stress_mpa.min()),
        max_stress_mpa=float(stress_mpa.max()),
        min_temperature_k=float(temperature_k.min()),
        max_temperature_k=float(temperature_k.max()),
        cycle_count=len(traced.cycles),
        life_hours=hours / damage.creep if damage.creep else None,
        ungated_life_hours=hours / ungated.creep if ungated.creep else None,
        life_cycles=1 / damage.fatigue if damage.fatigue else None,
        limit_hours=point.limit_hours,
        limit_cycles=point.limit_cycles,
        critical_crack_mm=model.cracks[name].critical_mm if point.crack else None,
        inspection_cycles=model.cracks[name].interval_cycles if point.crack else None,
    )


def _unused(spec: ModelFile) -> Iterator[Doubt]:
    materials = {point.material.strip().casefold() for point in spec.points.values()}
    signals = _used_signals(spec)
    for table, used in (("channels", signals), ("lags", signals), ("materials", materials)):
        for name in getattr(spec, table):
            if name.casefold() not in used:
                yield Doubt("unused", f"{table}.{name}", "nothing uses it; use it, or remove it")


def _used_signals(spec: ModelFile) -> set[str]:
    regressions = [channel.fallback for channel in spec.channels.values()]
    for point in spec.points.values():
        regressions += [point.temperature_K, point.gradient_K, point.stress_MPa]
    regressions += [{lag.of: 1.0} for lag in spec.lags.values()]
    known = [*spec.channels, *spec.lags, "gradient"]
    names = [
        name for each in regressions for term in parse_regression(each or {}, known, "") for name in term
    ]
    names.append(spec.running.channel)
    names += [exceedance.channel for exceedance in spec.exceedances.values()]
    return {name.strip().casefold() for name in names}
