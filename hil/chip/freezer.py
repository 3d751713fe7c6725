"""Moves compiled functions from the heap to spare flash, where they run as frozen modules do on other boards.

The stock image can neither freeze code nor import `.mpy` files, so this works from outside, as a debug probe
could. It copies only what never changes: functions, their bytecode, and their constants. The objects' layouts
are those of MicroPython 1.18 on a 32-bit chip.
"""

import re
import struct

from hil.chip import image, repl
from hil.chip.hardware.machine import Chip
from hil.chip.heap import HEAP_BYTES, block_states

_WORD = 4
# The places of words in each kind of object; the first is its type.
_BYTECODE, _CONSTANTS = 2, 3  # a function, whose default arguments follow
_INNER_BYTECODE, _INNER_CONSTANTS, _INNER_WORDS = (
    1,
    2,
    3,
)  # the code of a function within one, which has no type
_CONTENT = 3  # bytes, a string or a large integer

_TYPES = """
def _generator(): yield
print(*[id(type(x)) for x in (lambda: 0, _generator, 0.5, b"", "", 1 << 40)])
del _generator
"""


class Freezer:
    """Call `freeze` after each piece of code has run, so that the next is compiled into the room it leaves."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        types = [int(word) for word in repl.run(chip, _TYPES).split()]
        self._function_types, self._float_type, self._content_types = types[:2], types[2], types[3:]
        self._room = [[start, stop] for start, stop in image.SPARE_FLASH]
        self._stored: dict[bytes, int] = {}
        self._heap = self._blocks = b""

    @property
    def free_bytes(self) -> int:
        return sum(stop - start for start, stop in self._room)

    def freeze(self) -> None:
        """Takes every function that is a global or a method. What does not fit stays where it is."""
        self._heap = self._chip.read_ram(image.HEAP, HEAP_BYTES)
        self._blocks = block_states(self._chip)
        for address in self._functions():
            if references := self._references(address):
                frozen = self._function(address)
                for reference in references:
                    self._chip.write_ram(reference, _pack([frozen]))

    def _functions(self) -> list[int]:
        found = (re.finditer(re.escape(_pack([kind])), self._heap) for kind in self._function_types)
        addresses = (image.HEAP + match.start() for matches in found for match in matches)
        return [address for address in addresses if self._block(address)]

    def _references(self, function: int) -> list[int]:
        """Where it is the value in a dictionary's entry, whose key is a name."""
        offsets = (match.start() for match in re.finditer(re.escape(_pack([function])), self._heap))
        return [
            image.HEAP + offset
            for offset in offsets
            if offset % (2 * _WORD) == _WORD
            and self._heap[offset - _WORD] & 7 == 2
            and self._blocks[offset // image.HEAP_BLOCK_BYTES] != ord(".")
        ]

    def _function(self, address: int) -> int:
        words = self._words(address)
        words[_BYTECODE] = self._bytecode(words[_BYTECODE])
        words[_CONSTANTS] = self._constants(words[_CONSTANTS])
        return self._move(address, words)

    def _bytecode(self, address: int) -> int:
        # No function ends in a zero, so those are what is left of its last block.
        block = self._block(address)
        return self._store(block.rstrip(b"\0"), alignment=1) or address if block else address

    def _constants(self, address: int) -> int:
        if not self._block(address):
            return address
        return self._move(address, [self._constant(word) for word in self._words(address) if word])

    def _constant(self, address: int) -> int:
        if not self._block(address):
            return address
        words = self._words(address)
        if words[0] == self._float_type:
            return self._move(address, words[:2])
        if words[0] in self._content_types:
            if content := self._block(words[_CONTENT]):
                words[_CONTENT] = self._store(content) or words[_CONTENT]
            return self._move(address, words)
        if words[0] < image.APPLICATION:
            words[_INNER_BYTECODE] = self._bytecode(words[_INNER_BYTECODE])
            words[_INNER_CONSTANTS] = self._constants(words[_INNER_CONSTANTS])
            return self._move(address, words[:_INNER_WORDS])
        return address

    def _move(self, address: int, words: list[int]) -> int:
        """The collector does not look in flash, so an object that still points into the heap stays there."""
        self._chip.write_ram(address, _pack(words))
        if any(image.HEAP <= word < image.HEAP + HEAP_BYTES for word in words):
            return address
        return self._store(_pack(words)) or address

    def _store(self, content: bytes, alignment: int = _WORD) -> int | None:
        """Aligned objects grow up from the start of a region, and bytecode down from its end."""
        content = content.ljust(-(-len(content) // alignment) * alignment, b"\0")
        room = next((room for room in self._room if room[1] - room[0] >= len(content)), None)
        known = self._stored.get(content)
        if known and known % alignment == 0:
            return known
        if room is None:
            return None
        if alignment == 1:
            address = room[1] = room[1] - len(content)
        else:
            address, room[0] = room[0], room[0] + len(content)
        self._chip.cpu.engine.mem_write(address, content)
        self._stored[content] = address
        return address

    def _block(self, address: int) -> bytes:
        """The whole of the object that starts at an address in the heap, or nothing."""
        index, within = divmod(address - image.HEAP, image.HEAP_BLOCK_BYTES)
        found = None if within or index < 0 else re.compile(b"h=*").match(self._blocks, index)
        return self._chip.read_ram(address, len(found[0]) * image.HEAP_BLOCK_BYTES) if found else b""

    def _words(self, address: int) -> list[int]:
        return [word for (word,) in struct.iter_unpack("<I", self._block(address))]


def _pack(words: list[int]) -> bytes:
    return struct.pack(f"<{len(words)}I", *words)
