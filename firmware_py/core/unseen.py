"""Time in which the engine ran and nothing saw it: a power cut, or a loss of every channel that tells its speed."""

from firmware_py.core import flags, stages
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.signals import owe_lags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Memory

UNSAVED_S = 60  # the most that a unit counts between two saves
LONGEST_FLIGHT_S = 43200  # an engine that runs on both sides of a shorter gap is taken to have run through it
HOT_S = 120  # of a long gap, this much may have been a take-off
CYCLES_PER_HOT_MINUTE = 0.05  # of the run's worst
# The minimum charge is at most this many times the estimate.
HOURS_CEILING = 1.5
CYCLE_CEILING = 2.5
ESTIMATE_FACTOR = 1.25


def is_under_way(m: "Memory") -> bool:
    return bool(m.run[st.PHASE] == st.RUNNING or m.run[st.PHASE] == st.BLIND)


def survives_cut(m: "Memory", outage_s: float) -> bool:
    """Whether the run goes on after a power cut, whose length is negative if unknown. If not, end the data."""
    if not is_under_way(m):
        return False
    if 0 <= outage_s < m.plan[at.MAX_GAP_TICKS] * m.table[at.TICK_S]:
        m.run[st.RUN_FLAGS] |= flags.POWER_CUT_RESUMED
        return True
    m.unseen[st.CUT_TICKS] += UNSAVED_S / m.table[at.TICK_S]
    return False


def take_up(m: "Memory", gap_ticks: int) -> None:
    """The data goes on, this many ticks after the last that was counted."""
    if is_under_way(m):
        owe_lags(m, gap_ticks)
        m.unseen[st.CUT_TICKS] += gap_ticks
        return
    if m.unseen[st.GAP_TICKS]:
        m.unseen[st.GAP_TICKS] = gap_ticks if 0 < gap_ticks * m.table[at.TICK_S] <= LONGEST_FLIGHT_S else 0
    if m.stages[at.SOAK]:
        stages.soak.rewarm(m, gap_ticks)
    elif 0 < gap_ticks <= m.plan[at.MAX_GAP_TICKS]:
        # The metal of an engine that has just stopped is still warm.
        for index in range(m.plan[at.LAGS]):
            m.lags[index][st.LAG_READY] = 1.0 if m.lags[index][st.LAG_VALUE] else 0.0
        owe_lags(m, gap_ticks)


def charge_run(m: "Memory") -> None:
    """Called once, as the run ends."""
    lost_ticks, run_ticks = m.unseen[st.ESTIMATED_TICKS], m.run[st.RUN_TICKS]
    # With little of the run to judge the estimate by, the full minimum applies, as it does after blind time.
    if m.unseen[st.STILL_LOST] or 2 * lost_ticks > run_ticks:
        m.run[st.BLIND_TICKS] = max(m.run[st.BLIND_TICKS], 1)
    estimated = 0
    for channel in range(m.plan[at.CHANNELS]):
        estimated |= m.channel_counts[channel][st.CHANNEL_FLAGS] & flags.CHANNEL_SUSPECT
    by_speed = m.channel_counts[m.plan[at.SPEED_CHANNEL]][st.CHANNEL_FLAGS] & flags.CHANNEL_SUSPECT
    for index in range(m.plan[at.POINTS]):
        point, sums = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE, m.point_sums[index]
        charge_unseen(m.table, run_ticks, m.unseen, index, sums)
        if lost_ticks:
            _charge_least_hours(m.table, point, run_ticks, lost_ticks, sums)
        if estimated:
            # No margin on a channel bounds the cycles, since a hotter estimate can flatten a gradient.
            sums[st.CREEP] *= ESTIMATE_FACTOR if by_speed else 1.0
            fatigue, least = sums[st.FATIGUE], m.table[point + at.POINT_REFERENCE_FATIGUE]
            least = least if lost_ticks else min(least, CYCLE_CEILING * fatigue)
            sums[st.FATIGUE] = max(ESTIMATE_FACTOR * fatigue, least)
            for line in range(st.SUMS_SIZE, len(sums)):
                sums[line] *= ESTIMATE_FACTOR


def _charge_least_hours(
    table: "Floats", point: int, run_ticks: int, lost_ticks: float, sums: "Floats"
) -> None:
    """For a channel that was lost and came back: the run's hours, up to a ceiling."""
    if table[point + at.POINT_HOURS_PER_CREEP] > 0.0:
        per_tick = table[at.TICK_S] / 3600.0 / table[point + at.POINT_HOURS_PER_CREEP]
        least = min(run_ticks * per_tick, max(HOURS_CEILING * sums[st.CREEP], lost_ticks * per_tick))
        sums[st.CREEP] = max(sums[st.CREEP], least)


def charge_unseen(table: "Floats", run_ticks: int, unseen: "Floats", index: int, sums: "Floats") -> None:
    """Power cuts and the start of a long gap cost the run's highest rate of creep; the rest, its mean rate."""
    blind = unseen[st.SPEEDLESS_TICKS]
    mean_ticks = max(blind - HOT_S / table[at.TICK_S], 0.0)
    hot_ticks = unseen[st.CUT_TICKS] + blind - mean_ticks
    if hot_ticks > 0.0:
        peak = unseen[st.FIRST_PEAK + index] / table[at.CREEP_EVERY_TICKS]
        # A long gap may have hidden the whole take-off, and with it the highest rate.
        severity = table[int(table[at.FIRST_POINT]) + index * at.POINT_SIZE + at.POINT_SEVERITY_PER_CREEP]
        take_off = min(blind * table[at.TICK_S] / UNSAVED_S, 1.0) / severity if severity > 0.0 else 0.0
        sums[st.CREEP] += (
            hot_ticks * peak + ESTIMATE_FACTOR * take_off + mean_ticks * sums[st.CREEP] / max(run_ticks, 1)
        )
        hot_minutes = hot_ticks * table[at.TICK_S] / 60.0
        sums[st.FATIGUE] += hot_minutes * CYCLES_PER_HOT_MINUTE * sums[st.WORST_CYCLE]
        # A line of lower survival keeps no worst cycle, and its whole sum is no less.
        for line in range(st.SUMS_SIZE, len(sums)):
            sums[line] *= 1.0 + hot_minutes * CYCLES_PER_HOT_MINUTE
