"""The compiled chain's entry points, which feed whole arrays to the core a block at a time.

The front prepares a block, and the back counts it. The back is told the front's address, so they compile apart.
"""

from typing import Any

import numpy as np

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.chain import advance, clear_run, end_data, prepare
from firmware_py.core.samples import MISSING
from firmware_py.core.screen import prime
from host_sim.compiled import interface
from host_sim.compiled.compiler import compile_function, register
from host_sim.compiled.linking import call_at
from host_sim.compiled.machine_code import MachineCode
from host_sim.compiled.rows import floats_at, memory_at, type_of

_usual_memory, _whole_memory = (
    memory_at(type_of(interface.allocate_memory(np.zeros(at.FIRST_CHANNEL), 1), stages))
    for stages in (interface.USUAL_STAGES, interface.ALL_STAGES)
)


def build(name: str) -> MachineCode:
    for function in (front, back, fill):
        register(function)
    entries = {entry.__name__: entry for entry in (usual_front, whole_front, usual_back, whole_back)}
    return compile_function(entries[name])


def usual_front(memory: int, samples: int, action: int, start: int, count: int) -> int:
    return front(_usual_memory(memory), samples, action, start, count)


def whole_front(memory: int, samples: int, action: int, start: int, count: int) -> int:
    return front(_whole_memory(memory), samples, action, start, count)


def usual_back(memory: int, samples: int, front_at: int, action: int, start: int, stop: int) -> int:
    return back(_usual_memory(memory), memory, samples, front_at, action, start, stop)


def whole_back(memory: int, samples: int, front_at: int, action: int, start: int, stop: int) -> int:
    return back(_whole_memory(memory), memory, samples, front_at, action, start, stop)


def front(m: st.Memory, samples: int, action: int, start: int, count: int) -> int:
    for channel in range(m.plan[at.CHANNELS]):
        source = floats_at(samples, channel)
        if action == interface.PRIME:
            prime(m, channel, source, min(len(source), m.plan[at.PRIME_TICKS]))
        else:
            fill(m.rows[channel], source, start, count)
    if action != interface.PRIME:
        prepare(m, count)
    return 0


def back(m: st.Memory, memory: int, samples: int, front_at: int, action: int, start: int, stop: int) -> int:
    if action == interface.END:
        end_data(m, start)
    elif action == interface.CLEAR:
        clear_run(m)
    else:
        while start < stop or m.run[st.CURSOR] < m.run[st.FILLED]:
            if m.run[st.CURSOR] == m.run[st.FILLED]:
                count = min(stop - start, len(m.rows[0]))
                call_at(front_at, (memory, samples, action, start, count))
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
