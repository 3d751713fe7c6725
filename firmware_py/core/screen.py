"""Screening: refuses samples that the engine cannot have made, and holds the last good value for them."""

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.samples import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Memory


def prime(m: "Memory", channel: int, samples: "Floats", count: int) -> None:
    """Starts a channel from the earliest of its first samples that most of them agree with."""
    base = at.FIRST_CHANNEL + channel * at.CHANNEL_SIZE
    low, high = m.table[base + at.CHANNEL_LOW], m.table[base + at.CHANNEL_HIGH]
    counts, levels = m.channel_counts[channel], m.channel_levels[channel]
    for field in range(st.CHANNEL_RUN_SIZE, st.CHANNEL_COUNTS_SIZE):
        counts[field] = 0
    counts[st.MARKED] = 1  # the marks of earlier data are still there
    levels[st.GOOD] = m.table[base + at.CHANNEL_STAND_IN]
    for i in range(count):
        if low <= samples[i] <= high and _most_agree(
            samples, count, i, low, high, m.table[base + at.CHANNEL_PERIOD_STEP]
        ):
            levels[st.GOOD] = samples[i]
            counts[st.SEEN] = 1
            counts[st.SKIP_TICKS] = i
            counts[st.AGE_TICKS] = m.plan[at.MAX_GAP_TICKS]
            return


def _most_agree(samples: "Floats", count: int, chosen: int, low: float, high: float, step: float) -> bool:
    """A sample agrees if it is within a step of the chosen one, or follows from it by such steps."""
    votes = 0
    followed = samples[chosen]
    unbroken = True
    for i in range(count):
        value = samples[i]
        if low <= value <= high:
            if i > chosen:
                unbroken = unbroken and abs(value - followed) <= step
                followed = value
            votes += 1 if (unbroken and i > chosen) or abs(value - samples[chosen]) <= step else -1
    return votes > 0


def screen(m: "Memory", channel: int, count: int) -> None:
    """Screens a channel's row in place, and marks the ticks whose value is not their own."""
    base = at.FIRST_CHANNEL + channel * at.CHANNEL_SIZE
    row, marks = m.rows[channel], m.marks[channel]
    counts, levels = m.channel_counts[channel], m.channel_levels[channel]
    settled = counts[st.SEEN] != 0 and counts[st.SKIP_TICKS] == 0
    if settled and _is_smooth(m.table, base, row, count, levels[st.GOOD]):
        _accept_block(row, count, levels, counts)
        if counts[st.MARKED]:
            _mark_all(marks, len(marks), 0)
            counts[st.MARKED] = 0
    elif not counts[st.SEEN] and counts[st.BAD_TICKS] > m.plan[at.MAX_GAP_TICKS] and _is_missing(row, count):
        for i in range(count):
            row[i] = levels[st.GOOD]
        _mark_all(marks, count, st.MISSED | st.ABSENT)
        counts[st.CANDIDATE_TICKS] = 0
    else:
        _screen_each(m, channel, count)


def _is_smooth(table: "Floats", base: int, row: "Floats", count: int, good: float) -> bool:
    """True if no rule could refuse any of the block: the usual case, in a loop that vectorises."""
    low, high = table[base + at.CHANNEL_LOW], table[base + at.CHANNEL_HIGH]
    step = table[base + at.CHANNEL_TICK_STEP]
    if not (low <= row[0] <= high and abs(row[0] - good) <= step):
        return False
    passed = 1
    for i in range(count - 1):
        value = row[i + 1]
        passed += (value >= low) & (value <= high) & (abs(value - row[i]) <= step)
    return passed == count


def _is_missing(row: "Floats", count: int) -> bool:
    missing = 0
    for i in range(count):
        missing += row[i] == MISSING
    return missing == count


def _mark_all(marks: "Floats", count: int, mark: int) -> None:
    for i in range(count):
        marks[i] = mark


def _accept_block(row: "Floats", count: int, levels: "Floats", counts: "Floats") -> None:
    last = row[count - 1]
    changed = count - 1
    while changed > 0 and row[changed - 1] == last:
        changed -= 1
    if changed == 0 and last == levels[st.GOOD]:
        counts[st.AGE_TICKS] = min(counts[st.AGE_TICKS] + count, st.TICK_MASK)
    else:
        counts[st.AGE_TICKS] = count - 1 - changed
    levels[st.GOOD] = last
    counts[st.BAD_TICKS] = counts[st.CANDIDATE_TICKS] = 0


def _screen_each(m: "Memory", channel: int, count: int) -> None:
    base = at.FIRST_CHANNEL + channel * at.CHANNEL_SIZE
    low, high = m.table[base + at.CHANNEL_LOW], m.table[base + at.CHANNEL_HIGH]
    tick_step, period_step = m.table[base + at.CHANNEL_TICK_STEP], m.table[base + at.CHANNEL_PERIOD_STEP]
    persist_ticks, max_gap_ticks = m.plan[at.PERSIST_TICKS], m.plan[at.MAX_GAP_TICKS]
    row, marks = m.rows[channel], m.marks[channel]
    counts, levels = m.channel_counts[channel], m.channel_levels[channel]
    good, candidate = levels[st.GOOD], levels[st.CANDIDATE]
    seen, age, bad = counts[st.SEEN], counts[st.AGE_TICKS], counts[st.BAD_TICKS]
    persisted, skip = counts[st.CANDIDATE_TICKS], counts[st.SKIP_TICKS]
    for i in range(count):
        value = row[i]
        mark = st.REJECTED
        if i < skip or not low <= value <= high:
            persisted = 0
            if value == MISSING:
                mark = st.MISSED
                age += 1
        elif seen and abs(value - good) <= min(tick_step * (age + 1), period_step):
            mark = 0
        else:
            persisted = persisted + 1 if abs(value - candidate) <= period_step else 1
            candidate = value
            if persisted > persist_ticks:
                mark = 0
        if mark == 0:
            age = age + 1 if value == good else 0
            good, seen, bad, persisted = value, 1, 0, 0
        else:
            bad += 1
            mark |= (st.LOST if bad > max_gap_ticks else 0) | (0 if seen else st.UNSEEN)
            row[i] = good
        marks[i] = mark
    levels[st.GOOD], levels[st.CANDIDATE] = good, candidate
    counts[st.SEEN], counts[st.MARKED] = seen, 1
    counts[st.AGE_TICKS], counts[st.BAD_TICKS] = min(age, st.TICK_MASK), min(bad, st.TICK_MASK)
    counts[st.CANDIDATE_TICKS], counts[st.SKIP_TICKS] = persisted, max(skip - count, 0)
