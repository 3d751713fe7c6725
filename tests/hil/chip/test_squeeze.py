from itertools import pairwise

from hil.chip import image, loader, repl
from hil.chip.hardware.machine import Chip
from hil.chip.squeeze import squeeze
from host_sim.install.bundle import Bundle

SOURCE = """
from collections import namedtuple
import math as M
Pair = namedtuple("Pair", ("lefty", "righty"))
tally = 0.5

class Tank:
    capacity = 0.5
    def __init__(self, litres=2):
        self.litres = litres
    def topped_up(self, extra=0.5):
        global tally
        tally += 0.5
        return M.sqrt(self.litres + extra + self.capacity + 6)
    @property
    def label(self):
        return b"ab" + b"ab"

class Drum(Tank):
    def topped_up(self, extra=1):
        return -super().topped_up(extra=extra / 2)

def outcome():
    return Tank().topped_up(), Drum(litres=9).topped_up(), Drum().label, Pair(1, 2).righty, tally
"""


def squeezed():
    return squeeze(Bundle((SOURCE,), {}), image.names_in_flash() | {"outcome"})


def test_squeezed_code_computes_the_same():
    namespace = {}
    for piece in squeezed().pieces:
        exec(piece, namespace)
    assert namespace["outcome"]() == (3.0, -4.0, b"abab", 2, 1.5)


def test_own_names_are_borrowed_from_the_image_and_can_be_traced_back():
    program = squeezed()
    text = "\n".join(program.pieces)
    assert "litres" not in text
    assert {"litres", "Tank.__init__"} <= set(program.originals.values())


def test_nearly_every_global_of_the_firmware_has_a_slot_to_itself():
    """A dictionary lists its keys by slot, so those that lie where their hash points have rising remainders."""
    chip = Chip()
    loader.load(chip)
    hashes = [int(word) for word in repl.run(chip, "print(*[hash(name) for name in globals()])").split()]
    falls = [sum(a % size >= b % size for a, b in pairwise(hashes)) for size in range(len(hashes), 600)]
    assert min(falls) < len(hashes) / 20
