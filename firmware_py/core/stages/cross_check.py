"""Finds a sensor that is frozen, open or lost, and estimates its channel from a sound one.

The speed vouches for every other channel, and one of those, usually the gas temperature, is the speed's
witness. A channel is suspect when it stays flat while its witness says that the power has changed, or when it
reads as a stopped engine's would while the engine runs. A suspect channel accuses no other.
"""

import math

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.marks import has_fallback

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints, Memory

# The section. A line is a count of knots, then x and y at each.
LOOK_EVERY_TICKS = 2
WATCHES = 3  # the speed's is the first; its witness's, if it has one, is the second
HAS_WITNESS = 4
INLET = 5  # the inlet temperature's channel, plus 1; 0 if the gas is not corrected for it
INLET_STANDARD = 6
POWER_LINE = 7  # speed to power: 0 at idle, 1 at take-off
IDLE_SPEED = 8
HIGH_SPEED = 9  # above this the witness is compared with its line, to learn this engine's own
STEADY_SPEED = 10  # a smaller move is no change of power
IDLE_WITNESS = 11
COOLING = 12  # a fall of the witness that shows a flame to be out
WITNESS_MARGIN = 13
FIRST_WATCH = 14

# A watch on one channel
CHANNEL = 0
IS_AMBIENT = 1
BAND = 2  # a channel that stays within this is flat
DEADBAND = 3  # the change in its witness that means nothing
PATIENCE = 4  # the sum, over looks, of the change beyond that
COLD = 5  # a running engine reads more than this
LIT = 6  # and the witness shows a running engine from here
AGREEMENT = 7  # how far under its estimate a sound channel may read
CEILING = 8
LINE = 9  # witness to estimate, from the start of the section
WATCH_SIZE = 10

# Kept
WAIT_TICKS = 0
SUSPECTS = 1
SPEED_WAS_HELD = 2
EXCESS = 3  # how much further this engine's witness rises above idle than its line does, as a share
LESSONS = 4
RESTS = 5  # looks passed over since the last
LOOKED_SPEED = 6
LOOKED_WITNESS = 7
AMISS = 8
FIRST_VERDICT = 9

# Kept for each watch
STATE = 0
ANCHOR = 1  # the value at which the channel went flat
WITNESS_THEN = 2
ODDS = 3
CHANGES = 4  # since the engine last stood still
WITNESS_LATELY = 4  # in the speed's own
OWED_TICKS = 5
VERDICT_SIZE = 6

# STATE
SOUND = 0
SUSPECT = 1
TRUSTED = -1  # by the user, so never accused

MOST_RESTS = 3
LIVE_CHANGES = 3
PRIOR_LESSONS = 2
MOST_LESSONS = 30
STILL_AND_HOT_LOOKS = 10
COOL_ALLOWANCE = 0.12
FORGOTTEN_PER_LOOK = 0.08
SLOW_DEADBANDS = 1.7
MOST_OWED_S = 150


def is_sound(plan: "Ints", section: int) -> bool:
    watches = plan[section + WATCHES]
    sound = (
        plan[section + LOOK_EVERY_TICKS] > 0
        and watches > plan[section + HAS_WITNESS]
        and plan[section + INLET] <= plan[at.CHANNELS]
        and plan[section + at.SECTION_KEPT_SIZE] >= FIRST_VERDICT + watches * VERDICT_SIZE
        and _is_line(plan, section + plan[section + POWER_LINE])
    )
    for watch in range(section + FIRST_WATCH, section + FIRST_WATCH + watches * WATCH_SIZE, WATCH_SIZE):
        sound = sound and plan[watch + CHANNEL] < plan[at.CHANNELS]
        sound = sound and _is_line(plan, section + plan[watch + LINE])
    return bool(sound)


def _is_line(plan: "Ints", line: int) -> bool:
    return bool(plan[line] > 0 and line + 2 * plan[line] < len(plan))


