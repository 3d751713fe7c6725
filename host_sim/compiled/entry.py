"""The compiled chain's one entry point, which feeds whole arrays to the core a block at a time."""

from typing import Any

import numpy as np

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.chain import advance, clear_run, end_data, prepare
from firmware_py.core.samples import MISSING
from firmware_py.core.screen import prime
from host_sim.compiled import interface
from host_sim.compiled.compiler import compile_function, register
from host_sim.compiled.machine_code import MachineCode
from host_sim.compiled.rows import floats_at, memory_at, type_of

_usual_memory, _whole_memory = (
    memory_at(type_of(interface.allocate_memory(np.zeros(at.FIRST_CHANNEL), 1), stages))
    for stages in (interface.USUAL_STAGES, interface.ALL_STAGES)
)


def build(every_stage: bool) -> MachineCode:
    register(act)
    register(fill)
    return compile_function(whole if every_stage else usual)


def usual(memory: int, samples: int, action: int, start: int, stop: int) -> int:
    return act(_usual_memory(memory), samples, action, start, stop)


def whole(memory: int, samples: int, action: int, start: int, stop: int) -> int:
    return act(_whole_memory(memory), samples, action, start, stop)


def act(m: st.Memory, samples: int, action: int, start: int, stop: int) -> int:
    if action == interface.PRIME:
        for channel in range(m.plan[at.CHANNELS]):
            source = floats_at(samples, channel)
            prime(m, channel, source, min(len(source), m.plan[at.PRIME_TICKS]))
    elif action == interface.END:
        end_data(m, start)
    elif action == interface.CLEAR:
        clear_run(m)
    else:
        while start < stop or m.run[st.CURSOR] < m.run[st.FILLED]:
            if m.run[st.CURSOR] == m.run[st.FILLED]:
                count = min(stop - start, len(m.rows[0]))
                for channel in range(m.plan[at.CHANNELS]):
                    fill(m.rows[channel], floats_at(samples, channel), start, count)
                prepare(m, count)
                start += count
            advance(m)
            if action == interface.STEP or m.run[st.PHASE] == st.ENDED:
                break
    return start


def fill(row: Any, source: Any, start: int, count: int) -> None:
    present = max(min(len(source) - start, count), 0)
    for i in range(present):
        row[i] = source[start + i]
    for i in range(present, count):
        row[i] = MISSING
