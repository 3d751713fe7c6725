"""Replays a log file, or arrays that are already at the model's rate and units."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import EngineTicks, Stretch, TickedLog
from host_sim.model.model import Model
from host_sim.model.section import suggestion
from host_sim.replay.engine import replay_engine
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin

ARRAYS = "arrays"


@dataclass(frozen=True)
class LogReplay:
    source: str
    runs: list[Run]
    warnings: list[str]
    error: str | None = None


def read_log(
    path: str | os.PathLike[str],
    model: Model,
    options: LogOptions | None = None,
    *,
    content: bytes | None = None,
    extra: Sequence[str] = (),
) -> TickedLog:
    """With `content`, the file's bytes, the path is only a name. `extra` names more columns to read."""
    from host_sim.logs.reading import read_ticks

    return read_ticks(Path(path), model.tick_request, options or LogOptions(), content, extra)


def origin_of(log: TickedLog, engine: EngineTicks) -> Origin:
    return Origin(log.source, engine.engine, engine.serial, log.started_at, engine.suspect, engine.trusted)


def replay_log(log: TickedLog, model: Model) -> LogReplay:
    runs, warnings = [], list(log.warnings)
    for engine in log.engines:
        replayed = replay_engine(engine.stretches, model, origin_of(log, engine))
        runs += replayed.runs
        warnings += replayed.warnings
    return LogReplay(log.source, runs, warnings)


def log_from_arrays(arrays: Mapping[str, ArrayLike], model: Model) -> TickedLog:
    given = {str(name).casefold(): values for name, values in arrays.items()}
    samples = []
    for name, channel in model.spec.channels.items():
        values = given.get(name.casefold())
        if values is None and channel.fallback is None:
            raise InputError(f"channel '{name}' is missing and has no fallback; {suggestion(name, given)}")
        samples.append(None if values is None else _as_samples(name, values))
    lengths = {
        name: len(row) for name, row in zip(model.spec.channels, samples, strict=True) if row is not None
    }
    if len(set(lengths.values())) != 1:
        raise InputError(f"the channels must be equally long, but their lengths are {lengths}")
    return TickedLog(ARRAYS, None, (EngineTicks("1", None, (Stretch(0, tuple(samples)),)),), ())


def _as_samples(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), MISSING)
        samples = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"channel '{name}' must hold numbers: {error}") from None
    if samples.ndim != 1:
        raise InputError(f"channel '{name}' must be one-dimensional, not of shape {samples.shape}")
    return samples
