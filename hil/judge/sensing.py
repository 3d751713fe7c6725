"""Checks of a flight that came through sensors: each reading, and the totals, within the sensors' resolution."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from firmware_py.core.samples import MISSING
from hil.judge.expected import Leeway, Totals, expect, totals_of
from hil.judge.verdict import Check
from hil.script import Piece
from hil.sensors.inputs import Array, Mask, Signal, shifted
from host_sim.model.model import Model
from host_sim.replay.summary import Origin

# After power-up or a fault, a driver may take this long to trust its input.
RECOVERY_S = 5.0
RANDOM_TRIES = 16


def check_readings(name: str, taken: list[tuple[Piece, Signal, Array]], tick_s: float) -> Check:
    """`taken` has one channel's signal and the unit's readings, for each time that the power was on."""
    wrong = [(piece, signal, readings, _wrong(signal, readings, tick_s)) for piece, signal, readings in taken]
    ticks, failed = sum(len(readings) for *_, readings in taken), sum(mask.sum() for *_, mask in wrong)
    for piece, signal, readings, mask in wrong:
        if mask.any():
            index = int(mask.argmax())
            read = "nothing" if readings[index] == MISSING else f"{readings[index]:.6g}"
            sent = "no good signal" if np.isnan(value := signal.values[index]) else f"{value:.6g}"
            first = f"at {(piece.first_tick + index) * tick_s:g} s it read {read} for {sent}"
            return Check(name, False, f"{failed:,} of {ticks:,} are wrong; {first}")
    refused = sum(int((readings == MISSING).sum()) for *_, readings in taken)
    return Check(name, True, f"{ticks - refused:,} within the resolution, {refused:,} rightly withheld")


def _wrong(signal: Signal, readings: Array, tick_s: float) -> Mask:
    upset = np.isnan(signal.values)
    upset[0] = True
    recovering = _lasting(upset, math.ceil(RECOVERY_S / tick_s))
    close = [
        np.abs(readings - shifted(signal.values, lag)) <= shifted(signal.resolution, lag) * (1 + 1e-9)
        for lag in range(math.ceil(signal.stale_s / tick_s) + 1)
    ]
    right = close[0] | (recovering & np.any(close, axis=0))
    if signal.below is not None:
        right |= (readings >= 0) & (readings <= signal.below)
    return ~np.where(readings == MISSING, signal.may_miss | recovering, right)


def _lasting(mask: Mask, ticks: int) -> Mask:
    return np.convolve(mask.astype(int), np.ones(ticks + 1, int))[: len(mask)] > 0


def leeway(
    piece: Piece,
    signals: Mapping[int, Signal],
    model: Model,
    origin: Origin,
    read: Piece | None,
    unclocked: bool,
) -> Leeway:
    """How far each total can move in replay, down and up, when no channel moves by more than its resolution.

    It is the sum of each channel's worst. Two nearly equal peaks may change places, which no pattern is sure to find,
    so the errors of the readings in `read` are tried too, cut down to the resolution. If `unclocked`, the unit's
    ticks are not in step with the signals, so it may take a neighbouring tick's value.
    """
    exact = totals_of(expect([piece], model, origin).runs)

    def changes(columns: Mapping[int, Array]) -> list[float]:
        ticks = piece.ticks.copy()
        for column, values in columns.items():
            ticks[:, column] = np.where(np.isnan(signals[column].values + values), ticks[:, column], values)
        totals = totals_of(expect([replace(piece, ticks=ticks)], model, origin).runs)
        return [totals.get(key, 0.0) - total for key, total in exact.items()]

    each = np.array(
        [[changes({c: v}) for v in _variants(signal, unclocked)] for c, signal in signals.items()]
    )
    bounds = [each.min(axis=1).clip(max=0).sum(axis=0), each.max(axis=1).clip(min=0).sum(axis=0)]
    if read:
        bounds.append(changes({c: _within(signal, read.ticks[:, c]) for c, signal in signals.items()}))
    return dict(
        zip(exact, zip(np.min(bounds, 0).tolist(), np.max(bounds, 0).tolist(), strict=True), strict=True)
    )


def _within(signal: Signal, readings: Array) -> Array:
    errors = np.where(readings == MISSING, 0.0, readings - signal.values)
    return signal.values + np.clip(errors, -signal.resolution, signal.resolution)


def _variants(signal: Signal, unclocked: bool) -> Iterator[Array]:
    values, step = signal.values, signal.resolution
    yield signal.rounded
    # Higher throughout; up and down by turns, which widens every cycle; and late. Then the opposite of each.
    for signs in (1, (-1) ** np.arange(len(values)), np.sign(shifted(values, 1) - values)):
        yield from (values + step * signs, values - step * signs)
    if unclocked:
        neighbours = [shifted(values, lag) for lag in (-1, 0, 1)]
        yield from (np.max(neighbours, axis=0) + step, np.min(neighbours, axis=0) - step)
        picks = np.random.default_rng(0).integers(0, 3, (RANDOM_TRIES, len(values)))
        yield from (np.choose(pick, neighbours) + step * (pick - 1) for pick in picks)


def check_totals(
    name: str, unit: Totals, replay: Totals, allowed: Leeway, tolerance: float
) -> Iterator[Check]:
    for key, total in replay.items():
        ours, (down, up) = unit.get(key, 0.0), allowed[key]
        detail = f"unit {ours:.6g}, log {total:.6g}"
        if total:
            detail += (
                f", {ours / total - 1:+.2%}; the resolution allows {down / total:+.2%} to {up / total:+.2%}"
            )
        passed = down - tolerance * total <= ours - total <= up + tolerance * total
        yield Check(f"{name} {' '.join(key)}", passed, detail)
