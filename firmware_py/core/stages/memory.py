"""Material memory, and the Ramberg-Osgood curve.

Nothing is stored for it. The local stress at a reversal follows from the reversals before it that have not closed
into loops: those that the reference flight leaves, then those on the rainflow stack. So each pair's loop is worked
out just before the pair leaves the stack.
"""

from firmware_py.core import flags, rainflow
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.fatigue import blend, bracket, loop_damage, neuber

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints, Memory

# The section has a record for each point.
REMEMBERS = 0
RAMBERG_OSGOOD = 1  # the material's hardening columns hold K' and n'
SETTLED = 2  # offset of the reversals that the reference flight leaves open, the largest first
SETTLED_COUNT = 3
RECORD_SIZE = 4
SETTLED_SIZE = 2  # a stress and a temperature, as on the stack

# What a remembered cycle has besides, at its own offset in the second half of the row of `cycles`.
LOOP_MEAN_MPA = 0
LOOP_MEAN_STRAIN = 1
LOOP_LOW_K = 2
LOOP_HIGH_K = 3

# A stress this near an earlier one has reached it, so that 32 and 64 bits close the same loops.
SAME_STRESS = 1e-5
# A smooth curve has no yield point. It has yielded where the stress is under this share of the elastic one.
YIELDED_SHARE = 0.95


def is_sound(plan: "Ints", section: int) -> bool:
    for index in range(plan[at.POINTS]):
        record = section + at.SECTION_BODY + index * RECORD_SIZE
        if plan[record + SETTLED] + plan[record + SETTLED_COUNT] * SETTLED_SIZE > len(plan):
            return False
    return True


def _record(m: "Memory", index: int) -> int:
    return m.stages[at.MEMORY] + at.SECTION_BODY + index * RECORD_SIZE


def remembers(m: "Memory", index: int) -> bool:
    return m.plan[_record(m, index) + REMEMBERS] != 0


def applies(m: "Memory", index: int) -> bool:
    return remembers(m, index) or m.plan[_record(m, index) + RAMBERG_OSGOOD] != 0


def neuber_ramberg_osgood(
    elastic_mpa: float, modulus_mpa: float, coefficient_mpa: float, exponent: float
) -> "tuple[float, float]":
    """Local stress and strain on the curve strain = stress / E + (stress / K')^(1 / n'), by Newton from above."""
    if elastic_mpa < 1e-6:
        return elastic_mpa, elastic_mpa / modulus_mpa
    energy = elastic_mpa * elastic_mpa / modulus_mpa
    stress = min(elastic_mpa, coefficient_mpa * (energy / coefficient_mpa) ** (exponent / (1.0 + exponent)))
    for _ in range(20):
        elastic, plastic = stress / modulus_mpa, (stress / coefficient_mpa) ** (1.0 / exponent)
        step = (stress * (elastic + plastic) - energy) / (2.0 * elastic + plastic + plastic / exponent)
        stress -= step
        if step < 1e-6 * stress:
            break
    return stress, energy / stress


def on_cyclic_curve(
    table: "Floats", plan: "Ints", point: int, smooth: int, nominal_mpa: float, kelvin: float
) -> "tuple[float, float]":
    """Local stress and strain from rest, with the sign of the nominal stress."""
    rows = bracket(table, plan, plan[point + at.POINT_MATERIAL], at.MATERIAL_ROW_SIZE, kelvin)
    modulus = blend(table, rows, at.MATERIAL_MODULUS)
    hardening, exponent = blend(table, rows, at.MATERIAL_HARDENING), blend(table, rows, at.MATERIAL_EXPONENT)
    elastic_mpa = abs(nominal_mpa) * table[point + at.POINT_KT]
    if smooth:
        stress, strain = neuber_ramberg_osgood(elastic_mpa, modulus, hardening, exponent)
    else:
        stress, strain = neuber(elastic_mpa, modulus, hardening, exponent)
    return (-stress, -strain) if nominal_mpa < 0.0 else (stress, strain)


