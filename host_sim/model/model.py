"""A model, ready for the core."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.logs.recording import ChannelRequest, TickRequest
from host_sim.model.flatten import flatten
from host_sim.model.measures import Scales
from host_sim.model.parts import parts_of
from host_sim.model.reference import measure_reference
from host_sim.model.schema import ModelFile
from host_sim.model.section import resolve
from host_sim.model.stages.crack import CrackGrowth, CrackLaw


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    hash: str
    environment: str | None  # that of the flights; the reference is always flown in air
    spec: ModelFile = field(repr=False)
    scales: Scales = field(repr=False)
    table: NDArray[np.float64] = field(repr=False)
    text: str = field(default="", repr=False)  # of its file, which a ledger keeps

    @property
    def environments(self) -> list[str]:
        names = {name.casefold(): name for p in self.spec.points.values() for name in p.environment_names()}
        return sorted(names.values())

    @cached_property
    def parts(self) -> dict[str, list[str]]:
        """Each part's points, in the order of the points. A point in no part is a part of its own."""
        return parts_of(self.spec)

    @property
    def part_numbers(self) -> dict[str, str]:
        """Of the parts that have one."""
        return {name: part.part_number for name, part in self.spec.parts.items() if part.part_number}

    @cached_property
    def cracks(self) -> dict[str, CrackGrowth]:
        """The crack at each point that counts crack growth."""
        return {
            name: CrackLaw(point, self.spec.material_of(name), f"points.{name}").growth(
                self.scales.cycles[index], self.scales.damage[index].fatigue
            )
            for index, (name, point) in enumerate(self.spec.points.items())
            if point.crack
        }

    def in_environment(self, environment: str | None) -> "Model":
        """The same model for flights in one of its environments, or in air (None)."""
        try:
            if environment is not None:
                environment = resolve(environment, ["air", *self.environments], self.name, "environment")
            environment = None if environment == "air" else environment
            if environment == self.environment:
                return self
            return replace(self, environment=environment, table=flatten(self.spec, self.scales, environment))
        except ValueError as error:
            raise InputError(str(error)) from None

    def to_json(self) -> dict[str, str | None]:
        return {"name": self.name, "hash": self.hash, "environment": self.environment}

    @cached_property
    def tick_request(self) -> TickRequest:
        spec = self.spec
        channels = tuple(
            ChannelRequest(name, c.unit, (c.range[0], c.range[1]), c.fallback is None, c.full_speed_rpm)
            for name, c in spec.channels.items()
        )
        speed = resolve(spec.running.channel, spec.channels, "running.channel", "channel")
        levels = spec.running.start_above, spec.running.stop_below
        return TickRequest(channels, spec.sample_rate_hz, spec.max_gap_s, speed, False, *levels)


def build_model(spec: ModelFile) -> Model:
    """Makes the checks that span tables or need the reference flight. Raises ValueError."""
    _check_running(spec)
    parts_of(spec)
    scales = measure_reference(spec)
    _check_limits(spec, scales)
    model = Model(spec.name, content_hash(spec), None, spec, scales, flatten(spec, scales))
    for environment in model.environments:
        flatten(spec, scales, environment)
    return model


def content_hash(spec: ModelFile) -> str:
    """Covers what the file counts, not how it is saved, sourced or grouped into parts.

    Keys added later, at their defaults, keep it.
    """
    unsourced = {"__all__": {"source"}}
    content = spec.model_dump(
        exclude_defaults=True,
        exclude={"source": True, "parts": True, "materials": unsourced, "points": unsourced},
    )
    folded = json.loads(json.dumps(content).casefold())
    return hashlib.sha256(json.dumps(folded, sort_keys=True).encode()).hexdigest()[:16]


def _check_running(spec: ModelFile) -> None:
    name = resolve(spec.running.channel, spec.channels, "running.channel", "channel")
    low, high = spec.channels[name].range
    if not (low < spec.running.stop_below and spec.running.start_above <= high):
        raise ValueError(f"running: 'start_above' and 'stop_below' must lie inside channels.{name}.range")


def _check_limits(spec: ModelFile, scales: Scales) -> None:
    for (name, point), damage in zip(spec.points.items(), scales.damage, strict=True):
        if point.limit_hours is not None and not damage.creep:
            raise ValueError(
                f"points.{name}.limit_hours: the reference flight does no creep here, so hours cannot be"
                " counted; lower creep_above_MPa, give the material a larson_miller curve, or remove the limit"
            )
        if point.limit_cycles is not None and not damage.fatigue:
            raise ValueError(
                f"points.{name}.limit_cycles: the reference flight does no fatigue here, so cycles cannot be"
                " counted; lower cycles_above_MPa, or remove the limit"
            )
