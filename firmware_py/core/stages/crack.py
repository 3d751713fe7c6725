"""Crack growth by Paris's law, da/dN = C dK^m with K = Y stress sqrt(pi a), in metres and MPa.

With Y constant the law separates, so a cycle's share of the growth life does not depend on the crack's size.
"""

import math

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.fatigue import blend, bracket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Ints, Memory

# The section has a record for each point.
GROWTH_ROWS = 0  # offset of a count of rows and the rows, or 0 for a point with another law
INITIAL_M = 1
INTENSITY_PER_MPA = 2  # Y sqrt(pi a), at the initial size
LN_GROWTH = 3  # of the critical size over the initial
PEAK_PER_TOUGHNESS = 4  # a higher peak makes the critical size smaller by enough to matter
RECORD_SIZE = 5

ROW_K = 0
ROW_COEFFICIENT = 1
ROW_EXPONENT = 2
ROW_TOUGHNESS = 3
ROW_WALKER = 4
ROW_SIZE = 5

# Far past any metal's toughness, and short of where 32 bits overflow.
MAX_INTENSITY = 1000.0
MAX_DAMAGE = 1e25


def is_sound(plan: "Ints", section: int) -> bool:
    for index in range(plan[at.POINTS]):
        rows = plan[section + at.SECTION_BODY + index * RECORD_SIZE + GROWTH_ROWS]
        if rows and not 0 < plan[rows] * ROW_SIZE < len(plan) - rows:
            return False
    return True


def _record(m: "Memory", index: int) -> int:
    return m.stages[at.CRACK] + at.SECTION_BODY + index * RECORD_SIZE


def applies(m: "Memory", index: int) -> bool:
    return m.plan[_record(m, index) + GROWTH_ROWS] != 0


def opening_range(low_mpa: float, high_mpa: float, walker_exponent: float) -> float:
    """The tensile part of a cycle's range, over Walker's (1 - R)^(1 - exponent)."""
    if high_mpa <= 0.0:
        return 0.0
    return high_mpa * ((high_mpa - max(low_mpa, 0.0)) / high_mpa) ** walker_exponent


def growth_life(ln_growth: float, exponent: float) -> float:
    """Cycles to grow by this ratio, in units of the initial size over the initial rate."""
    power = 1.0 - 0.5 * exponent
    x = power * ln_growth
    # Near m = 2 the closed form cancels, and its series serves.
    if abs(x) < 0.01:
        return ln_growth * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x / 24.0)))
    return (math.exp(min(x, 50.0)) - 1.0) / power


def cycle_damage(m: "Memory", index: int, point: int, cycle: int) -> "tuple[float, int]":
    table, record, cycles = m.table, _record(m, index), m.cycles[index]
    kt, kelvin = table[point + at.POINT_KT], cycles[cycle + st.CYCLE_K]
    low_mpa, high_mpa = kt * cycles[cycle + st.CYCLE_LOW], kt * cycles[cycle + st.CYCLE_HIGH]
    rows = bracket(table, m.plan, m.plan[record + GROWTH_ROWS], ROW_SIZE, kelvin)
    raised = flags.ABOVE_MATERIAL_TABLE if kelvin > table[rows[1] + ROW_K] else 0
    if high_mpa > table[record + PEAK_PER_TOUGHNESS] * blend(table, rows, ROW_TOUGHNESS):
        raised |= flags.ABOVE_CRACK_PEAK
    exponent = blend(table, rows, ROW_EXPONENT)
    range_mpa = opening_range(low_mpa, high_mpa, blend(table, rows, ROW_WALKER))
    intensity = min(range_mpa * table[record + INTENSITY_PER_MPA], MAX_INTENSITY)
    rate_m = blend(table, rows, ROW_COEFFICIENT) * intensity**exponent
    life_m = table[record + INITIAL_M] * growth_life(table[record + LN_GROWTH], exponent)
    return min(rate_m / max(life_m, 1e-12), MAX_DAMAGE), raised
