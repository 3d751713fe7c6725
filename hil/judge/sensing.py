"""Checks of a flight that came through sensors: each reading, and the totals, within the sensors' resolution."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from hil.judge.expected import Totals, expect, totals_of
from hil.judge.verdict import Check
from hil.script import Piece
from hil.sensors.inputs import Array, Mask, Signal, shifted
from host_sim.model.model import Model
from host_sim.replay.summary import Origin

# After power-up or a fault, a driver may take this long to trust its input.
RECOVERY_S = 5.0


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
    piece: Piece, signals: Mapping[int, Signal], model: Model, origin: Origin, unclocked: bool
) -> Totals:
    """How far each total moves in replay when the channels move by their resolution: the sum of each one's worst.

    If `unclocked`, the unit's ticks are not in step with the signals, so it may take a neighbouring tick's value.
    """
    exact = totals_of(expect([piece], model, origin).runs)
    sums = dict.fromkeys(exact, 0.0)
    for column, signal in signals.items():
        moved = []
        for values in _variants(signal, unclocked):
            ticks = piece.ticks.copy()
            ticks[:, column] = np.where(np.isnan(signal.values + values), ticks[:, column], values)
            moved.append(totals_of(expect([replace(piece, ticks=ticks)], model, origin).runs))
        for key, total in exact.items():
            sums[key] += max(abs(totals.get(key, 0.0) - total) for totals in moved)
    return sums


def _variants(signal: Signal, unclocked: bool) -> Iterator[NDArray[np.float64]]:
    values, step = signal.values, signal.resolution
    yield signal.rounded
    # Higher throughout; up and down by turns, which widens every cycle; and late. Then the opposite of each.
    for signs in (1, (-1) ** np.arange(len(values)), np.sign(shifted(values, 1) - values)):
        yield from (values + step * signs, values - step * signs)
    if unclocked:
        neighbours = [shifted(values, lag) for lag in (-1, 0, 1)]
        yield from (np.max(neighbours, axis=0) + step, np.min(neighbours, axis=0) - step)


def check_totals(
    name: str, unit: Totals, replay: Totals, allowed: Totals, tolerance: float
) -> Iterator[Check]:
    for key, total in replay.items():
        ours, most = unit.get(key, 0.0), allowed[key] + tolerance * total
        shares = (
            f", {ours / total - 1:+.3%}; the sensors' resolution allows {most / total:.3%}" if total else ""
        )
        yield Check(
            f"{name} {' '.join(key)}", abs(ours - total) <= most, f"unit {ours:.6g}, log {total:.6g}{shares}"
        )
