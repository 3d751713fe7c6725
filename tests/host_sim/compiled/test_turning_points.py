import numba
import numpy as np

from firmware_py.core import state as st
from firmware_py.core.rainflow import count_cycles, open_history
from host_sim.compiled.compiler import OPTIONS, register_core
from host_sim.compiled.rows import row_of


def test_skipping_samples_changes_no_cycle_temperature_or_tick():
    register_core()
    random = np.random.default_rng(0)

    @numba.njit(**OPTIONS)
    def compiled(stack, depth, gate, stress, kelvin, start, stop, offset, cycles, found):
        rows = row_of(stress), row_of(kelvin)
        return count_cycles(
            row_of(stack), depth, gate, rows[0], rows[1], start, stop, offset, row_of(cycles), found
        )

    for _ in range(500):
        # Few levels, so that plateaus and equal peaks are common.
        stress = random.integers(-2, 3, 60).cumsum() // 2 * 1.0
        kelvin, gate, cut = random.integers(300, 304, 60) * 1.0, random.integers(4) * 1.0, random.integers(60)
        outcomes = []
        for count in (count_cycles, compiled):
            stack, cycles = np.zeros(st.stack_width(8)), np.zeros(st.cycles_width(8, 60))
            open_history(stack, 0.0, 300.0)
            outcome = []
            for start, stop in ((0, cut), (cut, 60)):
                found = count(stack, 8, gate, stress, kelvin, int(start), int(stop), 0, cycles, 0)
                outcome += cycles[: found * st.CYCLE_SIZE].tolist()
            outcomes.append(
                outcome + stack[: st.STACK_BASE + int(stack[st.STACK_COUNT]) * st.REVERSAL_SIZE].tolist()
            )
        assert outcomes[0] == outcomes[1]
