"""The chain, from samples to runs.

A caller primes each channel. For each block it fills the channels' rows, calls `prepare`, and calls
`advance` until the cursor is at the block's end. When the phase is ENDED it reads the run, then clears it.
"""

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.exceedances import watch_exceedances
from firmware_py.core.points import charge_points, close_points, open_points
from firmware_py.core.primitives import span
from firmware_py.core.screen import screen
from firmware_py.core.signals import derive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints, Memory


def prepare(m: "Memory", count: int) -> None:
    for channel in range(m.plan[at.CHANNELS]):
        screen(m, channel, count)
    derive(m, count)
    m.run[st.CURSOR], m.run[st.FILLED] = 0, count


def advance(m: "Memory") -> None:
    """Counts the block's ticks up to its end, or to the end of a run."""
    run = m.run
    start = tick = run[st.CURSOR]
    stop = run[st.FILLED]
    _forget_cycles(m)
    if run[st.PHASE] == st.STOPPED:
        tick = _wait_for_start(m, tick, stop)
    if run[st.PHASE] == st.RUNNING:
        tick = _follow_run(m, tick, stop)
    if run[st.PHASE] == st.BLIND:
        tick = _wait_for_speed(m, tick, stop)
    watch_exceedances(m, start, tick)
    run[st.CURSOR] = tick
    run[st.CLOCK] = (run[st.CLOCK] + tick - start) & st.TICK_MASK


def end_data(m: "Memory", reason: int) -> None:
    """An open run ends, flagged with the reason, and the ticks that come next start anew."""
    run = m.run
    _forget_cycles(m)
    if run[st.PHASE] == st.RUNNING:
        run[st.RUN_FLAGS] |= reason
        close_points(m)
    if run[st.PHASE] == st.STOPPED:
        _give_up_blind_ticks(run)
    else:
        run[st.PHASE] = st.ENDED
    run[st.WATCHED] = 0
    for index in range(m.plan[at.LAGS]):
        m.lags[index][st.LAG_READY] = 0.0


def clear_run(m: "Memory") -> None:
    for field in range(st.WATCHED + 1):
        m.run[field] = 0
    for channel in range(m.plan[at.CHANNELS]):
        for field in range(st.CHANNEL_RUN_SIZE):
            m.channel_counts[channel][field] = 0
    for index in range(m.plan[at.POINTS]):
        for field in range(len(m.point_sums[index])):
            m.point_sums[index][field] = 0.0
        for field in range(st.POINT_COUNTS_SIZE):
            m.point_counts[index][field] = 0
    for index in range(m.plan[at.EXCEEDANCES]):
        for field in range(st.EXCEEDING):
            m.exceedances[index][field] = 0.0


def _forget_cycles(m: "Memory") -> None:
    for index in range(m.plan[at.POINTS]):
        m.point_counts[index][st.FOUND] = 0


def _has_fallback(plan: "Ints", channel: int) -> bool:
    return plan[at.FIRST_CHANNEL + channel * at.CHANNEL_SIZE + at.CHANNEL_HAS_FALLBACK] != 0


def _is_blind(m: "Memory", tick: int) -> bool:
    """A speed that was never there may come from its fallback; one that is lost may not."""
    channel = m.plan[at.SPEED_CHANNEL]
    mark = m.marks[channel][tick]
    return not _has_fallback(m.plan, channel) if mark & st.UNSEEN else mark & st.LOST != 0


def _wait_for_start(m: "Memory", start: int, stop: int) -> int:
    run, speed, start_above = m.run, m.rows[m.plan[at.SPEED_CHANNEL]], m.table[at.START_ABOVE]
    for tick in range(start, stop):
        if _is_blind(m, tick):
            run[st.WATCHED] = 0
            if m.marks[m.plan[at.SPEED_CHANNEL]][tick] & st.LOST:
                run[st.BLIND_TICKS] = min(run[st.BLIND_TICKS] + 1, st.TICK_MASK)
        elif speed[tick] >= start_above:
            # Blind ticks just before a start stay with the run, since the engine started in them.
            if run[st.BLIND_TICKS]:
                run[st.RUN_FLAGS] |= flags.SPEED_LOST
            if not run[st.WATCHED]:
                run[st.RUN_FLAGS] |= flags.STARTS_RUNNING
            run[st.PHASE] = st.RUNNING
            run[st.START_TICK] = (run[st.CLOCK] + tick - start) & st.TICK_MASK
            open_points(m, tick)
            return tick
        elif not run[st.WATCHED]:
            run[st.WATCHED] = 1
            _give_up_blind_ticks(run)
    return stop


def _give_up_blind_ticks(run: "Ints") -> None:
    run[st.UNWATCHED_TICKS] = min(run[st.UNWATCHED_TICKS] + run[st.BLIND_TICKS], st.TICK_MASK)
    run[st.BLIND_TICKS] = 0


def _follow_run(m: "Memory", start: int, stop: int) -> int:
    channel = m.plan[at.SPEED_CHANNEL]
    speed, stop_below = m.rows[channel], m.table[at.STOP_BELOW]
    end = stop
    if m.channel_counts[channel][st.MARKED] or _any_below(speed, start, stop, stop_below):
        end = start
        while end < stop and speed[end] >= stop_below and not _is_blind(m, end):
            end += 1
    charge_points(m, start, end)
    _tally_marks(m, start, end)
    m.run[st.RUN_TICKS] += end - start
    if end < stop:
        close_points(m)
        m.run[st.PHASE] = st.ENDED
        if _is_blind(m, end):
            m.run[st.PHASE] = st.BLIND
            m.run[st.RUN_FLAGS] |= flags.SPEED_LOST
    return end


def _any_below(values: "Floats", start: int, stop: int, level: float) -> bool:
    below = 0
    for i in span(start, stop):
        below += values[i] < level
    return below != 0


def _wait_for_speed(m: "Memory", start: int, stop: int) -> int:
    end = start
    while end < stop and _is_blind(m, end):
        end += 1
    m.run[st.BLIND_TICKS] = min(m.run[st.BLIND_TICKS] + end - start, st.TICK_MASK)
    if end < stop:
        m.run[st.PHASE] = st.ENDED
    return end


def _tally_marks(m: "Memory", start: int, stop: int) -> None:
    lost_ticks = 0
    for channel in range(m.plan[at.CHANNELS]):
        counts, marks = m.channel_counts[channel], m.marks[channel]
        if not counts[st.MARKED]:
            continue
        has_fallback = _has_fallback(m.plan, channel)
        # A channel that the fallback has always stood for is not one with samples missing.
        missed_mask = st.MISSED | st.UNSEEN if has_fallback else st.MISSED
        rejected = missed = lost = absent = 0
        for i in span(start, stop):
            mark = marks[i]
            rejected += mark & st.REJECTED != 0
            missed += mark & missed_mask == st.MISSED
            lost += mark & st.LOST != 0
            absent += mark & st.ABSENT != 0
        counts[st.REJECTED_TICKS] += rejected
        counts[st.MISSED_TICKS] += missed
        if has_fallback:
            counts[st.CHANNEL_FLAGS] |= flags.USED_FALLBACK if absent else 0
        else:
            counts[st.CHANNEL_FLAGS] |= flags.CHANNEL_LOST if lost else 0
            lost_ticks = max(lost_ticks, lost)
    m.run[st.BLIND_TICKS] = min(m.run[st.BLIND_TICKS] + lost_ticks, st.TICK_MASK)
