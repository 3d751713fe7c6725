"""Exceedances of the model's limits: how many, how high and how long.

They are watched with the engine running or not, because a hot start peaks before the run begins.
"""

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.creep import count_above

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Memory


def watch_exceedances(m: "Memory", start: int, stop: int) -> None:
    for index in range(m.plan[at.EXCEEDANCES]):
        base = m.plan[at.FIRST_EXCEEDANCE] + index * at.EXCEEDANCE_SIZE
        channel = m.plan[base + at.EXCEEDANCE_CHANNEL]
        above, reset_below = m.table[base + at.EXCEEDANCE_ABOVE], m.table[base + at.EXCEEDANCE_RESET_BELOW]
        row, marks, tally = m.rows[channel], m.marks[channel], m.exceedances[index]
        if tally[st.EXCEEDING] == 0.0 and not count_above(row, start, stop, above):
            continue
        for i in range(start, stop):
            value = row[i]
            if value > above and not marks[i] & (st.ABSENT | st.ESTIMATED):
                if tally[st.EXCEEDED_TICKS] == 0.0 or value > tally[st.EXCEEDED_PEAK]:
                    tally[st.EXCEEDED_PEAK] = value
                tally[st.EXCEEDED_COUNT] += 1.0 - tally[st.EXCEEDING]
                tally[st.EXCEEDED_TICKS] += 1.0
                tally[st.EXCEEDING] = 1.0
            elif value <= reset_below:
                tally[st.EXCEEDING] = 0.0
