"""The loop of local stress against strain that each cycle makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from firmware_py.core import layout as at
from firmware_py.core.stages.memory import loop_alone, on_cyclic_curve
from host_sim.model.law_keys import STRAIN_LAWS
from host_sim.model.model import Model
from host_sim.replay.trace import Array, Cycle

_BRANCH_STEPS = 24


@dataclass(frozen=True)
class Loop:
    cycle: Cycle
    stress_range_mpa: float
    mean_stress_mpa: float
    strain_range: float
    mean_strain: float
    # Local stress and strain from a nominal stress, on the cyclic curve at the cycle's temperature
    _curve: Callable[[float], tuple[float, float]] = field(repr=False, compare=False)

    def outline(self) -> tuple[Array, Array]:
        """Strain and stress round the closed loop, from its lower tip."""
        amplitudes_mpa = np.linspace(0, 0.5 * (self.cycle.high_mpa - self.cycle.low_mpa), _BRANCH_STEPS + 1)
        doubled = 2 * np.array([self._curve(each) for each in amplitudes_mpa.tolist()])
        rising = doubled - doubled[-1] / 2
        stress_mpa, strain = np.concatenate([rising, -rising[1:]]).T
        return self.mean_strain + strain, self.mean_stress_mpa + stress_mpa


def stress_strain_loops(model: Model, point: str, cycles: Sequence[Cycle]) -> list[Loop]:
    """One for each of a point's cycles; none for a law that takes the elastic stress."""
    if model.spec.points[point].fatigue_law not in STRAIN_LAWS:
        return []
    table = model.table.tolist()
    plan = [int(value) for value in table]
    record = plan[at.FIRST_POINT] + list(model.spec.points).index(point) * at.POINT_SIZE
    law = (table, plan, record, int(model.spec.material_of(point).ramberg_osgood is not None))
    loops = []
    for cycle in cycles:
        curve = partial(on_cyclic_curve, *law, kelvin=cycle.temperature_k)
        half_mpa, half_strain = curve(0.5 * (cycle.high_mpa - cycle.low_mpa))
        mean_mpa, mean_strain = cycle.local or loop_alone(
            *law, cycle.low_mpa, cycle.high_mpa, cycle.temperature_k
        )
        loops.append(Loop(cycle, 2 * half_mpa, mean_mpa, 2 * half_strain, mean_strain, curve))
    return loops
