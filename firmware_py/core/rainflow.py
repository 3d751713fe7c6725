"""Four-point rainflow counting on a fixed stack. It finds cycles; `fatigue` says what they cost.

Functions that count append to `cycles`, which holds `found` of them, and return the new number.
"""

from firmware_py.core import state as st
from firmware_py.core.primitives import turns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats

SHORT_LEG_TICKS = 4  # a signal that turns this soon is quicker to follow tick by tick


def open_history(stack: "Floats", rest_mpa: float, kelvin: float) -> None:
    """Until the stress has moved by the gate, the stack holds the lowest and the highest so far."""
    stack[st.STACK_COUNT], stack[st.STACK_DIRECTION], stack[st.STACK_OVERFLOWED] = 2.0, 0.0, 0.0
    _put(stack, st.STACK_BASE, rest_mpa, kelvin, 0.0)
    _put(stack, st.STACK_BASE + st.REVERSAL_SIZE, rest_mpa, kelvin, 0.0)


def count_cycles(
    stack: "Floats",
    depth: int,
    gate_mpa: float,
    stress: "Floats",
    kelvin: "Floats",
    start: int,
    stop: int,
    tick_offset: int,
    cycles: "Floats",
    found: int,
) -> int:
    """Follows the stress from `start` to `stop`. Index i is tick i + `tick_offset` of the run."""
    while start < stop and stack[st.STACK_DIRECTION] == 0.0:
        _leave_rest(stack, gate_mpa, stress[start], kelvin[start], float(start + tick_offset))
        start += 1
    if start == stop:
        return found
    direction = stack[st.STACK_DIRECTION]
    top = _top(stack)
    # Times the direction, a valley is a peak, so one test serves both.
    extreme, hottest, tick = stack[top] * direction, stack[top + st.REVERSAL_K], stack[top + st.REVERSAL_TICK]
    if _is_quiet(stress, start, stop, direction, extreme, gate_mpa):
        return found
    while start < stop:
        first, end, start = _next_leg(stress, start, stop, direction, extreme, gate_mpa)
        for i in turns(stress, kelvin, first, end):
            value = stress[i] * direction
            if value > extreme:
                extreme, hottest, tick = value, kelvin[i], float(i) + tick_offset
            elif value == extreme:
                hottest = max(hottest, kelvin[i])
            elif extreme - value >= gate_mpa:
                _put(stack, top, extreme * direction, hottest, tick)
                while top >= st.STACK_BASE + 3 * st.REVERSAL_SIZE and closes_cycle(stack, top):
                    found = _take_inner_pair(stack, top, cycles, found)
                    top -= 2 * st.REVERSAL_SIZE
                if top >= st.STACK_BASE + depth * st.REVERSAL_SIZE:
                    found = take_pair(stack, depth + 1, pair_to_evict(stack, depth + 1), cycles, found)
                    top -= 2 * st.REVERSAL_SIZE
                top += st.REVERSAL_SIZE
                direction = -direction
                extreme, hottest, tick = -value, kelvin[i], float(i) + tick_offset
    _put(stack, top, extreme * direction, hottest, tick)
    stack[st.STACK_DIRECTION] = direction
    stack[st.STACK_COUNT] = (top - st.STACK_BASE) // st.REVERSAL_SIZE + 1
    return found


def close_history(
    stack: "Floats", gate_mpa: float, rest_mpa: float, kelvin: float, tick: int, cycles: "Floats", found: int
) -> int:
    """Returns to rest and counts what is left as a loop, so that every cycle is whole."""
    count = close_loop(stack, rest_mpa, kelvin, tick)
    while count >= 2:
        # In a loop the smallest adjacent pair always passes the four-point test.
        index = smallest_pair(stack, count, count, -1, -1)
        range_mpa = pair_range(stack, count, index)
        counted = take_pair(stack, count, index, cycles, found)
        found = counted if range_mpa >= gate_mpa else found
        count -= 2
    return found


def close_loop(stack: "Floats", rest_mpa: float, kelvin: float, tick: int) -> int:
    """Joins the stack's ends at rest. Returns the number of reversals in the loop, which the caller must take."""
    count = int(stack[st.STACK_COUNT])
    _put(stack, slot_of(count), rest_mpa, kelvin, float(tick))
    stack[st.STACK_COUNT] = 0.0
    return _keep_reversals(stack, count + 1)


def pair_range(stack: "Floats", count: int, index: int) -> float:
    return abs(stack[slot_of(index)] - stack[slot_of((index + 1) % count)])


def _next_leg(
    stress: "Floats", start: int, stop: int, direction: float, extreme: float, gate_mpa: float
) -> "tuple[int, int, int]":
    """Up to the next reversal only the ticks at the peak matter. Returns their span, and where to go on."""
    if stop - start < SHORT_LEG_TICKS:
        return start, stop, stop
    first = last = start
    for i in range(start, stop):
        value = stress[i] * direction
        if extreme - value >= gate_mpa:
            if 0 < i - start < SHORT_LEG_TICKS:
                return first, stop, stop
            return first, last + 1, max(i, last + 1)
        first = i if value > extreme else first
        last = i if value >= extreme else last
        extreme = max(extreme, value)
    return first, last + 1, stop


def _is_quiet(
    stress: "Floats", start: int, stop: int, direction: float, extreme: float, gate_mpa: float
) -> bool:
    """True if the stress stays short of the extreme and within the gate, in a loop that vectorises."""
    events = 0
    for i in range(start, stop):
        short = extreme - stress[i] * direction
        events += (short <= 0.0) | (short >= gate_mpa)
    return events == 0


