"""A chip that notes, every thousand instructions or so, which of the firmware's functions it is running."""

import struct
from collections import Counter
from itertools import pairwise

from unicorn import arm_const as arm

from hil.chip import image, repl
from hil.chip.hardware.machine import Chip
from hil.chip.heap import HEAP_BYTES

_SLICE = 997  # a prime, so as not to keep step with a loop
_STACK_TOP, _STACK_WORDS = 0x20020000, 300
_LONGEST_BYTECODE = 4000
_LIST_FUNCTIONS = """
def _list(prefix, owner, names):
    for name in names:
        value = getattr(owner, name)
        if type(value) is type(_list) and value is not _list:
            print(id(value), prefix, name)
        elif type(value) is type and not prefix:
            _list(name, value, dir(value))
_list("", __import__("__main__"), list(globals()))
del _list
"""


class SampledChip(Chip):
    """Call `find_functions` once the firmware is loaded. `samples` then counts instructions by function."""

    def __init__(self) -> None:
        super().__init__()
        self.samples: Counter[str] = Counter()
        self._functions: dict[int, str] = {}

    def find_functions(self, originals: dict[str, str]) -> None:
        lines = (line.split() for line in repl.run(self, _LIST_FUNCTIONS).splitlines())
        self._functions = {
            int(address): ".".join(originals.get(name, name) for name in names) for address, *names in lines
        }

    def step(self, longest: int = _SLICE) -> bool:
        before = self.cpu.instructions
        is_idle = super().step(longest)
        self.samples[self._running()] += self.cpu.instructions - before
        return is_idle

    def _running(self) -> str:
        """A frame begins with its function and a place in that function's code. It lies on the stack or the heap."""
        stack = self.cpu.engine.reg_read(arm.UC_ARM_REG_SP)
        words = self._words(stack, min(_STACK_WORDS, (_STACK_TOP - stack) // 4))
        for word, following in pairwise(words):
            on_heap = 0 <= word - image.HEAP < HEAP_BYTES - 8 and word not in self._functions
            function, place = self._words(word, 2) if on_heap else (word, following)
            if function in self._functions and 0 < place - self._words(function, 3)[2] < _LONGEST_BYTECODE:
                return self._functions[function]
        return "unknown"

    def _words(self, address: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}I", self.cpu.engine.mem_read(address, 4 * count))
