"""The soak after a shutdown, in which a disc's bore sees its lowest stress.

The cycle counter goes on after the run's last tick, until the lags have settled or the engine starts again.
If the data ends first, the channels follow the reference flight's own tail.
"""

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.points import close_points, count_stress
from firmware_py.core.signals import derive, owe_lags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Ints, Memory

# The section. A knot of the tail is its tick after the stop, then each channel's value.
SETTLE_TICKS = 2
KNOTS = 3
FROM_FALLBACK = 4  # a bit for each channel that the reference flight lacks
FIRST_KNOT = 5

# Kept
SOAKED_TICKS = 0
WARM = 1  # the lags hold what they were when the data ended
FIRST_LAG = 2

# The tail's steps grow with the time since the stop, so that a unit can finish one in about a second.
STEP_SHARE = 0.06


def is_sound(plan: "Ints", section: int) -> bool:
    knots = plan[section + KNOTS]
    return bool(
        knots > 0
        and section + FIRST_KNOT + knots * (plan[at.CHANNELS] + 1) <= len(plan)
        and plan[section + at.SECTION_KEPT_SIZE] >= FIRST_LAG + plan[at.LAGS]
    )


def follow(m: "Memory", start: int, stop: int) -> int:
    """Counts the block's ticks while the soak lasts, and closes the cycles if it ends among them."""
    section, channel = m.stages[at.SOAK], m.plan[at.SPEED_CHANNEL]
    base = m.plan[section + at.SECTION_KEPT]
    soaked, settled = int(m.kept[base + SOAKED_TICKS]), int(m.table[section + SETTLE_TICKS])
    end, speed, lost = start, m.rows[channel], False
    while end < stop and soaked + end - start < settled and speed[end] < m.table[at.START_ABOVE]:
        lost = lost or m.marks[channel][end] & (st.LOST | st.ESTIMATED) == st.LOST
        end += 1
    count_stress(m, start, end, m.run[st.RUN_TICKS] + soaked - start)
    m.kept[base + SOAKED_TICKS] = soaked + end - start
    m.run[st.WATCHED] = 0 if lost else 1
    if end < stop:
        _close(m, base, soaked + end - start)
    return end


def finish(m: "Memory") -> None:
    """Plays the rest of the tail, and leaves the lags as they were, for a warm restart."""
    section = m.stages[at.SOAK]
    base = m.plan[section + at.SECTION_KEPT]
    for index in range(m.plan[at.LAGS]):
        m.kept[base + FIRST_LAG + index] = m.lags[index][st.LAG_VALUE]
    tick = int(m.kept[base + SOAKED_TICKS])
    while tick < m.table[section + SETTLE_TICKS]:
        skipped = int(tick * STEP_SHARE)
        if skipped:
            # The lags make up the skipped ticks at the channels' values half-way through them.
            _play(m, section, tick + 0.5 * (skipped - 1), skipped - 1)
        tick += skipped
        _play(m, section, float(tick), 0)
        for index in range(m.plan[at.POINTS]):
            if 2 * (m.point_counts[index][st.FOUND] + 1) > len(m.rows[0]):
                m.point_counts[index][st.FOUND] = (
                    0  # they are charged, and a short block has no room for more
                )
        count_stress(m, 0, 1, m.run[st.RUN_TICKS] + tick)
        tick += 1
    _close(m, base, tick)
    for index in range(m.plan[at.LAGS]):
        m.lags[index][st.LAG_VALUE] = m.kept[base + FIRST_LAG + index]


def remember_warmth(m: "Memory") -> None:
    """Called as the data ends, before the lags are told to start anew."""
    if m.plan[at.LAGS] and m.lags[0][st.LAG_READY] != 0.0:
        m.kept[m.plan[m.stages[at.SOAK] + at.SECTION_KEPT] + WARM] = 1.0


def rewarm(m: "Memory", ticks: int) -> None:
    """After a gap too short for the metal to settle, the lags go on from where they were."""
    section = m.stages[at.SOAK]
    warm = m.plan[section + at.SECTION_KEPT] + WARM
    if m.kept[warm] != 0.0 and 0 <= ticks < m.table[section + SETTLE_TICKS]:
        for index in range(m.plan[at.LAGS]):
            m.lags[index][st.LAG_READY] = 1.0
        owe_lags(m, float(ticks))
    m.kept[warm] = 0.0


def _close(m: "Memory", base: int, soaked_ticks: int) -> None:
    close_points(m, m.run[st.RUN_TICKS] + soaked_ticks)
    m.kept[base + SOAKED_TICKS] = 0.0


def _play(m: "Memory", section: int, tick: float, owed_ticks: int) -> None:
    """Fills the block's first tick from the tail."""
    table, channels = m.table, m.plan[at.CHANNELS]
    knot = after = section + FIRST_KNOT
    last = knot + (m.plan[section + KNOTS] - 1) * (channels + 1)
    while after < last and table[after] <= tick:
        knot, after = after, after + channels + 1
    share = (tick - table[knot]) / (table[after] - table[knot]) if tick < table[after] else 1.0
    for channel in range(channels):
        before, counts = table[knot + 1 + channel], m.channel_counts[channel]
        m.rows[channel][0] = before + share * (table[after + 1 + channel] - before)
        absent = (
            m.plan[section + FROM_FALLBACK] >> channel & 1 or counts[st.CHANNEL_FLAGS] & flags.USED_FALLBACK
        )
        m.marks[channel][0] = st.ABSENT if absent else 0
        counts[st.MARKED] = 1
    owe_lags(m, float(owed_ticks))
    derive(m, 1)
