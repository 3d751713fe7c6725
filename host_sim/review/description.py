"""A model in words, as `model show` prints it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from host_sim.model.model import Model
from host_sim.model.schema import Point
from host_sim.wording import notebook_table

CHANNEL_HEADINGS = ("channel", "unit", "range", "max rate", "fallback")


@dataclass(frozen=True)
class Description:
    """A model's channels, points, limits and sources."""

    model: Model
    path: Path | None = None

    @property
    def introduction(self) -> str:
        model, spec, running = self.model, self.model.spec, self.model.spec.running
        origin = f", from {self.path}" if self.path else ""
        return (
            f"Model {model.name} ({model.hash}){origin}\n{spec.source}".strip()
            + f"\n\nTicks at {spec.sample_rate_hz:g} Hz. A run lasts from {running.channel} reaching"
            f" {running.start_above:g} until it is under {running.stop_below:g}."
            f" The reference flight runs for {model.scales.hours:.3g} h."
        )

    @property
    def channel_table(self) -> tuple[tuple[str, ...], list[list[str]]]:
        """Its headings and rows."""
        return CHANNEL_HEADINGS, [
            [
                name,
                c.unit,
                f"{c.range[0]:g} to {c.range[1]:g}",
                f"{c.max_rate:g}",
                _sum_of(c.fallback or {}) or "required",
            ]
            for name, c in self.model.spec.channels.items()
        ]

    @property
    def details(self) -> str:
        """The lags, exceedances, points, parts and materials."""
        return "\n".join(_details(self.model))

    def to_json(self) -> dict[str, object]:
        path, content = self.path and str(self.path), self.model.spec.model_dump(mode="json")
        return {"model": self.model.to_json(), "path": path, "content": content}

    def __str__(self) -> str:
        channels = "\n".join(
            "Channel {}, in {}: range {}, max rate {}, fallback: {}".format(*row)
            for row in self.channel_table[1]
        )
        return f"{self.introduction}\n\n{channels}\n{self.details}"

    def _repr_html_(self) -> str:
        return notebook_table(self.introduction, *self.channel_table, filter(None, self.details.splitlines()))


def _details(model: Model) -> Iterator[str]:
    spec = model.spec
    for name, lag in spec.lags.items():
        yield f"Lag {name} follows {lag.of} with a time constant of {lag.time_constant_s:g} s."
    if spec.count_shutdown:
        yield "Stress is followed through the soak after a shutdown."
    for name, exceedance in spec.exceedances.items():
        yield f"Exceedance {name} is {exceedance.channel} above {exceedance.above:g}."
    for name, point in spec.points.items():
        yield from _point(name, point)
        if name in model.cracks:
            yield f"  {model.cracks[name]}"
    for name in spec.parts:
        number = f" ({model.part_numbers[name]})" if name in model.part_numbers else ""
        yield f"\nPart {name}{number}: {', '.join(model.parts[name])}"
    for name, material in spec.materials.items():
        rows = material.temperature_K
        yield f"\nMaterial {name}, {rows[0]:,.0f} to {rows[-1]:,.0f} K\n  {material.source or 'No source is given.'}"
    if model.environments:
        yield f"\nEnvironments: {', '.join(model.environments)}"


def _point(name: str, point: Point) -> Iterator[str]:
    limits = [
        f"{value:{',.0f' if value >= 1000 else '.4g'}} {counter}"
        for counter, value in (("hours", point.limit_hours), ("cycles", point.limit_cycles))
        if value
    ]
    extras = " and ".join(key for key in ("memory", "overstrain") if getattr(point, key))
    law = f"{point.fatigue_law} law" + (f" with {extras}" if extras else "")
    yield f"\nPoint {name}: {point.material}, kt {point.kt:g}, {law}, limit {' and '.join(limits) or 'none'}"
    if point.source:
        yield f"  {point.source}"
    for key in ("temperature_K", "gradient_K", "stress_MPa"):
        if regression := getattr(point, key):
            yield f"  {key} = {_sum_of(regression)}"
    for key, ranges in point.fitted or ():
        if spans := [f"{signal} from {low:g} to {high:g}" for signal, (low, high) in ranges.items()]:
            yield f"  {key} was fitted to {', '.join(spans)}"


def _sum_of(regression: Mapping[str, float]) -> str:
    terms = [
        f"{value:g}" if term.strip() == "1" else f"{value:g} {term}" for term, value in regression.items()
    ]
    return " + ".join(terms).replace("+ -", "- ")