def slot_of(index: int) -> int:
    return st.STACK_BASE + index * st.REVERSAL_SIZE


def _top(stack: "Floats") -> int:
    return slot_of(int(stack[st.STACK_COUNT]) - 1)


def _put(stack: "Floats", slot: int, stress_mpa: float, kelvin: float, tick: float) -> None:
    stack[slot] = stress_mpa
    stack[slot + st.REVERSAL_K] = kelvin
    stack[slot + st.REVERSAL_TICK] = tick


def _move(stack: "Floats", source: int, target: int) -> None:
    _put(stack, target, stack[source], stack[source + st.REVERSAL_K], stack[source + st.REVERSAL_TICK])


def _leave_rest(stack: "Floats", gate_mpa: float, stress_mpa: float, kelvin: float, tick: float) -> None:
    low, high = slot_of(0), slot_of(1)
    for slot in range(low, high + 1, st.REVERSAL_SIZE):
        if stress_mpa == stack[slot]:
            stack[slot + st.REVERSAL_K] = max(stack[slot + st.REVERSAL_K], kelvin)
    if stress_mpa > stack[high]:
        _put(stack, high, stress_mpa, kelvin, tick)
        if stress_mpa - stack[low] >= gate_mpa:
            stack[st.STACK_DIRECTION] = 1.0
    elif stress_mpa < stack[low]:
        if stack[high] - stress_mpa >= gate_mpa:
            stack[st.STACK_DIRECTION] = -1.0
            _move(stack, high, low)
            low = high
        _put(stack, low, stress_mpa, kelvin, tick)


def closes_cycle(stack: "Floats", top: int) -> bool:
    s1, s2 = stack[top - 3 * st.REVERSAL_SIZE], stack[top - 2 * st.REVERSAL_SIZE]
    s3, s4 = stack[top - st.REVERSAL_SIZE], stack[top]
    inner = abs(s2 - s3)
    return (inner <= abs(s1 - s2)) & (inner <= abs(s3 - s4))


def _take_inner_pair(stack: "Floats", top: int, cycles: "Floats", found: int) -> int:
    second = top - 2 * st.REVERSAL_SIZE
    _record(stack, second - st.REVERSAL_SIZE, second, top - st.REVERSAL_SIZE, top, cycles, found)
    _move(stack, top, second)
    return found + 1


def _record(stack: "Floats", s1: int, s2: int, s3: int, s4: int, cycles: "Floats", found: int) -> None:
    """Writes the cycle between slots s2 and s3, whose neighbours are s1 and s4."""
    rising = stack[s2] < stack[s3]
    low, high = s2 if rising else s3, s3 if rising else s2
    cycle = found * st.CYCLE_SIZE
    cycles[cycle + st.CYCLE_LOW], cycles[cycle + st.CYCLE_HIGH] = stack[low], stack[high]
    cycles[cycle + st.CYCLE_K] = max(stack[s2 + st.REVERSAL_K], stack[s3 + st.REVERSAL_K])
    cycles[cycle + st.CYCLE_LOW_TICK] = stack[low + st.REVERSAL_TICK]
    cycles[cycle + st.CYCLE_HIGH_TICK] = stack[high + st.REVERSAL_TICK]
    _keep_hotter(stack, s2, s4)
    _keep_hotter(stack, s3, s1)


def _keep_hotter(stack: "Floats", leaving: int, staying: int) -> None:
    # Quantised data makes equal peaks common, and the larger cycle must take the hotter.
    if stack[leaving] == stack[staying]:
        stack[staying + st.REVERSAL_K] = max(stack[staying + st.REVERSAL_K], stack[leaving + st.REVERSAL_K])


def pair_to_evict(stack: "Floats", count: int) -> int:
    """A full stack makes room by counting the smallest pair that holds neither the highest nor the lowest reversal."""
    lowest = highest = 0
    for index in range(count):
        lowest = index if stack[slot_of(index)] < stack[slot_of(lowest)] else lowest
        highest = index if stack[slot_of(index)] > stack[slot_of(highest)] else highest
    stack[st.STACK_OVERFLOWED] = 1.0
    return smallest_pair(stack, count, count - 1, lowest, highest)


def smallest_pair(stack: "Floats", count: int, pairs: int, spared: int, also_spared: int) -> int:
    best, smallest = -1, 0.0
    for index in range(pairs):
        following = (index + 1) % count
        if index != spared and index != also_spared and following != spared and following != also_spared:
            range_mpa = pair_range(stack, count, index)
            if best < 0 or range_mpa < smallest:
                best, smallest = index, range_mpa
    return best


def take_pair(stack: "Floats", count: int, index: int, cycles: "Floats", found: int) -> int:
    following = (index + 1) % count
    before, after = slot_of((index + count - 1) % count), slot_of((index + 2) % count)
    _record(stack, before, slot_of(index), slot_of(following), after, cycles, found)
    _remove(stack, count, max(index, following))
    _remove(stack, count - 1, min(index, following))
    return found + 1


def _remove(stack: "Floats", count: int, index: int) -> None:
    for later in range(index + 1, count):
        _move(stack, slot_of(later), slot_of(later - 1))


def _keep_reversals(stack: "Floats", count: int) -> int:
    """Drops the points at which the loop does not turn. They lie where its two ends meet."""
    index = 0
    while count > 1 and index < count:
        slot, after = slot_of(index), slot_of((index + 1) % count)
        previous, here, following = stack[slot_of((index + count - 1) % count)], stack[slot], stack[after]
        if here == following or previous < here < following or previous > here > following:
            _keep_hotter(stack, slot, after)
            _remove(stack, count, index)
            count -= 1
            index = 0
        else:
            index += 1
    return count