def check(m: "Memory", count: int) -> None:
    """Looks at the screened channels every few ticks, and writes estimates over the suspect ones."""
    section = m.stages[at.CROSS_CHECK]
    kept, base = m.kept, m.plan[section + at.SECTION_KEPT]
    gaps = kept[base + SPEED_WAS_HELD] != 0.0 or _may_have_gaps(m, section)
    wait, tick = int(kept[base + WAIT_TICKS]), 0
    while tick < count:
        if gaps:
            _mind_gaps(m, section, base, tick)
        if wait == 0:
            _look_or_rest(m, section, base, tick)
            wait = m.plan[section + LOOK_EVERY_TICKS]
        step = 1
        if kept[base + SUSPECTS] != 0.0:
            _substitute(m, section, base, tick)
        elif not gaps:
            step = wait if wait < count - tick else count - tick
        tick += step
        wait -= step
    kept[base + WAIT_TICKS] = wait


def _may_have_gaps(m: "Memory", section: int) -> bool:
    for index in range(m.plan[section + WATCHES]):
        channel = m.plan[section + FIRST_WATCH + index * WATCH_SIZE + CHANNEL]
        if m.channel_counts[channel][st.MARKED] and not (index and has_fallback(m.plan, channel)):
            return True
    return False


def _mind_gaps(m: "Memory", section: int, base: int, tick: int) -> None:
    """A channel that is lost, or a speed that drops to nothing in hot gas, cannot wait for the next look."""
    watch, verdict = section + FIRST_WATCH, base + FIRST_VERDICT
    channel = m.plan[watch + CHANNEL]
    mark, cold = m.marks[channel][tick], m.table[watch + COLD]
    dropped = (
        m.kept[base + SPEED_WAS_HELD] != 0.0 and m.rows[channel][tick] < cold <= m.kept[verdict + ANCHOR]
    )
    m.kept[base + SPEED_WAS_HELD] = 1.0 if mark else 0.0
    if (dropped or _is_lost(m, channel, tick)) and _has_witness(m, section, base, tick):
        hot = m.rows[m.plan[watch + WATCH_SIZE + CHANNEL]][tick] >= m.table[watch + LIT]
        if hot or not dropped:
            _accuse(m.kept, base, verdict, m.rows[channel][tick])
    if mark & st.ABSENT:
        return
    for _ in range(1, m.plan[section + WATCHES]):
        watch += WATCH_SIZE
        verdict += VERDICT_SIZE
        channel = m.plan[watch + CHANNEL]
        if m.marks[channel][tick] & st.LOST and not has_fallback(m.plan, channel):
            _accuse(m.kept, base, verdict, m.rows[channel][tick])


def _look_or_rest(m: "Memory", section: int, base: int, tick: int) -> None:
    """While the power is steady and nothing is amiss, there is little to learn, so most looks are passed over."""
    kept, first = m.kept, section + FIRST_WATCH
    speed = m.rows[m.plan[first + CHANNEL]][tick]
    witness = m.rows[m.plan[first + WATCH_SIZE * m.plan[section + HAS_WITNESS] + CHANNEL]][tick]
    if (
        kept[base + RESTS] < MOST_RESTS
        and kept[base + AMISS] + kept[base + SUSPECTS] == 0.0
        and abs(speed - kept[base + LOOKED_SPEED]) <= m.table[section + STEADY_SPEED]
        and abs(witness - kept[base + LOOKED_WITNESS]) <= m.table[section + COOLING]
    ):
        kept[base + RESTS] += 1.0
        return
    # Steady power shows how this engine runs, if both sensors are still moving.
    moving = witness != kept[base + LOOKED_WITNESS] and speed != kept[base + LOOKED_SPEED]
    if kept[base + RESTS] == MOST_RESTS and speed >= m.table[section + HIGH_SPEED] and moving:
        _learn(m, section, base, speed, witness, tick)
    kept[base + LOOKED_SPEED], kept[base + LOOKED_WITNESS], kept[base + AMISS] = speed, witness, 0.0
    _look(m, section, base, tick)
    kept[base + RESTS] = 0.0


