"""One look at the channels: which have become suspect, and which are sound again."""

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.stages.cross_check import fields as xc
from firmware_py.core.stages.cross_check.estimates import along, estimate, has_witness

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Memory

LIVE_CHANGES = 3
STILL_AND_HOT_LOOKS = 10
FORGOTTEN_PER_LOOK = 0.08
SLOW_DEADBANDS = 1.7
MOST_OWED_S = 150


def look(m: "Memory", section: int, base: int, tick: int) -> None:
    kept, watch, verdict = m.kept, section + xc.FIRST_WATCH, base + xc.FIRST_VERDICT
    if has_witness(m, section, base, tick):
        _look_at_speed(m, section, base, tick)
    channel = m.plan[watch + xc.CHANNEL]
    if kept[verdict + xc.STATE] == xc.SUSPECT or m.marks[channel][tick] & st.ABSENT:
        return
    speed = m.rows[channel][tick]
    for _ in range(1, m.plan[section + xc.WATCHES]):
        watch += xc.WATCH_SIZE
        verdict += xc.VERDICT_SIZE
        channel = m.plan[watch + xc.CHANNEL]
        value = m.rows[channel][tick]
        if m.marks[channel][tick] & st.ABSENT:
            continue
        if kept[verdict + xc.STATE] == xc.SUSPECT:
            _acquit_if_back(m, section, watch, verdict, tick)
        elif value < m.table[watch + xc.COLD] and speed >= m.table[watch + xc.LIT]:
            _raise_odds(m, base, watch, verdict, value, 0.4 * m.table[watch + xc.PATIENCE])
        elif kept[base + xc.LIVELINESS] > 0.0 and _is_far_too_low(m, section, watch, value, speed):
            _weigh_low(m, section, watch, verdict, value)  # made-up data, with no jitter, may read anything
        elif abs(value - kept[verdict + xc.ANCHOR]) > m.table[watch + xc.BAND]:
            _anchor(kept, verdict, value, speed)
            kept[verdict + xc.CHANGES] = (
                kept[verdict + xc.CHANGES] + 1.0 if speed >= m.table[at.STOP_BELOW] else 0.0
            )
        else:
            _weigh_flat(m, section, watch, verdict, speed, tick)


def _is_far_too_low(m: "Memory", section: int, watch: int, value: float, speed: float) -> bool:
    return bool(speed >= m.table[section + xc.FULL_SPEED] and value < m.table[watch + xc.LEAST_AT_POWER])


def _weigh_low(m: "Memory", section: int, watch: int, verdict: int, value: float) -> None:
    """Slowly, since a thermocouple lags behind a slam. It may have taught that the engine runs cool."""
    base = m.plan[section + at.SECTION_KEPT]
    m.kept[base + xc.EXCESS] = max(m.kept[base + xc.EXCESS], 0.0)
    _count_flat(m, section, verdict)
    _raise_odds(m, base, watch, verdict, value, 0.15 * m.table[watch + xc.PATIENCE])


def _weigh_flat(m: "Memory", section: int, watch: int, verdict: int, speed: float, tick: int) -> None:
    value = m.rows[m.plan[watch + xc.CHANNEL]][tick]
    if m.plan[watch + xc.IS_AMBIENT]:
        # The air may really be steady, so it is doubted only if it has been changing, or is colder than likely.
        if m.kept[verdict + xc.CHANGES] < LIVE_CHANGES and value >= m.table[watch + xc.COLD]:
            return
    elif speed >= m.table[section + xc.HIGH_SPEED] and estimate(m, section, watch, tick) > value:
        _count_flat(m, section, verdict)
    if abs(speed - m.kept[verdict + xc.WITNESS_THEN]) <= m.table[section + xc.STEADY_SPEED]:
        return
    line = section + m.plan[section + xc.POWER_LINE]
    moved = abs(along(m, line, speed) - along(m, line, m.kept[verdict + xc.WITNESS_THEN]))
    base, first = m.plan[section + at.SECTION_KEPT], section + xc.FIRST_WATCH
    if watch == first + xc.WATCH_SIZE and speed < m.table[at.STOP_BELOW] and value >= m.table[first + xc.LIT]:
        moved = 1.0  # a witness that stays hot through a shutdown would soon accuse the speed
    _raise_odds(m, base, watch, verdict, value, moved - m.table[watch + xc.DEADBAND])


def _look_at_speed(m: "Memory", section: int, base: int, tick: int) -> None:
    kept, table, watch, verdict = m.kept, m.table, section + xc.FIRST_WATCH, base + xc.FIRST_VERDICT
    channel = m.plan[watch + xc.CHANNEL]
    speed, witness = m.rows[channel][tick], m.rows[m.plan[watch + xc.WATCH_SIZE + xc.CHANNEL]][tick]
    if m.marks[channel][tick] & st.ABSENT:
        return
    if kept[verdict + xc.STATE] == xc.SUSPECT:
        _acquit_if_back(m, section, watch, verdict, tick)
    elif (
        abs(speed - kept[verdict + xc.ANCHOR]) > table[watch + xc.BAND]
        or kept[verdict + xc.WITNESS_THEN] == 0.0
    ):
        _anchor(kept, verdict, speed, witness)
        kept[verdict + xc.WITNESS_LATELY] = witness
    else:
        share = FORGOTTEN_PER_LOOK * (kept[base + xc.RESTS] + 1.0)
        _weigh_flat_speed(m, section, base, tick, witness)
        kept[verdict + xc.WITNESS_LATELY] += share * (witness - kept[verdict + xc.WITNESS_LATELY])


