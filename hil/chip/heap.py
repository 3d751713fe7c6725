"""Watches MicroPython's heap from outside, so that the firmware pays nothing for it."""

import re

import unicorn

from hil.chip import image
from hil.chip.hardware.machine import Chip

HEAP_BYTES = image.HEAP_BLOCKS * image.HEAP_BLOCK_BYTES

# A block is free, the head of an object, a later part of one, or a head that is marked as live.
_BLOCKS_OF_BYTE = [bytes(b".h=M"[byte >> shift & 3] for shift in (0, 2, 4, 6)) for byte in range(256)]
_LIVE_OBJECT = re.compile(b"M=*")


def block_states(chip: Chip) -> bytes:
    """A character for each block of the heap."""
    table = chip.read_ram(image.HEAP_TABLE, image.HEAP_BLOCKS // 4)
    return b"".join([_BLOCKS_OF_BYTE[byte] for byte in table])


class HeapWatch:
    """`peak_bytes` is the most that any garbage collection has found alive."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self.peak_bytes = 0
        address = image.SWEEP_HEAP
        chip.cpu.engine.hook_add(unicorn.UC_HOOK_BLOCK, self._measure, begin=address, end=address)
        # Code that unicorn has already translated would not call the hook.
        chip.cpu.engine.ctl_remove_cache(address, address + 2)

    def _measure(self, *_: object) -> None:
        live = _LIVE_OBJECT.findall(block_states(self._chip))
        self.peak_bytes = max(self.peak_bytes, sum(map(len, live)) * image.HEAP_BLOCK_BYTES)
