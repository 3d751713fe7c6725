"""Which points have memory or a Ramberg-Osgood curve, and the settled state from which each run starts."""

from collections.abc import Sequence

from firmware_py.core import layout as at
from firmware_py.core.stages import memory as section
from host_sim.model.measures import ReferenceCycle, Reversal
from host_sim.model.stages.points import FoldedPoint
from host_sim.model.stages.table import Fields, Table, in_order


def write_memory(table: Table, points: Sequence[FoldedPoint]) -> None:
    if any(point.keys.remembers or point.material.ramberg_osgood for point in points):
        table.stage(at.MEMORY, in_order(*(_record(table, point) for point in points)))


def _record(table: Table, point: FoldedPoint) -> Fields:
    settled = _settled_reversals(point.cycles or ()) if point.keys.remembers else []
    return {
        section.REMEMBERS: point.keys.remembers,
        section.RAMBERG_OSGOOD: point.material.ramberg_osgood is not None,
        section.SETTLED: table.append([x for each in settled for x in (each.stress_mpa, each.temperature_k)]),
        section.SETTLED_COUNT: len(settled),
    }


def _settled_reversals(cycles: Sequence[ReferenceCycle]) -> list[Reversal]:
    """Those that the flight leaves open: its largest, then the furthest the other way after that, and so on."""
    later = sorted((each for cycle in cycles for each in (cycle.low, cycle.high)), key=lambda each: each.tick)
    if not later:
        return []
    side = 1 if max(reversed(later), key=lambda each: abs(each.stress_mpa)).stress_mpa > 0 else -1
    settled = []
    while later:
        place = max(range(len(later)), key=lambda index: (side * later[index].stress_mpa, index))
        settled.append(later[place])
        later, side = later[place + 1 :], -side
    return settled