def _weigh_flat_speed(m: "Memory", section: int, base: int, tick: int, witness: float) -> None:
    kept, table, watch, verdict = m.kept, m.table, section + xc.FIRST_WATCH, base + xc.FIRST_VERDICT
    speed, rise = kept[verdict + xc.ANCHOR], witness - kept[verdict + xc.WITNESS_THEN]
    # At a governed idle, opening a bleed can warm the gas by 100 K, but more slowly than a throttle does.
    quick = abs(witness - kept[verdict + xc.WITNESS_LATELY])
    odds = max(quick - table[watch + xc.DEADBAND], abs(rise) - SLOW_DEADBANDS * table[watch + xc.DEADBAND])
    if speed >= table[section + xc.HIGH_SPEED]:
        _count_flat(m, section, verdict)
        # The gas goes on rising for a while after the speed has reached the top.
        odds -= table[watch + xc.DEADBAND] if rise > 0.0 else 0.0
    if speed < table[section + xc.IDLE_SPEED] and rise < -table[section + xc.COOLING]:
        # A governed idle is flat while the gas settles, and so is a rotor at rest while it cools.
        _anchor(kept, verdict, speed, witness)
        kept[verdict + xc.WITNESS_LATELY] = witness
    elif speed < table[watch + xc.COLD]:
        if witness >= table[watch + xc.LIT]:
            _raise_odds(
                m, base, watch, verdict, speed, max(odds, table[watch + xc.PATIENCE] / STILL_AND_HOT_LOOKS)
            )
    elif witness < table[watch + xc.WATCH_SIZE + xc.COLD]:
        return  # no engine cools so far so soon: the witness has failed
    elif odds > 0.0 and (estimate(m, section, watch, tick) - speed) * rise > 0.0:
        _raise_odds(m, base, watch, verdict, speed, odds)


def _count_flat(m: "Memory", section: int, verdict: int) -> None:
    """If the channel turns out to be frozen, its time at power before that was known is owed."""
    looks = m.kept[m.plan[section + at.SECTION_KEPT] + xc.RESTS] + 1.0
    ticks = m.kept[verdict + xc.OWED_TICKS] + looks * m.plan[section + xc.LOOK_EVERY_TICKS]
    m.kept[verdict + xc.OWED_TICKS] = min(ticks, MOST_OWED_S / m.table[at.TICK_S])


def _anchor(kept: "Floats", verdict: int, value: float, witness: float) -> None:
    kept[verdict + xc.ANCHOR], kept[verdict + xc.WITNESS_THEN], kept[verdict + xc.ODDS] = value, witness, 0.0
    kept[verdict + xc.OWED_TICKS] = 0.0


def _raise_odds(m: "Memory", base: int, watch: int, verdict: int, value: float, odds: float) -> None:
    if odds > 0.0:
        m.kept[base + xc.AMISS] = 1.0
        # No one look is enough, since a channel may pass the same value twice.
        m.kept[verdict + xc.ODDS] += min(odds, 0.6 * m.table[watch + xc.PATIENCE])
        if m.kept[verdict + xc.ODDS] > m.table[watch + xc.PATIENCE]:
            accuse(m.kept, base, verdict, value)


def accuse(kept: "Floats", base: int, verdict: int, value: float) -> None:
    if kept[verdict + xc.STATE] == xc.SOUND:
        kept[verdict + xc.STATE], kept[verdict + xc.ANCHOR] = xc.SUSPECT, value
        kept[base + xc.SUSPECTS] += 1.0


def _acquit_if_back(m: "Memory", section: int, watch: int, verdict: int, tick: int) -> None:
    """A channel is sound again once it has changed and agrees; a speed, also once the engine is stopped."""
    channel = m.plan[watch + xc.CHANNEL]
    value, expected = m.rows[channel][tick], estimate(m, section, watch, tick)
    changed = abs(value - m.kept[verdict + xc.ANCHOR]) > m.table[watch + xc.BAND]
    agrees = value >= expected - m.table[watch + xc.AGREEMENT]
    speed = m.rows[m.plan[at.SPEED_CHANNEL]][tick]
    if watch == section + xc.FIRST_WATCH:
        changed = changed or max(value, expected) < m.table[at.STOP_BELOW]
        agrees = agrees and (value >= m.table[watch + xc.COLD] or expected < m.table[at.STOP_BELOW])
    elif value < m.table[watch + xc.COLD] and speed >= m.table[watch + xc.LIT]:
        agrees = False
    else:
        agrees = agrees and not _is_far_too_low(m, section, watch, value, speed)
    if changed and agrees:
        _anchor(m.kept, verdict, value, 0.0 if watch == section + xc.FIRST_WATCH else speed)
        m.kept[verdict + xc.STATE] = xc.SOUND
        m.kept[m.plan[section + at.SECTION_KEPT] + xc.SUSPECTS] -= 1.0
