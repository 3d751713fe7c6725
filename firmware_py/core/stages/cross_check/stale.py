"""A bus or a recorder that repeats its last words freezes the speed and its witness, so neither accuses the other.

Live sensors jitter. If these did, and then both stand exactly still in a running engine, both are taken as lost.
Made-up data does not jitter, so it may stand still.
"""

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.stages.cross_check import fields as xc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Memory

# A coarse signal flickers and rests by turns, so only a look at which both have moved counts for liveliness.
LIVELY = 4
MOST_LIVELINESS = 12
LOST_PER_STILL_LOOK = 0.5


def note_jitter(kept: "Floats", base: int, speed: float, witness: float, steady: bool) -> None:
    speed_step = speed - kept[base + xc.LOOKED_SPEED] if steady else 0.0
    witness_step = witness - kept[base + xc.LOOKED_WITNESS] if steady else 0.0
    if speed_step != 0.0 or witness_step != 0.0:
        turn = min(speed_step * kept[base + xc.SPEED_STEP], witness_step * kept[base + xc.WITNESS_STEP])
        gain = -0.5 if speed_step * witness_step == 0.0 else (2.0 if turn < 0.0 else -0.25)
        kept[base + xc.LIVELINESS] = min(max(kept[base + xc.LIVELINESS] + gain, 0.0), MOST_LIVELINESS)
    kept[base + xc.SPEED_STEP], kept[base + xc.WITNESS_STEP] = speed_step, witness_step


def note_still(m: "Memory", section: int, base: int, tick: int) -> None:
    """At a look that finds both as they were."""
    watch, verdict = section + xc.FIRST_WATCH, base + xc.FIRST_VERDICT
    speed = m.plan[watch + xc.CHANNEL]
    if (
        m.plan[section + xc.HAS_WITNESS]
        and m.kept[base + xc.LIVELINESS] >= LIVELY
        and m.rows[speed][tick] >= m.table[at.START_ABOVE]
        and (m.marks[speed][tick] | m.marks[m.plan[watch + xc.WATCH_SIZE + xc.CHANNEL]][tick]) == 0
        and m.kept[verdict + xc.STATE] != xc.TRUSTED
        and m.kept[verdict + xc.VERDICT_SIZE + xc.STATE] == xc.SOUND
    ):
        m.kept[base + xc.STILL_LOOKS] += 1.0


def note_move(kept: "Floats", base: int) -> None:
    lost = LOST_PER_STILL_LOOK * kept[base + xc.STILL_LOOKS]
    kept[base + xc.LIVELINESS] = max(kept[base + xc.LIVELINESS] - lost, 0.0)
    kept[base + xc.STILL_LOOKS] = 0.0


def mark_stale(m: "Memory", section: int, base: int, tick: int) -> None:
    """At each tick, once they have stood still for too long."""
    speed = m.plan[section + xc.FIRST_WATCH + xc.CHANNEL]
    witness = m.plan[section + xc.FIRST_WATCH + xc.WATCH_SIZE + xc.CHANNEL]
    if (
        m.rows[speed][tick] != m.kept[base + xc.LOOKED_SPEED]
        or m.rows[witness][tick] != m.kept[base + xc.LOOKED_WITNESS]
    ):
        m.kept[base + xc.STILL_LOOKS] = 0.0
        return
    m.marks[speed][tick] |= st.LOST
    m.marks[witness][tick] |= st.LOST
    m.channel_counts[speed][st.MARKED] = m.channel_counts[witness][st.MARKED] = 1
