"""What a channel should read, by the operating line and by what is known of this engine."""

import math

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.stages.cross_check import fields as xc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Memory

PRIOR_LESSONS = 2
MOST_LESSONS = 30
COOL_ALLOWANCE = 0.12


def estimate(m: "Memory", section: int, watch: int, tick: int) -> float:
    """Speed and gas are corrected for the inlet temperature, and for what is known of this engine."""
    first, line, ceiling = (
        section + xc.FIRST_WATCH,
        section + m.plan[watch + xc.LINE],
        m.table[watch + xc.CEILING],
    )
    speed = m.rows[m.plan[first + xc.CHANNEL]][tick]
    if m.plan[watch + xc.IS_AMBIENT]:
        return max(m.rows[m.plan[watch + xc.CHANNEL]][tick], ceiling)
    if watch > first + xc.WATCH_SIZE * m.plan[section + xc.HAS_WITNESS]:
        return min(along(m, line, speed), ceiling)
    theta, idle = _theta(m, section, tick), m.table[section + xc.IDLE_WITNESS]
    gain = 1.0 + m.kept[m.plan[section + at.SECTION_KEPT] + xc.EXCESS]
    if watch == first:
        rise = m.rows[m.plan[first + xc.WATCH_SIZE + xc.CHANNEL]][tick] / theta - idle
        return min(along(m, line, idle + (rise / gain if rise > 0.0 else rise)) * math.sqrt(theta), ceiling)
    # An engine reads cool until it has warmed through, so the first of any such saving is not taken.
    gain = max(gain, min(gain + COOL_ALLOWANCE, 1.0))
    rise = along(m, line, speed / math.sqrt(theta)) - idle
    value = theta * (idle + (rise * gain if rise > 0.0 else rise))
    power = min(max(along(m, section + m.plan[section + xc.POWER_LINE], speed), 0.0) * 2.0, 1.0)
    return min(value + power * m.table[section + xc.WITNESS_MARGIN], idle + max(gain, 1.0) * (ceiling - idle))


def learn(m: "Memory", section: int, base: int, speed: float, value: float, tick: int) -> None:
    kept = m.kept
    if has_witness(m, section, base, tick):
        theta, idle = _theta(m, section, tick), m.table[section + xc.IDLE_WITNESS]
        line = section + m.plan[section + xc.FIRST_WATCH + xc.WATCH_SIZE + xc.LINE]
        rise = along(m, line, speed / math.sqrt(theta)) - idle
        if rise > 0.0:
            excess = min(max((value / theta - idle) / rise - 1.0, -0.5), 2.0)
            kept[base + xc.LESSONS] = min(kept[base + xc.LESSONS] + 1.0, MOST_LESSONS)
            kept[base + xc.EXCESS] += (excess - kept[base + xc.EXCESS]) / (
                kept[base + xc.LESSONS] + PRIOR_LESSONS
            )


def _theta(m: "Memory", section: int, tick: int) -> float:
    channel = m.plan[section + xc.INLET] - 1
    if channel < 0 or m.marks[channel][tick] & st.ABSENT:
        return 1.0
    return min(max(m.rows[channel][tick] / m.table[section + xc.INLET_STANDARD], 0.75), 1.25)


def along(m: "Memory", line: int, x: float) -> float:
    """Straight between knots, and level beyond the ends."""
    table, knot, last = m.table, line + 1, line + 2 * m.plan[line] - 1
    while knot < last and table[knot + 2] <= x:
        knot += 2
    if knot == last or x <= table[knot]:
        return table[knot + 1]
    share = (x - table[knot]) / (table[knot + 2] - table[knot])
    return table[knot + 1] + share * (table[knot + 3] - table[knot + 1])


def has_witness(m: "Memory", section: int, base: int, tick: int) -> bool:
    return bool(
        m.plan[section + xc.HAS_WITNESS] != 0
        and m.kept[base + xc.FIRST_VERDICT + xc.VERDICT_SIZE + xc.STATE] != xc.SUSPECT
        and m.marks[m.plan[section + xc.FIRST_WATCH + xc.WATCH_SIZE + xc.CHANNEL]][tick] & st.ABSENT == 0
    )
