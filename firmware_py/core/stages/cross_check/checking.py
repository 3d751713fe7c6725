"""Goes through a block's ticks: decides when to look, and writes estimates over the suspect channels."""

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.marks import has_fallback
from firmware_py.core.stages.cross_check import fields as xc
from firmware_py.core.stages.cross_check.estimates import estimate, has_witness, learn
from firmware_py.core.stages.cross_check.stale import mark_stale, note_jitter, note_move, note_still
from firmware_py.core.stages.cross_check.verdicts import accuse, look

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Memory

MOST_RESTS = 3


def check(m: "Memory", count: int) -> None:
    """Looks at the screened channels every few ticks, and writes estimates over the suspect ones."""
    section = m.stages[at.CROSS_CHECK]
    kept, base = m.kept, m.plan[section + at.SECTION_KEPT]
    gaps = kept[base + xc.SPEED_WAS_HELD] != 0.0 or _may_have_gaps(m, section)
    wait, tick = int(kept[base + xc.WAIT_TICKS]), 0
    stale_looks = m.table[section + xc.STALE_LOOKS]
    while tick < count:
        if kept[base + xc.STILL_LOOKS] > stale_looks:
            mark_stale(m, section, base, tick)
            gaps = True
        if gaps:
            _mind_gaps(m, section, base, tick)
        if wait == 0:
            _look_or_rest(m, section, base, tick)
            wait = m.plan[section + xc.LOOK_EVERY_TICKS]
        step = 1
        if kept[base + xc.SUSPECTS] != 0.0:
            _substitute(m, section, base, tick)
        elif not gaps and kept[base + xc.STILL_LOOKS] <= stale_looks:
            step = wait if wait < count - tick else count - tick
        tick += step
        wait -= step
    kept[base + xc.WAIT_TICKS] = wait


def _may_have_gaps(m: "Memory", section: int) -> bool:
    for index in range(m.plan[section + xc.WATCHES]):
        channel = m.plan[section + xc.FIRST_WATCH + index * xc.WATCH_SIZE + xc.CHANNEL]
        if m.channel_counts[channel][st.MARKED] and not (index and has_fallback(m.plan, channel)):
            return True
    return False


def _mind_gaps(m: "Memory", section: int, base: int, tick: int) -> None:
    """A channel that is lost, or a speed that drops to nothing in hot gas, cannot wait for the next look."""
    watch, verdict = section + xc.FIRST_WATCH, base + xc.FIRST_VERDICT
    channel = m.plan[watch + xc.CHANNEL]
    mark, cold = m.marks[channel][tick], m.table[watch + xc.COLD]
    dropped = (
        m.kept[base + xc.SPEED_WAS_HELD] != 0.0
        and m.rows[channel][tick] < cold <= m.kept[verdict + xc.ANCHOR]
    )
    m.kept[base + xc.SPEED_WAS_HELD] = 1.0 if mark else 0.0
    if (dropped or _is_lost(m, channel, tick)) and has_witness(m, section, base, tick):
        hot = m.rows[m.plan[watch + xc.WATCH_SIZE + xc.CHANNEL]][tick] >= m.table[watch + xc.LIT]
        if hot or not dropped:
            accuse(m.kept, base, verdict, m.rows[channel][tick])
    if mark & st.ABSENT:
        return
    for _ in range(1, m.plan[section + xc.WATCHES]):
        watch += xc.WATCH_SIZE
        verdict += xc.VERDICT_SIZE
        channel = m.plan[watch + xc.CHANNEL]
        if m.marks[channel][tick] & st.LOST and not has_fallback(m.plan, channel):
            accuse(m.kept, base, verdict, m.rows[channel][tick])


def _look_or_rest(m: "Memory", section: int, base: int, tick: int) -> None:
    """While the power is steady and nothing is amiss, there is little to learn, so most looks are passed over."""
    kept, first = m.kept, section + xc.FIRST_WATCH
    speed = m.rows[m.plan[first + xc.CHANNEL]][tick]
    witness = m.rows[m.plan[first + xc.WATCH_SIZE * m.plan[section + xc.HAS_WITNESS] + xc.CHANNEL]][tick]
    speed_move = abs(speed - kept[base + xc.LOOKED_SPEED])
    witness_move = abs(witness - kept[base + xc.LOOKED_WITNESS])
    if speed_move + witness_move == 0.0:
        note_still(m, section, base, tick)
    elif kept[base + xc.STILL_LOOKS] != 0.0:
        note_move(kept, base)
    if (
        kept[base + xc.RESTS] < MOST_RESTS
        and kept[base + xc.AMISS] + kept[base + xc.SUSPECTS] == 0.0
        and speed_move <= m.table[section + xc.STEADY_SPEED]
        and witness_move <= m.table[section + xc.COOLING]
    ):
        kept[base + xc.RESTS] += 1.0
        return
    note_jitter(kept, base, speed, witness, kept[base + xc.RESTS] == MOST_RESTS)
    # Steady power shows how this engine runs, if both sensors are still moving.
    moving = speed_move * witness_move != 0.0
    if kept[base + xc.RESTS] == MOST_RESTS and speed >= m.table[section + xc.HIGH_SPEED] and moving:
        learn(m, section, base, speed, witness, tick)
    kept[base + xc.LOOKED_SPEED], kept[base + xc.LOOKED_WITNESS], kept[base + xc.AMISS] = speed, witness, 0.0
    look(m, section, base, tick)
    kept[base + xc.RESTS] = 0.0


def _substitute(m: "Memory", section: int, base: int, tick: int) -> None:
    """The speed comes first, since the others' estimates need it."""
    watch, verdict = section + xc.FIRST_WATCH, base + xc.FIRST_VERDICT
    speed = m.plan[watch + xc.CHANNEL]
    for index in range(m.plan[section + xc.WATCHES]):
        if m.kept[verdict + xc.STATE] == xc.SUSPECT:
            channel = m.plan[watch + xc.CHANNEL]
            mark = m.marks[speed][tick]
            if (
                (mark & st.ESTIMATED or not mark & st.ABSENT)
                if index
                else has_witness(m, section, base, tick)
            ):
                m.rows[channel][tick] = estimate(m, section, watch, tick)
                m.marks[channel][tick] |= st.ESTIMATED
                if m.kept[verdict + xc.OWED_TICKS] > 0.0:
                    m.kept[verdict + xc.OWED_TICKS] -= st.TICKS_PER_OWED_MARK
                    m.marks[channel][tick] |= st.OWED
            elif not index:
                m.marks[channel][tick] |= st.LOST  # with its witness gone, nothing tells the speed
            m.channel_counts[channel][st.MARKED] = 1
        watch += xc.WATCH_SIZE
        verdict += xc.VERDICT_SIZE


def _is_lost(m: "Memory", channel: int, tick: int) -> bool:
    mark = m.marks[channel][tick]
    return mark & st.LOST != 0 and not (mark & st.UNSEEN and has_fallback(m.plan, channel))