def count_cycles(m: "Memory", index: int, point: int, start: int, stop: int, tick_offset: int) -> int:
    """As rainflow's, but takes each pair off the stack itself, just before rainflow would."""
    stack, depth, gate_mpa = m.stacks[index], m.plan[at.STACK_DEPTH], m.table[point + at.POINT_GATE_MPA]
    stress = m.rows[m.plan[point + at.POINT_STRESS_ROW]]
    kelvin = m.rows[m.plan[point + at.POINT_TEMPERATURE_ROW]]
    found = m.point_counts[index][st.FOUND]
    for i in range(start, stop):
        count = int(stack[st.STACK_COUNT])
        back_mpa = (stack[rainflow.slot_of(count - 1)] - stress[i]) * stack[st.STACK_DIRECTION]
        if back_mpa > 0.0:
            if back_mpa < gate_mpa:
                continue
            found = _take_closed_pairs(m, index, point, count, found)
        rainflow.count_cycles(
            stack, depth, gate_mpa, stress, kelvin, i, i + 1, tick_offset, m.cycles[index], 0
        )
    return found


def _take_closed_pairs(m: "Memory", index: int, point: int, count: int, found: int) -> int:
    stack = m.stacks[index]
    while True:
        if count >= 4 and rainflow.closes_cycle(stack, rainflow.slot_of(count - 1)):
            pair = count - 3
        elif count > m.plan[at.STACK_DEPTH]:
            pair = rainflow.pair_to_evict(stack, count)
        else:
            stack[st.STACK_COUNT] = count
            return found
        found = _take_loop(m, index, point, count, pair, found)
        count -= 2


def close_history(m: "Memory", index: int, point: int, tick: int) -> int:
    """As rainflow's. Each pair is taken from a second pass through what is left, as if the flight repeated."""
    stack, found = m.stacks[index], m.point_counts[index][st.FOUND]
    rest_mpa, kelvin = m.table[point + at.POINT_REST_MPA], m.point_sums[index][st.FIRST_K]
    count = rainflow.close_loop(stack, rest_mpa, kelvin, tick)
    while count >= 2:
        pair = rainflow.smallest_pair(stack, count, count, -1, -1)
        counts = rainflow.pair_range(stack, count, pair) >= m.table[point + at.POINT_GATE_MPA]
        counted = _take_loop(m, index, point, count, count + pair, found)
        found = counted if counts else found
        count -= 2
    return found


def _take_loop(m: "Memory", index: int, point: int, count: int, place: int, found: int) -> int:
    """Counts the pair that begins at `place` in the stack, which is read round and round."""
    first_mpa, first_k = _reversal(m, index, count, place)
    second_mpa, second_k = _reversal(m, index, count, place + 1)
    falls = first_mpa > second_mpa
    stress, strain = _local_at(m, index, point, count, place, 1.0 if falls else -1.0)
    half_mpa, half_strain = _curve(m, index, point, 0.5 * (second_mpa - first_mpa), max(first_k, second_k))
    cycles = m.cycles[index]
    loop = len(cycles) // 2 + found * st.CYCLE_SIZE
    cycles[loop + LOOP_MEAN_MPA], cycles[loop + LOOP_MEAN_STRAIN] = stress + half_mpa, strain + half_strain
    cycles[loop + LOOP_LOW_K] = second_k if falls else first_k
    cycles[loop + LOOP_HIGH_K] = first_k if falls else second_k
    return rainflow.take_pair(m.stacks[index], count, place % count, cycles, found)


def _local_at(
    m: "Memory", index: int, point: int, count: int, place: int, side: float
) -> "tuple[float, float]":
    """Local stress and strain at a peak (side 1) or a valley (-1): Masing's branches, back to the cyclic curve."""
    stress = strain = 0.0
    while True:
        nominal_mpa, kelvin = _reversal(m, index, count, place)
        origin = _origin(m, index, count, place, side)
        if origin == place:
            first_mpa, first_strain = _curve(m, index, point, nominal_mpa, kelvin)
            return stress + first_mpa, strain + first_strain
        from_mpa, from_k = _reversal(m, index, count, origin)
        half_mpa, half_strain = _curve(m, index, point, 0.5 * (nominal_mpa - from_mpa), max(kelvin, from_k))
        stress, strain = stress + 2.0 * half_mpa, strain + 2.0 * half_strain
        place, side = origin, -side


