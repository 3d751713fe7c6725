"""The numba-compiled core, behind the firmware's own monitor."""

import numpy as np

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.counting.engine_core import Core
from host_sim.compiled.interface import allocate_memory
from host_sim.compiled.kernel import Chain


class CompiledCore(Core):
    def __init__(self) -> None:
        self._samples = np.zeros((0, 1))
        # Compiles now, since no tick could wait for it.
        Chain(allocate_memory(np.zeros(at.FIRST_CHANNEL), 1))

    def allocate(self, table: "st.Floats", plan: "st.Ints") -> st.Memory:
        return allocate_memory(np.array(table, dtype=np.float64), 1)

    def prime(self, m: st.Memory, ticks: "list[st.Floats]") -> None:
        Chain(m).prime(list(np.array(ticks, dtype=np.float64).T), int(m.run[st.CLOCK]))

    def prepare(self, m: st.Memory, samples: "st.Floats") -> None:
        """The compiled step prepares a block when it finds none, so this only sets the samples by."""
        self._samples = np.array(samples, dtype=np.float64).reshape(-1, 1)
        m.run[st.CURSOR] = m.run[st.FILLED] = 0

    def advance(self, m: st.Memory) -> None:
        next(Chain(m).feed(list(self._samples), 0 if m.run[st.FILLED] else 1, stepwise=True))

    def end_data(self, m: st.Memory, reason: int) -> None:
        Chain(m).end_data(reason)

    def clear_run(self, m: st.Memory) -> None:
        Chain(m).clear_run()