def _look(m: "Memory", section: int, base: int, tick: int) -> None:
    kept, watch, verdict = m.kept, section + FIRST_WATCH, base + FIRST_VERDICT
    if _has_witness(m, section, base, tick):
        _look_at_speed(m, section, base, tick)
    channel = m.plan[watch + CHANNEL]
    if kept[verdict + STATE] == SUSPECT or m.marks[channel][tick] & st.ABSENT:
        return
    speed = m.rows[channel][tick]
    for _ in range(1, m.plan[section + WATCHES]):
        watch += WATCH_SIZE
        verdict += VERDICT_SIZE
        channel = m.plan[watch + CHANNEL]
        value = m.rows[channel][tick]
        if m.marks[channel][tick] & st.ABSENT:
            continue
        if kept[verdict + STATE] == SUSPECT:
            _acquit_if_back(m, section, watch, verdict, tick)
        elif value < m.table[watch + COLD] and speed >= m.table[watch + LIT]:
            _raise_odds(m, base, watch, verdict, value, 0.4 * m.table[watch + PATIENCE])
        elif abs(value - kept[verdict + ANCHOR]) > m.table[watch + BAND]:
            _anchor(kept, verdict, value, speed)
            kept[verdict + CHANGES] = (
                kept[verdict + CHANGES] + 1.0 if speed >= m.table[at.STOP_BELOW] else 0.0
            )
        else:
            _weigh_flat(m, section, watch, verdict, speed, tick)


def _weigh_flat(m: "Memory", section: int, watch: int, verdict: int, speed: float, tick: int) -> None:
    value = m.rows[m.plan[watch + CHANNEL]][tick]
    if m.plan[watch + IS_AMBIENT]:
        # The air may really be steady, so it is doubted only if it has been changing, or is colder than likely.
        if m.kept[verdict + CHANGES] < LIVE_CHANGES and value >= m.table[watch + COLD]:
            return
    elif speed >= m.table[section + HIGH_SPEED] and _estimate(m, section, watch, tick) > value:
        _count_flat(m, section, verdict)
    if abs(speed - m.kept[verdict + WITNESS_THEN]) <= m.table[section + STEADY_SPEED]:
        return
    line = section + m.plan[section + POWER_LINE]
    moved = abs(_along(m, line, speed) - _along(m, line, m.kept[verdict + WITNESS_THEN]))
    base, first = m.plan[section + at.SECTION_KEPT], section + FIRST_WATCH
    if watch == first + WATCH_SIZE and speed < m.table[at.STOP_BELOW] and value >= m.table[first + LIT]:
        moved = 1.0  # a witness that stays hot through a shutdown would soon accuse the speed
    _raise_odds(m, base, watch, verdict, value, moved - m.table[watch + DEADBAND])


def _look_at_speed(m: "Memory", section: int, base: int, tick: int) -> None:
    kept, table, watch, verdict = m.kept, m.table, section + FIRST_WATCH, base + FIRST_VERDICT
    channel = m.plan[watch + CHANNEL]
    speed, witness = m.rows[channel][tick], m.rows[m.plan[watch + WATCH_SIZE + CHANNEL]][tick]
    if m.marks[channel][tick] & st.ABSENT:
        return
    if kept[verdict + STATE] == SUSPECT:
        _acquit_if_back(m, section, watch, verdict, tick)
    elif abs(speed - kept[verdict + ANCHOR]) > table[watch + BAND] or kept[verdict + WITNESS_THEN] == 0.0:
        _anchor(kept, verdict, speed, witness)
        kept[verdict + WITNESS_LATELY] = witness
    else:
        share = FORGOTTEN_PER_LOOK * (kept[base + RESTS] + 1.0)
        _weigh_flat_speed(m, section, base, tick, witness)
        kept[verdict + WITNESS_LATELY] += share * (witness - kept[verdict + WITNESS_LATELY])


def _weigh_flat_speed(m: "Memory", section: int, base: int, tick: int, witness: float) -> None:
    kept, table, watch, verdict = m.kept, m.table, section + FIRST_WATCH, base + FIRST_VERDICT
    speed, rise = kept[verdict + ANCHOR], witness - kept[verdict + WITNESS_THEN]
    # At a governed idle, opening a bleed can warm the gas by 100 K, but more slowly than a throttle does.
    quick = abs(witness - kept[verdict + WITNESS_LATELY])
    odds = max(quick - table[watch + DEADBAND], abs(rise) - SLOW_DEADBANDS * table[watch + DEADBAND])
    if speed >= table[section + HIGH_SPEED]:
        _count_flat(m, section, verdict)
        # The gas goes on rising for a while after the speed has reached the top.
        odds -= table[watch + DEADBAND] if rise > 0.0 else 0.0
    if speed < table[section + IDLE_SPEED] and rise < -table[section + COOLING]:
        # A governed idle is flat while the gas settles, and so is a rotor at rest while it cools.
        _anchor(kept, verdict, speed, witness)
        kept[verdict + WITNESS_LATELY] = witness
    elif speed < table[watch + COLD]:
        if witness >= table[watch + LIT]:
            _raise_odds(
                m, base, watch, verdict, speed, max(odds, table[watch + PATIENCE] / STILL_AND_HOT_LOOKS)
            )
    elif witness < table[watch + WATCH_SIZE + COLD]:
        return  # no engine cools so far so soon: the witness has failed
    elif odds > 0.0 and (_estimate(m, section, watch, tick) - speed) * rise > 0.0:
        _raise_odds(m, base, watch, verdict, speed, odds)