def _origin(m: "Memory", index: int, count: int, place: int, side: float) -> int:
    """Where the branch to a reversal began, or its own place if it lies on the cyclic curve.

    A peak's branch begins at the lowest valley since the last higher peak: every loop after that has closed.
    """
    reach = side * _reversal(m, index, count, place)[0]
    origin, lowest = place, reach
    reach += SAME_STRESS * abs(reach)
    for earlier in range(place - 1, -1 - m.plan[_record(m, index) + SETTLED_COUNT], -1):
        level = side * _reversal(m, index, count, earlier)[0]
        if level > reach:
            return origin
        if level < lowest - SAME_STRESS * abs(lowest):
            origin, lowest = earlier, level
    return origin if -lowest > reach else place


def _reversal(m: "Memory", index: int, count: int, place: int) -> "tuple[float, float]":
    """Nominal stress and temperature. The places before 0 are the reference flight's."""
    if place < 0:
        record = _record(m, index)
        slot = m.plan[record + SETTLED] + (m.plan[record + SETTLED_COUNT] + place) * SETTLED_SIZE
        return m.table[slot], m.table[slot + st.REVERSAL_K]
    stack, slot = m.stacks[index], rainflow.slot_of(place % count)
    return stack[slot], stack[slot + st.REVERSAL_K]


def _curve(m: "Memory", index: int, point: int, nominal_mpa: float, kelvin: float) -> "tuple[float, float]":
    smooth = m.plan[_record(m, index) + RAMBERG_OSGOOD]
    return on_cyclic_curve(m.table, m.plan, point, smooth, nominal_mpa, kelvin)


def loop_alone(
    table: "Floats", plan: "Ints", point: int, smooth: int, low_mpa: float, high_mpa: float, kelvin: float
) -> "tuple[float, float]":
    """Mean stress and strain of a cycle with no memory, whose larger reversal lies on the cyclic curve."""
    peak_mpa = high_mpa if high_mpa >= -low_mpa else low_mpa
    stress, strain = on_cyclic_curve(table, plan, point, smooth, peak_mpa, kelvin)
    to_middle_mpa = 0.5 * (high_mpa + low_mpa) - peak_mpa
    half_mpa, half_strain = on_cyclic_curve(table, plan, point, smooth, to_middle_mpa, kelvin)
    return stress + half_mpa, strain + half_strain


def cycle_damage(m: "Memory", index: int, point: int, cycle: int) -> "tuple[float, int]":
    table, plan, cycles = m.table, m.plan, m.cycles[index]
    low_mpa, high_mpa = cycles[cycle + st.CYCLE_LOW], cycles[cycle + st.CYCLE_HIGH]
    kelvin, kt, raised = cycles[cycle + st.CYCLE_K], table[point + at.POINT_KT], 0
    if remembers(m, index):
        mean_mpa = cycles[len(cycles) // 2 + cycle + LOOP_MEAN_MPA]
    else:
        mean_mpa = loop_alone(table, plan, point, 1, low_mpa, high_mpa, kelvin)[0]
        if low_mpa < 0.0 and _curve(m, index, point, low_mpa, kelvin)[0] > YIELDED_SHARE * kt * low_mpa:
            raised = flags.COMPRESSIVE_YIELD
    strain_range = 2.0 * _curve(m, index, point, 0.5 * (high_mpa - low_mpa), kelvin)[1]
    rows = bracket(table, plan, plan[point + at.POINT_MATERIAL], at.MATERIAL_ROW_SIZE, kelvin)
    damage, more = loop_damage(
        table, plan, point, rows, kt * low_mpa, kt * high_mpa, strain_range, mean_mpa, kelvin
    )
    return damage, raised | more
