"""What the marks on a channel's ticks mean for a run."""

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Ints, Memory


def has_fallback(plan: "Ints", channel: int) -> bool:
    return plan[at.FIRST_CHANNEL + channel * at.CHANNEL_SIZE + at.CHANNEL_HAS_FALLBACK] != 0


def is_blind(m: "Memory", tick: int) -> bool:
    """A speed that was never there may come from its fallback; one that is lost may not."""
    channel = m.plan[at.SPEED_CHANNEL]
    mark = m.marks[channel][tick]
    if mark & st.ESTIMATED:
        return False
    return not has_fallback(m.plan, channel) if mark & st.UNSEEN else mark & st.LOST != 0


def tally_marks(m: "Memory", start: int, stop: int) -> None:
    """Adds these ticks' marks to the run's counts and flags."""
    held_ticks = 0
    if stop > start:
        m.unseen[st.STILL_LOST] = 0.0
    for channel in range(m.plan[at.CHANNELS]):
        if m.channel_counts[channel][st.MARKED]:
            held_ticks = max(held_ticks, _tally_channel(m, channel, start, stop))
    m.run[st.BLIND_TICKS] = min(m.run[st.BLIND_TICKS] + held_ticks, st.TICK_MASK)


def _tally_channel(m: "Memory", channel: int, start: int, stop: int) -> int:
    """Returns the ticks for which the channel was lost and nothing stood in for it."""
    counts, marks, falls_back = m.channel_counts[channel], m.marks[channel], has_fallback(m.plan, channel)
    # A channel that the fallback has always stood for is not one with samples missing.
    missed_mask = st.MISSED | st.UNSEEN if falls_back else st.MISSED
    rejected = missed = seen = 0
    for i in range(start, stop):
        mark = marks[i]
        rejected += mark & st.REJECTED != 0
        missed += mark & missed_mask == st.MISSED
        seen |= mark
    counts[st.REJECTED_TICKS] += rejected
    counts[st.MISSED_TICKS] += missed
    if seen & st.ESTIMATED:
        counts[st.CHANNEL_FLAGS] |= flags.CHANNEL_SUSPECT
        m.unseen[st.CUT_TICKS] += st.TICKS_PER_OWED_MARK * _count(marks, start, stop, st.OWED)
    if falls_back or not seen & st.LOST:
        counts[st.CHANNEL_FLAGS] |= flags.USED_FALLBACK if falls_back and seen & st.ABSENT else 0
        return 0
    counts[st.CHANNEL_FLAGS] |= flags.CHANNEL_LOST
    is_speed = channel == m.plan[at.SPEED_CHANNEL]
    m.run[st.RUN_FLAGS] |= flags.MINIMUM_CHARGED | (flags.SPEED_LOST if is_speed else 0)
    estimated = _count(marks, start, stop, st.LOST | st.ESTIMATED)
    m.unseen[st.ESTIMATED_TICKS] += estimated
    if marks[stop - 1] & st.LOST:
        m.unseen[st.STILL_LOST] = 1.0
    return _count(marks, start, stop, st.LOST) - estimated


def _count(marks: "Ints", start: int, stop: int, bits: int) -> int:
    count = 0
    for i in range(start, stop):
        count += marks[i] & bits == bits
    return count
