"""A point's fatigue law at lower probabilities of survival than its own.

Life used is a ratio to the reference flight. A line for high survival is flatter than the median, so on it alone a
harsh flight would count for less. The run is therefore summed on each line, and charged by the largest ratio.
"""

from firmware_py.core import layout as at
from firmware_py.core.fatigue import law_is_sound

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Ints, Memory

# After at.SURVIVAL_MOST_LINES, the section has a record for each point.
FIRST_RECORD = at.SURVIVAL_MOST_LINES + 1
LINES = 0  # offset
LINE_COUNT = 1
RECORD_SIZE = 2

# A line is the head of a point's record, whose fatigue factor gives reference flights.
LINE_SIZE = at.POINT_FATIGUE_FACTOR + 1
MAX_LINES = 8


def is_sound(plan: "Ints", section: int) -> bool:
    for index in range(plan[at.POINTS]):
        record = section + FIRST_RECORD + index * RECORD_SIZE
        if not plan[record + LINE_COUNT] <= plan[section + at.SURVIVAL_MOST_LINES] <= MAX_LINES:
            return False
        for line in _lines(plan, record):
            if line + LINE_SIZE > len(plan) or not law_is_sound(plan, line):
                return False
    return True


def lines(m: "Memory", index: int) -> range:
    return _lines(m.plan, m.stages[at.SURVIVAL] + FIRST_RECORD + index * RECORD_SIZE)


def _lines(plan: "Ints", record: int) -> range:
    first = plan[record + LINES]
    return range(first, first + plan[record + LINE_COUNT] * LINE_SIZE, LINE_SIZE)
