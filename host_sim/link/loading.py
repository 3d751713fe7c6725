"""Puts a model on a unit, if its sensors can feed it, and tells what became of each counter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from firmware_py.sensors.rack import unit_key
from host_sim.errors import InputError
from host_sim.link.client import Client
from host_sim.link.readings import SensorReport
from host_sim.link.snapshot import Snapshot, take_snapshot
from host_sim.link.tables import CHECKS, UPGRADE, left_out
from host_sim.units import canonical_unit

if TYPE_CHECKING:
    from host_sim.model.model import Model


@dataclass(frozen=True)
class Loaded:
    """A model that is now on a unit. The lists name its points and exceedances."""

    unit_id: str
    model: "Model"
    kept: list[str]  # matched by name, and not rescaled
    new: list[str]  # unknown until they are set
    retired: list[str]
    warnings: list[str]


def load_on_unit(client: Client, model: "Model") -> Loaded:
    before = take_snapshot(client)
    warnings = list(_check_sensors(model, before.report, client.session.name))
    client.load_model(model)
    old, new = before.status.counters, client.status().counters
    known = {name.lower() for name in (*old.points, *old.exceedances)}
    retired = [(name, point.retired) for name, point in new.points.items()]
    retired += [(name, tally.retired) for name, tally in new.exceedances.items()]
    return Loaded(
        before.about.unit_id,
        model,
        kept=[name for name, is_retired in retired if not is_retired and name.lower() in known],
        new=[name for name, _ in retired if name.lower() not in known],
        retired=[name for name, is_retired in retired if is_retired],
        warnings=[*warnings, *_losses(before, model)],
    )


def _check_sensors(model: "Model", report: SensorReport, port: str) -> Iterator[str]:
    """Raises for a channel that the unit cannot give, and yields the lesser doubts."""
    if not report.sensors:
        yield "the unit has no sensors, so it will count nothing with this model"
        return
    for name, channel in model.spec.channels.items():
        sensor = report.sensors.get(name.lower())
        if sensor and unit_key(canonical_unit(channel.unit) or channel.unit) not in sensor.units:
            raise InputError(
                f"{port}: the model has {name} in {channel.unit}, but its sensor reads {sensor.unit}, which does not"
                " convert; change the unit in the config, or for a speed give its full_speed_rpm there"
            )
        if not sensor and channel.fallback is None:
            raise InputError(
                f"{port}: the model needs {name}, which has no sensor; add it to the unit's config"
            )
        if not sensor:
            yield f"{name} has no sensor, so the model's fallback stands in for it"


def _losses(before: Snapshot, model: "Model") -> Iterator[str]:
    old = before.about
    if unwatched_s := before.status.health.unwatched_s:
        yield (
            f"the unit had been without speed for {unwatched_s:,} s, and has now forgotten that;"
            " if the engine ran then, add the usage with `lifemeter unit set`"
        )
    if old.environment and not model.environment:
        yield f"the unit was counting in the environment {old.environment}; give --environment to keep that"
    if old.model_hash not in (None, model.hash):
        yield f"kept totals were counted with {old.model_name} ({old.model_hash}), and are not rescaled"
    if lacking := left_out(model, before.table):
        yield (
            f"firmware {old.firmware} counts without {' and '.join(CHECKS[name] for name in lacking)};"
            f" {UPGRADE}, and load the model again"
        )