def _count_flat(m: "Memory", section: int, verdict: int) -> None:
    """If the channel turns out to be frozen, its time at power before that was known is owed."""
    looks = m.kept[m.plan[section + at.SECTION_KEPT] + RESTS] + 1.0
    ticks = m.kept[verdict + OWED_TICKS] + looks * m.plan[section + LOOK_EVERY_TICKS]
    m.kept[verdict + OWED_TICKS] = min(ticks, MOST_OWED_S / m.table[at.TICK_S])


def _anchor(kept: "Floats", verdict: int, value: float, witness: float) -> None:
    kept[verdict + ANCHOR], kept[verdict + WITNESS_THEN], kept[verdict + ODDS] = value, witness, 0.0
    kept[verdict + OWED_TICKS] = 0.0


def _raise_odds(m: "Memory", base: int, watch: int, verdict: int, value: float, odds: float) -> None:
    if odds > 0.0:
        m.kept[base + AMISS] = 1.0
        # No one look is enough, since a channel may pass the same value twice.
        m.kept[verdict + ODDS] += min(odds, 0.6 * m.table[watch + PATIENCE])
        if m.kept[verdict + ODDS] > m.table[watch + PATIENCE]:
            _accuse(m.kept, base, verdict, value)


def _accuse(kept: "Floats", base: int, verdict: int, value: float) -> None:
    if kept[verdict + STATE] == SOUND:
        kept[verdict + STATE], kept[verdict + ANCHOR] = SUSPECT, value
        kept[base + SUSPECTS] += 1.0


def _acquit_if_back(m: "Memory", section: int, watch: int, verdict: int, tick: int) -> None:
    """A channel is sound again once it has changed and agrees; a speed, also once the engine is stopped."""
    channel = m.plan[watch + CHANNEL]
    value, estimate = m.rows[channel][tick], _estimate(m, section, watch, tick)
    changed = abs(value - m.kept[verdict + ANCHOR]) > m.table[watch + BAND]
    agrees = value >= estimate - m.table[watch + AGREEMENT]
    speed = m.rows[m.plan[at.SPEED_CHANNEL]][tick]
    if watch == section + FIRST_WATCH:
        changed = changed or max(value, estimate) < m.table[at.STOP_BELOW]
        agrees = agrees and (value >= m.table[watch + COLD] or estimate < m.table[at.STOP_BELOW])
    elif value < m.table[watch + COLD] and speed >= m.table[watch + LIT]:
        agrees = False
    if changed and agrees:
        _anchor(m.kept, verdict, value, 0.0 if watch == section + FIRST_WATCH else speed)
        m.kept[verdict + STATE] = SOUND
        m.kept[m.plan[section + at.SECTION_KEPT] + SUSPECTS] -= 1.0


def _learn(m: "Memory", section: int, base: int, speed: float, value: float, tick: int) -> None:
    kept = m.kept
    if _has_witness(m, section, base, tick):
        theta, idle = _theta(m, section, tick), m.table[section + IDLE_WITNESS]
        line = section + m.plan[section + FIRST_WATCH + WATCH_SIZE + LINE]
        rise = _along(m, line, speed / math.sqrt(theta)) - idle
        if rise > 0.0:
            excess = min(max((value / theta - idle) / rise - 1.0, -0.5), 2.0)
            kept[base + LESSONS] = min(kept[base + LESSONS] + 1.0, MOST_LESSONS)
            kept[base + EXCESS] += (excess - kept[base + EXCESS]) / (kept[base + LESSONS] + PRIOR_LESSONS)


