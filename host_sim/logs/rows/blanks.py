"""Blank cells that mean "as before", from a logger that writes a value only when it changes."""

from collections.abc import Mapping, Sequence

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.logs.repairs import Repair
from host_sim.logs.signals import Floats, Recording, Signal, spans_of
from host_sim.wording import plural

_LONGEST_SILENCE_S = 3600.0  # between rows, where nothing changed
_SEVERAL = 3
_CHOICE = "--blanks hold if it is written only when it changes, or --blanks missing if samples were lost"


def settle_blanks(
    recording: Recording, times_s: Floats, names: Mapping[int, str], choice: str | None, max_gap_s: float
) -> None:
    """Fills in the signals of the columns in `names`, if they are of that kind. `times_s` are all the rows'."""
    signals = recording.signals
    holed = {index: signals[index] for index in names if 0 < len(signals[index].values) < len(times_s)}
    if choice == "hold":
        _hold_all(recording, times_s, list(names))
    elif choice is None and any(_shows_changes_only(signal, times_s) for signal in holed.values()):
        held = [index for index, signal in holed.items() if np.diff(signal.values).all()]
        signals.update({index: _held(signals[index], times_s, max_gap_s) for index in held})
        message = (
            f"the cells of {listed(names[index] for index in held)} are written only when they change, so a "
            "blank is read as the value above it; --blanks missing reads it as a lost sample"
        )
        recording.repairs.append(Repair("cells_held", message))
    elif choice is None:
        for index, signal in holed.items():
            recording.warnings += _doubts(names[index], signal, times_s, max_gap_s)
    if choice is None and len(recording.spans_s) > _SEVERAL:
        recording.warnings += _doubts_of_rows(recording, [signals[index] for index in names])


def _shows_changes_only(signal: Signal, times_s: Floats) -> bool:
    """No value follows itself, though many are one least count apart; and the blanks have no rhythm."""
    changes = np.abs(np.diff(signal.values))
    if len(changes) < 10 or not changes.all():
        return False
    rows = np.diff(np.searchsorted(times_s, signal.times_s))
    is_uneven = np.count_nonzero(rows >= 2 * max(rows.min(), 1) + 1) >= _SEVERAL
    return bool(is_uneven and np.mean(changes < 1.5 * changes.min()) > 0.05)


def _held(signal: Signal, times_s: Floats, max_gap_s: float = np.inf) -> Signal:
    """A long silence that ends in a greater step than any other is a dropout after all.

    A leap to 0 is held all the same, so that zero fill is seen for what it is.
    """
    latest = np.searchsorted(signal.times_s, times_s, "right") - 1
    changes, is_long = np.abs(np.diff(signal.values)), np.diff(signal.times_s) > max_gap_s
    to_zero = signal.values[1:] == 0
    is_great = changes > 1.5 * changes[~is_long & ~to_zero & (signal.values[:-1] != 0)].max(initial=0)
    falls = to_zero & (changes > 0.1 * np.abs(signal.values).max())
    is_dropout = np.r_[is_long & is_great & ~falls, False] & ~np.r_[False, falls]
    kept = (latest >= 0) & (~is_dropout[latest] | (signal.times_s[latest] == times_s))
    return Signal.timed(times_s[kept], signal.values[latest[kept]], signal.period_s, signal.junk)


def _hold_all(recording: Recording, times_s: Floats, indices: Sequence[int]) -> None:
    for index in indices:
        if len(recording.signals[index].values):
            signal = recording.signals[index] = _held(recording.signals[index], times_s)
            signal.period_s, signal.fresh_s = min(signal.period_s, 1.0), _LONGEST_SILENCE_S
    recording.spans_s = spans_of(times_s, _LONGEST_SILENCE_S)


def _doubts(name: str, signal: Signal, times_s: Floats, max_gap_s: float) -> list[str]:
    """Of a column that may be written on a change, or now and then regardless."""
    if len(signal.values) > 0.8 * len(times_s):
        return []
    steps_s = np.diff(signal.times_s)
    long = np.flatnonzero(steps_s > max_gap_s)
    if not len(long) or np.mean(np.abs(steps_s / signal.period_s - 1) < 0.4) > 0.9:
        return []
    rows = np.searchsorted(times_s, signal.times_s)
    is_steady = np.abs(signal.values[long + 1] - signal.values[long]) <= 0.05 * np.ptp(signal.values)
    quiet = long[is_steady & (rows[long + 1] - rows[long] > _SEVERAL)]
    if not len(quiet):
        return []
    sign = (
        f"{quoted(name)} is blank for over {max_gap_s:g} s, {plural(len(quiet), 'time')}, while it hardly "
        f"changes, first at {signal.times_s[quiet[0]]:,.0f} s"
    )
    if len(quiet) >= _SEVERAL and signal.period_s <= max_gap_s:
        raise InputError(f"{sign}; give {_CHOICE}")
    return [f"{sign}; give {_CHOICE}"]


def _doubts_of_rows(recording: Recording, signals: Sequence[Signal]) -> list[str]:
    """Some loggers write a row only when something in it has changed."""
    if len({len(signal.values) for signal in signals}) != 1:
        return []
    if not np.any([np.diff(signal.values) != 0 for signal in signals], axis=0).all():
        return []
    return [
        f"the time jumps {len(recording.spans_s) - 1:,} times, and no row repeats the one before; "
        "if rows are written only on a change, give --blanks hold"
    ]
