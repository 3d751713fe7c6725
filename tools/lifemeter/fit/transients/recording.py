"""Transients at the model's ticks: the channels as the monitor would use them, beside the analysis's results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files.faults import naming, quoted
from host_sim.logs.options import LogOptions
from host_sim.logs.reading import read_ticks
from host_sim.logs.recording import ExtraColumn, TickedLog
from host_sim.model.flatten import flatten
from host_sim.model.model import Model
from host_sim.replay.engine import tick_count
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.trace import Trace, trace_engine
from host_sim.units import convert
from lifing.checks import Floats

UNITS = {"temperature_K": "K", "stress_MPa": "MPa"}

# A solver takes long steps through a cruise, so only a longer one is a break in the record.
_LONGEST_STEP_S = 7200.0
_MOST_TICKS = 1_000_000
_PLAUSIBLE = {"temperature_K": (150.0, 2200.0), "stress_MPa": (-2e4, 2e4)}


@dataclass(frozen=True)
class Results:
    """One column of the analysis, at its own time steps."""

    times_s: Floats
    values: Floats


@dataclass(frozen=True)
class Piece:
    """An unbroken stretch of one file."""

    source: str
    time_s: Floats
    channels: dict[str, Floats]  # those that the file has, after screening
    sound: NDArray[np.bool_]  # no channel was rejected or missing
    running: NDArray[np.bool_]
    results: dict[str, Results]

    def at_ticks(self, key: str) -> Floats:
        return np.interp(self.time_s, self.results[key].times_s, self.results[key].values)

    def trace(self, model: Model) -> Trace:
        """On the table that a reference flight takes, whose lags start in a steady state, as an analysis does."""
        log = log_from_arrays(self.channels, model)
        return trace_engine(log, log.engines[0], replace(model, table=flatten(model.spec, None)))


def read_pieces(
    paths: Sequence[Path], model: Model, columns: dict[str, str], options: LogOptions, warnings: list[str]
) -> list[Piece]:
    """`columns` names the file's column for each of `UNITS`."""
    request = replace(model.tick_request, max_gap_s=_LONGEST_STEP_S, interpolate=True)
    pieces: list[Piece] = []
    ticks = 0
    for path in paths:
        log = read_ticks(path, request, _without(options, columns), extra=list(columns.values()))
        warnings += [f"{path}: {warning}" for warning in log.warnings]
        with naming(str(path)):
            if len(log.engines) > 1:
                raise InputError(
                    "it holds several engines, and the point is on one; leave out the rest with --skip-engine"
                )
            if (ticks := ticks + sum(map(tick_count, log.engines[0].stretches))) > _MOST_TICKS:
                hours = _MOST_TICKS / model.spec.sample_rate_hz / 3600
                raise InputError(
                    f"the transients are over the limit of {hours:,.0f} hours in all; give fewer"
                )
            results = {key: _results(log.extra[name], key, options) for key, name in columns.items()}
            own = [
                each
                for index in range(len(log.engines[0].stretches))
                if (each := _piece(log, index, model, results))
            ]
            if not own:
                running = model.spec.running
                raise InputError(
                    f"it has no results while {running.channel} is above {running.start_above:g}, so no run to fit"
                )
        if any(piece.running[0] for piece in own):
            warnings.append(
                f"{path}: it starts with the engine running, so the metal is taken to be in a steady state there"
            )
        pieces += own
    return pieces


def _without(options: LogOptions, columns: dict[str, str]) -> LogOptions:
    """The readers know no channel called temperature or stress."""
    own = [key.partition("_")[0] for key in columns]
    return replace(options, units=tuple(pair for pair in options.units if pair[0].casefold() not in own))


def _results(column: ExtraColumn, key: str, options: LogOptions) -> Results:
    name, place = key.partition("_")[0], f"column {quoted(column.heading)}"
    unit = {channel.casefold(): unit for channel, unit in options.units}.get(name, column.unit)
    if unit is None:
        raise InputError(f"{place} gives no unit; put one in its heading, or give --unit {name}={UNITS[key]}")
    known = np.isfinite(column.values)
    with naming(place):
        values = convert(column.values[known], unit, UNITS[key])
        low, high = _PLAUSIBLE[key]
        if len(values) < 2 or not np.ptp(values):
            raise InputError(f"it never changes, so there is no {name} to fit; name another with --{name}")
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            raise InputError(
                f"it is {values[row]:.4g} {UNITS[key]} at {column.times_s[known][row]:g} s, which no metal reaches; "
                f"correct it, or give its unit with --unit {name}=UNIT"
            )
    return Results(column.times_s[known], values)


def _piece(log: TickedLog, index: int, model: Model, results: dict[str, Results]) -> Piece | None:
    """None if the analysis covers none of its running."""
    (engine,) = log.engines
    stretch = engine.stretches[index]
    log = replace(log, engines=(replace(engine, stretches=(stretch,)),))
    trace = trace_engine(log, log.engines[0], model)
    given = {
        name: trace.channels[name]
        for name, row in zip(trace.channels, stretch.samples, strict=True)
        if row is not None
    }
    running, own = trace.running, {}
    for key, each in results.items():
        within = (trace.time_s[0] - 1e-6 <= each.times_s) & (each.times_s <= trace.time_s[-1] + 1e-6)
        if within.sum() < 2:
            return None
        own[key] = Results(each.times_s[within], each.values[within])
        running = running & (own[key].times_s[0] <= trace.time_s) & (trace.time_s <= own[key].times_s[-1])
    sound = ~np.any([channel.rejected | channel.missing for channel in given.values()], axis=0)
    channels = {name: channel.used for name, channel in given.items()}
    return Piece(log.source, trace.time_s, channels, sound, running, own) if running.any() else None
