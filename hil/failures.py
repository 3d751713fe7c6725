"""Sensors that fail for a while: which one, how, and over which ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from hil.faults import ALWAYS, TAKE_OFF, Faults, parse_span, split_failure
from hil.script import Piece, column_of, joined
from host_sim.errors import InputError
from host_sim.model.model import Model
from host_sim.replay.runs import Run

BEFORE_TAKE_OFF_S = 10.0
TAKE_OFF_S = 120.0
# A channel follows the engine if the reference flight moves it by this share of its range.
FOLLOWS_BY = 0.1


@dataclass(frozen=True)
class Failure:
    kind: str  # the fault's name, such as "broken_wire"
    column: int
    spans: tuple[tuple[int, int], ...]  # the first tick of each, and the one after its last

    def covers(self, piece: Piece) -> NDArray[np.bool_]:
        ticks = np.arange(piece.first_tick, piece.stop_tick)
        return np.any([(start <= ticks) & (ticks < stop) for start, stop in self.spans], axis=0)


def rest_values(model: Model) -> dict[int, float]:
    """By column, what each channel that follows the engine reads when it is stopped and cold."""
    spec, reference = model.spec, model.spec.reference
    rest = {}
    for name, values in reference.channels.items():
        column = column_of(model, name)
        low, high = list(spec.channels.values())[column].range
        at_power = np.interp(np.mean(reference.main_regime_s), reference.seconds, values)
        if at_power - values[0] > FOLLOWS_BY * (high - low):
            rest[column] = values[0]
    speed = column_of(model, spec.running.channel)
    return rest | {speed: max(list(spec.channels.values())[speed].range[0], 0.0)}


def turns(
    faults: Faults, model: Model, pieces: list[Piece], runs: list[Run], wired: Mapping[str, Sequence[int]]
) -> dict[str, list[Failure]]:
    """The failures of each flight, by the channel whose turn it is. A fault that names no channel takes each in turn.

    `wired` gives, for each fault of a wire, the columns whose sensors can suffer it.
    """
    recorded = np.flatnonzero((joined(pieces)[1] != MISSING).any(axis=0))
    names, rest = list(model.spec.channels), rest_values(model)
    fixed: list[Failure] = []
    taken: dict[str, list[Failure]] = {}
    for kind, text in faults.failures.items():
        channel, when = split_failure(text)
        fault = f"--fault {kind.replace('_', '-')}={text}"
        spans = _spans(fault, when, model, pieces, runs)
        able = [int(column) for column in recorded if column in wired.get(kind, recorded)]
        if channel := channel or faults.channel:
            fixed.append(Failure(kind, _able_column(fault, model, channel, able), spans))
            continue
        chosen = able if kind in wired else [column for column in able if column in rest]
        if not chosen:
            raise InputError(f"{fault}: the log has no channel that can fail in this way")
        for column in chosen:
            taken.setdefault(names[column], []).append(Failure(kind, column, spans))
    return {name: fixed + failures for name, failures in taken.items()} or {"": fixed}


def _able_column(fault: str, model: Model, channel: str, able: list[int]) -> int:
    column, names = column_of(model, channel, fault), list(model.spec.channels)
    if column not in able:
        others = ", ".join(names[other] for other in able) or "none"
        raise InputError(
            f"{fault}: {names[column]} is not in the log, or cannot fail so; these can: {others}"
        )
    return column


def _spans(
    fault: str, when: str, model: Model, pieces: list[Piece], runs: list[Run]
) -> tuple[tuple[int, int], ...]:
    rate_hz = model.spec.sample_rate_hz
    if when == ALWAYS or not runs:
        return ((pieces[0].first_tick, pieces[-1].stop_tick),)
    if when == TAKE_OFF:
        return tuple(_take_off(model, pieces, run) for run in runs)
    start_s, stop_s = parse_span(when)
    if not any(start_s < run.start_s + run.duration_s and run.start_s < stop_s for run in runs):
        raise InputError(f"{fault}: the engine does not run in that time, so this would prove nothing")
    return ((round(start_s * rate_hz), round(stop_s * rate_hz)),)


def _take_off(model: Model, pieces: list[Piece], run: Run) -> tuple[int, int]:
    """From just before the speed leaves idle for the run's highest power, until two minutes after it gets there."""
    rate_hz, (numbers, ticks) = model.spec.sample_rate_hz, joined(pieces)
    first, stop = (round(seconds * rate_hz) for seconds in (run.start_s, run.start_s + run.duration_s))
    speed = ticks[:, column_of(model, model.spec.running.channel)]
    running = (numbers >= first) & (numbers < stop) & (speed >= model.spec.running.stop_below)
    if not running.any():
        return first, stop
    numbers, speed = numbers[running], speed[running]
    idle, top = np.percentile(speed, [10, 99.5])
    reached = int(np.argmax(speed >= idle + 0.9 * (top - idle)))
    left_idle = np.flatnonzero(speed[:reached] <= idle + 0.2 * (top - idle))
    start = int(numbers[left_idle[-1]]) if len(left_idle) else first
    start, end = (
        start - round(BEFORE_TAKE_OFF_S * rate_hz),
        int(numbers[reached]) + round(TAKE_OFF_S * rate_hz),
    )
    return max(start, first), min(end, stop)


def fail_in_range(pieces: list[Piece], failures: list[Failure], model: Model) -> list[Piece]:
    """A frozen sensor keeps the value that it had. An open one reads as if the engine were stopped and cold."""
    spoilt = [replace(piece, ticks=piece.ticks.copy()) for piece in pieces]
    for failure in (failure for failure in failures if failure.kind in ("frozen", "open")):
        for span in failure.spans:
            value = _failed_value(failure, span[0], pieces, model)
            for piece in spoilt:
                piece.ticks[replace(failure, spans=(span,)).covers(piece), failure.column] = value
    return spoilt


def _failed_value(failure: Failure, tick: int, pieces: list[Piece], model: Model) -> float:
    low, high = list(model.spec.channels.values())[failure.column].range
    if failure.kind == "open":
        return rest_values(model).get(failure.column, low)
    numbers, ticks = joined(pieces)
    values = ticks[:, failure.column]
    good = np.flatnonzero((values >= low) & (values <= high))
    return float(values[good[np.argmin(np.abs(numbers[good] - tick))]]) if len(good) else MISSING
