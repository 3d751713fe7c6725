"""However a log is spoilt, its result is right, or refused, or flagged and not low."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.replay.flags import doubts
from tests.host_sim.logs.spoiling import Table, flight, paused, usage

CHANNELS = ("n2", "t_in", "t_gas")


def span(table, dice, shortest=40, longest=500):
    length = dice.integers(shortest, longest)
    start = dice.integers(len(table.columns["time"]) - length)
    return slice(start, start + length)


def zero_fill(table, dice):
    rows, columns = span(table, dice), {name: table.columns[name].copy() for name in CHANNELS}
    for values in columns.values():
        values[rows] = 0
    return table.changed(**columns)


def stuck_clock(table, dice):
    rows, times = span(table, dice), table.columns["time"].copy()
    times[rows] = times[rows.start]
    return table.changed(time=times)


def unset_clock(table, dice):
    times = table.columns["time"]
    return table.changed(time=times + 1.7e9 * (np.arange(len(times)) > dice.integers(600)))


def wrapping_clock(table, dice):
    return table.changed(time=((table.columns["time"] + dice.integers(60)) % 65.536).round(3))


def restarting_clock(table, dice):
    times, row = table.columns["time"].copy(), span(table, dice).stop - 1
    times[row:] -= times[row] - times[0] - dice.choice([0.0, 0.3, 0.5])
    return table.changed(time=times)


def jitter(table, dice):
    times = table.columns["time"]
    return table.changed(time=(times + dice.uniform(0, 0.7, len(times))).round(3))


def change_only(table, dice):
    unchanged = {name: np.diff(table.columns[name], prepend=-999) == 0 for name in CHANNELS}
    return table.changed(
        **{name: np.where(unchanged[name], np.nan, table.columns[name]) for name in CHANNELS}
    )


def lost_cells(table, dice):
    rows, place = span(table, dice, 1, dice.choice([4, 300])), dice.integers(1, 4)

    def edit(lines):
        cells = [line.split(",") for line in lines[1:][rows]]
        lines[rows.start + 1 : rows.stop + 1] = [",".join(row[:place] + row[place + 1 :]) for row in cells]
        return lines

    return replace(table, edits=(*table.edits, edit))


def second_header(table, dice):
    row = span(table, dice).stop - 1

    def edit(lines):
        return lines[:row] + [",".join(line.split(",")[::-1]) for line in (lines[0], *lines[row:])]

    return replace(table, edits=(*table.edits, edit))


# In the order in which they would befall a log. A pause comes before all.
SPOILERS = (
    zero_fill,
    jitter,
    restarting_clock,
    stuck_clock,
    unset_clock,
    wrapping_clock,
    change_only,
    lost_cells,
    second_header,
)
CASES = [(paused,), *itertools.combinations(SPOILERS, 1), *itertools.combinations((paused, *SPOILERS), 2)]


def check(spoilers, seed):
    dice = np.random.default_rng(seed)
    pieces = [flight(seed % 6)]
    right = usage(Table.of(*pieces).replayed())
    table = Table.of(*pieces)
    if spoilers[0] is paused:
        pieces.append(flight(int(dice.integers(6))))
        right += usage(Table.of(pieces[1]).replayed())
        has_counter = dice.random() < 0.5
        cut = paused(*pieces, 50, 48) if has_counter else paused(*pieces, 50, dice.integers(21, 36))
        frames = np.r_[np.arange(len(cut[0])), 9000 + np.arange(len(cut[1]))] // 4 % 4096
        table = Table.of(*cut, **({"Frame": frames} if has_counter else {}))
    for spoil in spoilers:
        table = table if spoil is paused else spoil(table, dice)
    try:
        result = table.replayed()
    except InputError as error:
        assert "--" in str(error) or "line" in str(error)
        return "refused"
    if usage(result) == pytest.approx(right, rel=0.03):
        return "right"
    assert any(doubts(run.flags) for run in result.runs) and all(usage(result) >= 0.97 * right), (
        usage(result) / right
    )
    return "flagged"


@pytest.mark.parametrize(
    "case", range(len(CASES)), ids=["+".join(s.__name__ for s in case) for case in CASES]
)
def test_a_spoilt_flight(case):
    outcome = check(CASES[case], case)
    assert outcome != "refused" or len(CASES[case]) > 1 or lost_cells in CASES[case]
