"""Flags a point that is used beyond the data which its regressions, creep curve or S-N lines were fitted to."""

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Ints, Memory

# The section has a record for each point. The host has put its margins into every bound.
RANGES = 0  # offset
RANGE_COUNT = 1
AT_POWER = 2  # the speed from which low ends count, since every start passes beneath them
CREEP_THAT_MATTERS = 3  # in the point's own unit, or 0 if its rupture tests are not known
CREEP_LOW_MPA = 4
CREEP_HIGH_MPA = 5
CREEP_LOW_K = 6
CREEP_HIGH_K = 7
FATIGUE_THAT_MATTERS = 8
LEAST_DAMAGE = 9  # of a cycle at the lowest amplitude tested
MOST_DAMAGE = 10
FATIGUE_LOW_K = 11
FATIGUE_HIGH_K = 12
RECORD_SIZE = 13

RANGE_ROW = 0
RANGE_LOW = 1
RANGE_HIGH = 2
RANGE_SIZE = 3

# Kept for each point
CREEP_ABOVE = 0
CREEP_BELOW = 1
WORST_CYCLE_K = 2
KEPT_SIZE = 3


def is_sound(plan: "Ints", section: int) -> bool:
    stop = section + at.SECTION_BODY + plan[at.POINTS] * RECORD_SIZE
    if stop > len(plan) or plan[section + at.SECTION_KEPT_SIZE] < plan[at.POINTS] * KEPT_SIZE:
        return False
    for record in range(section + at.SECTION_BODY, stop, RECORD_SIZE):
        for each in _ranges(plan, record):
            if each + RANGE_SIZE > len(plan) or plan[each + RANGE_ROW] >= plan[at.ROWS]:
                return False
    return True


def _record(m: "Memory", index: int) -> int:
    return m.stages[at.FIT_RANGE] + at.SECTION_BODY + index * RECORD_SIZE


def _kept(m: "Memory", index: int) -> int:
    return m.plan[m.stages[at.FIT_RANGE] + at.SECTION_KEPT] + index * KEPT_SIZE


def _ranges(plan: "Ints", record: int) -> range:
    first = plan[record + RANGES]
    return range(first, first + plan[record + RANGE_COUNT] * RANGE_SIZE, RANGE_SIZE)


def _flag(m: "Memory", index: int) -> None:
    m.point_counts[index][st.POINT_FLAGS] |= flags.OUTSIDE_FIT


def watch_ticks(m: "Memory", index: int, point: int, start: int, stop: int) -> None:
    """Follows the charge for these ticks' creep, whose row it reads."""
    if m.point_counts[index][st.POINT_FLAGS] & flags.OUTSIDE_FIT:
        return
    table, record = m.table, _record(m, index)
    speed, at_power, outside = m.rows[m.plan[at.SPEED_CHANNEL]], table[record + AT_POWER], 0
    for each in _ranges(m.plan, record):
        values, low, high = (
            m.rows[m.plan[each + RANGE_ROW]],
            table[each + RANGE_LOW],
            table[each + RANGE_HIGH],
        )
        for i in range(start, stop):
            outside += (values[i] > high) | ((values[i] < low) & (speed[i] >= at_power))
    if outside:
        _flag(m, index)
    elif table[record + CREEP_THAT_MATTERS] > 0.0:
        _sort_creep(m, index, point, start, stop)


def _sort_creep(m: "Memory", index: int, point: int, start: int, stop: int) -> None:
    table, record, kept, every = m.table, _record(m, index), _kept(m, index), m.plan[at.CREEP_EVERY_TICKS]
    stress = m.rows[m.plan[point + at.POINT_STRESS_ROW]]
    kelvin = m.rows[m.plan[point + at.POINT_TEMPERATURE_ROW]]
    for i in range(start + (every - m.run[st.RUN_TICKS] % every) % every, stop, every):
        if stress[i] <= table[point + at.POINT_CREEP_ABOVE_MPA]:
            continue
        if stress[i] > table[record + CREEP_HIGH_MPA] or kelvin[i] > table[record + CREEP_HIGH_K]:
            m.kept[kept + CREEP_ABOVE] += m.creep[index][i]
        elif stress[i] < table[record + CREEP_LOW_MPA] or kelvin[i] < table[record + CREEP_LOW_K]:
            m.kept[kept + CREEP_BELOW] += m.creep[index][i]


def watch_cycle(m: "Memory", index: int, damage: float, kelvin: float) -> None:
    """Follows the charge for the cycle."""
    table, record = m.table, _record(m, index)
    if damage >= m.point_sums[index][st.WORST_CYCLE]:
        m.kept[_kept(m, index) + WORST_CYCLE_K] = kelvin
    too_hot = kelvin > table[record + FATIGUE_HIGH_K] and damage > table[record + FATIGUE_THAT_MATTERS]
    if too_hot or damage > table[record + MOST_DAMAGE]:
        _flag(m, index)


def judge_run(m: "Memory", index: int) -> None:
    """Part of every run is gentler than the tests. That counts only where it is the bulk of the damage."""
    table, record, kept, sums = m.table, _record(m, index), _kept(m, index), m.point_sums[index]
    above, below, matters = (
        m.kept[kept + CREEP_ABOVE],
        m.kept[kept + CREEP_BELOW],
        table[record + CREEP_THAT_MATTERS],
    )
    if above > matters or below > max(matters, 0.5 * sums[st.CREEP]):
        _flag(m, index)
    if sums[st.FATIGUE] > table[record + FATIGUE_THAT_MATTERS] and (
        sums[st.WORST_CYCLE] < table[record + LEAST_DAMAGE]
        or m.kept[kept + WORST_CYCLE_K] < table[record + FATIGUE_LOW_K]
    ):
        _flag(m, index)
    for field in range(KEPT_SIZE):
        m.kept[kept + field] = 0.0
