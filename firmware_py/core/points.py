"""A run's sums at each point: creep tick by tick, fatigue cycle by cycle."""

from firmware_py.core import flags, stages
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.creep import count_above, creep_each_tick
from firmware_py.core.fatigue import cycle_damage
from firmware_py.core.primitives import highest, total
from firmware_py.core.rainflow import close_history, count_cycles, open_history

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Memory


def open_points(m: "Memory", start: int) -> None:
    for index in range(m.plan[at.POINTS]):
        point = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE
        kelvin = m.rows[m.plan[point + at.POINT_TEMPERATURE_ROW]][start]
        m.point_sums[index][st.FIRST_K] = kelvin
        open_history(m.stacks[index], m.table[point + at.POINT_REST_MPA], kelvin)


def charge_points(m: "Memory", start: int, stop: int) -> None:
    """Charges the block's ticks from `start` to `stop`, which follow the run's RUN_TICKS so far."""
    for index in range(m.plan[at.POINTS]):
        point = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE
        stress = m.rows[m.plan[point + at.POINT_STRESS_ROW]]
        kelvin = m.rows[m.plan[point + at.POINT_TEMPERATURE_ROW]]
        if count_above(stress, start, stop, m.table[point + at.POINT_CREEP_ABOVE_MPA]):
            _charge_creep(m, index, point, stress, kelvin, start, stop)
        if m.stages[at.FIT_RANGE]:
            stages.fit_range.watch_ticks(m, index, point, start, stop)
        _count_stress(m, index, point, stress, kelvin, start, stop, m.run[st.RUN_TICKS] - start)


def count_stress(m: "Memory", start: int, stop: int, offset: int) -> None:
    """Only the cycles of these ticks. Index i is tick i + `offset` of the run."""
    for index in range(m.plan[at.POINTS]):
        point = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE
        stress = m.rows[m.plan[point + at.POINT_STRESS_ROW]]
        kelvin = m.rows[m.plan[point + at.POINT_TEMPERATURE_ROW]]
        _count_stress(m, index, point, stress, kelvin, start, stop, offset)


def _count_stress(
    m: "Memory",
    index: int,
    point: int,
    stress: "Floats",
    kelvin: "Floats",
    start: int,
    stop: int,
    offset: int,
) -> None:
    if m.stages[at.MEMORY] and stages.memory.remembers(m, index):
        found = stages.memory.count_cycles(m, index, point, start, stop, offset)
    else:
        stack, depth, gate_mpa = m.stacks[index], m.plan[at.STACK_DEPTH], m.table[point + at.POINT_GATE_MPA]
        found = m.point_counts[index][st.FOUND]
        found = count_cycles(
            stack, depth, gate_mpa, stress, kelvin, start, stop, offset, m.cycles[index], found
        )
    if found:
        _charge_cycles(m, index, point, found)


def close_points(m: "Memory", tick: int) -> None:
    for index in range(m.plan[at.POINTS]):
        point = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE
        if m.stages[at.MEMORY] and stages.memory.remembers(m, index):
            found = stages.memory.close_history(m, index, point, tick)
        else:
            found = close_history(
                m.stacks[index],
                m.table[point + at.POINT_GATE_MPA],
                m.table[point + at.POINT_REST_MPA],
                m.point_sums[index][st.FIRST_K],
                tick,
                m.cycles[index],
                m.point_counts[index][st.FOUND],
            )
        _charge_cycles(m, index, point, found)
        if m.stages[at.FIT_RANGE]:
            stages.fit_range.judge_run(m, index)


def _charge_creep(
    m: "Memory", index: int, point: int, stress: "Floats", kelvin: "Floats", start: int, stop: int
) -> None:
    every, out = m.plan[at.CREEP_EVERY_TICKS], m.creep[index]
    # One span of all the ticks, or single ticks spaced from the run's first.
    length = stop - start if every == 1 else 1
    first = start + (every - m.run[st.RUN_TICKS] % every) % every
    for tick in range(first, stop, max(length, every)):
        creep_each_tick(m.table, point, stress, kelvin, tick, tick + length, out)
        _add(m.point_sums[index], st.CREEP, total(out, tick, tick + length))
        m.unseen[st.FIRST_PEAK + index] = highest(out, tick, tick + length, m.unseen[st.FIRST_PEAK + index])
    if count_above(stress, start, stop, m.table[point + at.POINT_CREEP_PEAK_MPA]):
        m.point_counts[index][st.POINT_FLAGS] |= flags.ABOVE_CREEP_CURVE


def _charge_cycles(m: "Memory", index: int, point: int, found: int) -> None:
    cycles, sums, counts = m.cycles[index], m.point_sums[index], m.point_counts[index]
    for cycle in range(counts[st.FOUND] * st.CYCLE_SIZE, found * st.CYCLE_SIZE, st.CYCLE_SIZE):
        damage, raised = _cycle_damage(m, index, point, cycle)
        cycles[cycle + st.CYCLE_DAMAGE] = damage
        _add(sums, st.FATIGUE, damage)
        sums[st.WORST_CYCLE] = max(sums[st.WORST_CYCLE], damage)
        counts[st.CYCLE_COUNT] += 1
        counts[st.POINT_FLAGS] |= raised
        if m.stages[at.FIT_RANGE]:
            stages.fit_range.watch_cycle(m, index, damage, cycles[cycle + st.CYCLE_K])
        if m.stages[at.SURVIVAL]:
            for number, line in enumerate(stages.survival.lines(m, index)):
                sums[st.SUMS_SIZE + number] += _cycle_damage(m, index, line, cycle)[0]
    counts[st.FOUND] = found
    if m.stacks[index][st.STACK_OVERFLOWED] != 0.0:
        counts[st.POINT_FLAGS] |= flags.STACK_FULL


def _cycle_damage(m: "Memory", index: int, point: int, cycle: int) -> "tuple[float, int]":
    if m.stages[at.CRACK] and stages.crack.applies(m, index):
        damage, raised = stages.crack.cycle_damage(m, index, point, cycle)
    elif m.stages[at.MEMORY] and stages.memory.applies(m, index):
        damage, raised = stages.memory.cycle_damage(m, index, point, cycle)
    else:
        cycles = m.cycles[index]
        low_mpa, high_mpa = cycles[cycle + st.CYCLE_LOW], cycles[cycle + st.CYCLE_HIGH]
        damage, raised = cycle_damage(m.table, m.plan, point, low_mpa, high_mpa, cycles[cycle + st.CYCLE_K])
    return damage * m.table[point + at.POINT_FATIGUE_FACTOR], raised


def _add(sums: "Floats", field: int, amount: float) -> None:
    """Kahan's sum: in 32 bits a plain one would drop the small ticks of a long flight."""
    amount += sums[field + 1]
    before = sums[field]
    sums[field] = before + amount
    sums[field + 1] = amount - (sums[field] - before)
