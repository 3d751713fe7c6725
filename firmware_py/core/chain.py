"""The chain, from samples to runs.

A caller primes each channel. For each block it fills the channels' rows, calls `prepare`, and calls
`advance` until the cursor is at the block's end. When the phase is ENDED it reads the run, then clears it.
"""

from firmware_py.core import flags, stages
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.exceedances import watch_exceedances
from firmware_py.core.marks import is_blind, tally_marks
from firmware_py.core.points import charge_points, close_points, open_points
from firmware_py.core.screen import screen
from firmware_py.core.signals import derive
from firmware_py.core.unseen import UNSAVED_S, charge_run, is_under_way

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints, Memory


def prepare(m: "Memory", count: int) -> None:
    for channel in range(m.plan[at.CHANNELS]):
        screen(m, channel, count)
    if m.stages[at.CROSS_CHECK]:
        stages.cross_check.check(m, count)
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
    if m.stages[at.SOAK] and run[st.PHASE] == st.SOAKING:
        tick = stages.soak.follow(m, tick, stop)
        if tick < stop:
            _end_run(m)
    watch_exceedances(m, start, tick)
    run[st.CURSOR] = tick
    run[st.CLOCK] = (run[st.CLOCK] + tick - start) & st.TICK_MASK


def end_data(m: "Memory", reason: int) -> None:
    """An open run ends, flagged with the reason, and the ticks that come next start anew."""
    run = m.run
    _forget_cycles(m)
    if m.stages[at.SOAK]:
        stages.soak.remember_warmth(m)
    if is_under_way(m):
        m.unseen[st.GAP_TICKS] = UNSAVED_S / m.table[at.TICK_S]  # unless a clock tells better
    if run[st.PHASE] == st.RUNNING:
        run[st.RUN_FLAGS] |= reason
    if m.stages[at.SOAK] and (run[st.PHASE] == st.RUNNING or run[st.PHASE] == st.SOAKING):
        stages.soak.finish(m)
    elif run[st.PHASE] == st.RUNNING:
        close_points(m, run[st.RUN_TICKS])
    if run[st.PHASE] == st.STOPPED:
        _give_up_blind_ticks(run)
    elif run[st.PHASE] != st.ENDED:
        _end_run(m)
    run[st.WATCHED] = 0
    for index in range(m.plan[at.LAGS]):
        m.lags[index][st.LAG_READY] = 0.0


def clear_run(m: "Memory") -> None:
    for field in range(st.WATCHED):
        m.run[field] = 0
    for field in range(st.CUT_TICKS, len(m.unseen)):
        m.unseen[field] = 0.0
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


def _end_run(m: "Memory") -> None:
    charge_run(m)
    m.run[st.PHASE] = st.ENDED


def _forget_cycles(m: "Memory") -> None:
    for index in range(m.plan[at.POINTS]):
        m.point_counts[index][st.FOUND] = 0


def _wait_for_start(m: "Memory", start: int, stop: int) -> int:
    run, speed, start_above = m.run, m.rows[m.plan[at.SPEED_CHANNEL]], m.table[at.START_ABOVE]
    for tick in range(start, stop):
        if is_blind(m, tick):
            run[st.WATCHED] = 0
            if m.marks[m.plan[at.SPEED_CHANNEL]][tick] & st.LOST:
                run[st.BLIND_TICKS] = min(run[st.BLIND_TICKS] + 1, st.TICK_MASK)
        elif speed[tick] >= start_above:
            _start_run(m, tick, (run[st.CLOCK] + tick - start) & st.TICK_MASK)
            return tick
        elif not run[st.WATCHED]:
            run[st.WATCHED], m.unseen[st.GAP_TICKS] = 1, 0.0
            _give_up_blind_ticks(run)
        elif m.marks[m.plan[at.SPEED_CHANNEL]][tick] & (st.LOST | st.ESTIMATED) == st.LOST | st.ESTIMATED:
            # Only cold gas says that the engine is stopped, and that sensor may be dead too.
            run[st.UNWATCHED_TICKS] = min(run[st.UNWATCHED_TICKS] + 1, st.TICK_MASK)
    return stop


def _start_run(m: "Memory", tick: int, clock: int) -> None:
    """Unseen ticks just before a start stay with the run, since the engine started or ran in them."""
    run = m.run
    if run[st.BLIND_TICKS]:
        run[st.RUN_FLAGS] |= flags.SPEED_LOST
    if not run[st.WATCHED]:
        run[st.RUN_FLAGS] |= flags.STARTS_RUNNING
    run[st.BLIND_TICKS] = min(run[st.BLIND_TICKS] + int(m.unseen[st.GAP_TICKS]), st.TICK_MASK)
    m.unseen[st.GAP_TICKS], m.unseen[st.SPEEDLESS_TICKS] = 0.0, run[st.BLIND_TICKS]
    run[st.PHASE], run[st.START_TICK], run[st.WATCHED] = st.RUNNING, clock, 0
    open_points(m, tick)


def _give_up_blind_ticks(run: "Ints") -> None:
    run[st.UNWATCHED_TICKS] = min(run[st.UNWATCHED_TICKS] + run[st.BLIND_TICKS], st.TICK_MASK)
    run[st.BLIND_TICKS] = 0


def _follow_run(m: "Memory", start: int, stop: int) -> int:
    channel = m.plan[at.SPEED_CHANNEL]
    speed, stop_below = m.rows[channel], m.table[at.STOP_BELOW]
    end = stop
    if m.channel_counts[channel][st.MARKED] or _any_below(speed, start, stop, stop_below):
        end = start
        while end < stop and speed[end] >= stop_below and not is_blind(m, end):
            end += 1
    charge_points(m, start, end)
    tally_marks(m, start, end)
    m.run[st.RUN_TICKS] += end - start
    if end < stop:
        if m.marks[channel][end] & st.ESTIMATED:
            m.channel_counts[channel][st.CHANNEL_FLAGS] |= flags.CHANNEL_SUSPECT
        _stop_run(m, is_blind(m, end))
    return end


def _stop_run(m: "Memory", blind: bool) -> None:
    if m.stages[at.SOAK] and not blind:
        m.run[st.PHASE] = st.SOAKING
        return
    close_points(m, m.run[st.RUN_TICKS])
    if blind:
        m.run[st.PHASE] = st.BLIND
        m.run[st.RUN_FLAGS] |= flags.SPEED_LOST
    else:
        _end_run(m)


def _any_below(values: "Floats", start: int, stop: int, level: float) -> bool:
    below = 0
    for i in range(start, stop):
        below += values[i] < level
    return below != 0


def _wait_for_speed(m: "Memory", start: int, stop: int) -> int:
    end = start
    while end < stop and is_blind(m, end):
        end += 1
    m.run[st.BLIND_TICKS] = min(m.run[st.BLIND_TICKS] + end - start, st.TICK_MASK)
    m.unseen[st.SPEEDLESS_TICKS] += end - start
    if end < stop:
        _end_run(m)
    return end