def _substitute(m: "Memory", section: int, base: int, tick: int) -> None:
    """The speed comes first, since the others' estimates need it."""
    watch, verdict = section + FIRST_WATCH, base + FIRST_VERDICT
    speed = m.plan[watch + CHANNEL]
    for index in range(m.plan[section + WATCHES]):
        if m.kept[verdict + STATE] == SUSPECT:
            channel = m.plan[watch + CHANNEL]
            mark = m.marks[speed][tick]
            if (
                (mark & st.ESTIMATED or not mark & st.ABSENT)
                if index
                else _has_witness(m, section, base, tick)
            ):
                m.rows[channel][tick] = _estimate(m, section, watch, tick)
                m.marks[channel][tick] |= st.ESTIMATED
                if m.kept[verdict + OWED_TICKS] > 0.0:
                    m.kept[verdict + OWED_TICKS] -= st.TICKS_PER_OWED_MARK
                    m.marks[channel][tick] |= st.OWED
            elif not index:
                m.marks[channel][tick] |= st.LOST  # with its witness gone, nothing tells the speed
            m.channel_counts[channel][st.MARKED] = 1
        watch += WATCH_SIZE
        verdict += VERDICT_SIZE


def _estimate(m: "Memory", section: int, watch: int, tick: int) -> float:
    """Speed and gas are corrected for the inlet temperature, and for what is known of this engine."""
    first, line, ceiling = section + FIRST_WATCH, section + m.plan[watch + LINE], m.table[watch + CEILING]
    speed = m.rows[m.plan[first + CHANNEL]][tick]
    if m.plan[watch + IS_AMBIENT]:
        return max(m.rows[m.plan[watch + CHANNEL]][tick], ceiling)
    if watch > first + WATCH_SIZE * m.plan[section + HAS_WITNESS]:
        return min(_along(m, line, speed), ceiling)
    theta, idle = _theta(m, section, tick), m.table[section + IDLE_WITNESS]
    gain = 1.0 + m.kept[m.plan[section + at.SECTION_KEPT] + EXCESS]
    if watch == first:
        rise = m.rows[m.plan[first + WATCH_SIZE + CHANNEL]][tick] / theta - idle
        return min(_along(m, line, idle + (rise / gain if rise > 0.0 else rise)) * math.sqrt(theta), ceiling)
    # An engine reads cool until it has warmed through, so the first of any such saving is not taken.
    gain = max(gain, min(gain + COOL_ALLOWANCE, 1.0))
    rise = _along(m, line, speed / math.sqrt(theta)) - idle
    value = theta * (idle + (rise * gain if rise > 0.0 else rise))
    power = min(max(_along(m, section + m.plan[section + POWER_LINE], speed), 0.0) * 2.0, 1.0)
    return min(value + power * m.table[section + WITNESS_MARGIN], idle + max(gain, 1.0) * (ceiling - idle))


def _theta(m: "Memory", section: int, tick: int) -> float:
    channel = m.plan[section + INLET] - 1
    if channel < 0 or m.marks[channel][tick] & st.ABSENT:
        return 1.0
    return min(max(m.rows[channel][tick] / m.table[section + INLET_STANDARD], 0.75), 1.25)


def _along(m: "Memory", line: int, x: float) -> float:
    """Straight between knots, and level beyond the ends."""
    table, knot, last = m.table, line + 1, line + 2 * m.plan[line] - 1
    while knot < last and table[knot + 2] <= x:
        knot += 2
    if knot == last or x <= table[knot]:
        return table[knot + 1]
    share = (x - table[knot]) / (table[knot + 2] - table[knot])
    return table[knot + 1] + share * (table[knot + 3] - table[knot + 1])


def _has_witness(m: "Memory", section: int, base: int, tick: int) -> bool:
    return bool(
        m.plan[section + HAS_WITNESS] != 0
        and m.kept[base + FIRST_VERDICT + VERDICT_SIZE + STATE] != SUSPECT
        and m.marks[m.plan[section + FIRST_WATCH + WATCH_SIZE + CHANNEL]][tick] & st.ABSENT == 0
    )


def _is_lost(m: "Memory", channel: int, tick: int) -> bool:
    mark = m.marks[channel][tick]
    return mark & st.LOST != 0 and not (mark & st.UNSEEN and has_fallback(m.plan, channel))
