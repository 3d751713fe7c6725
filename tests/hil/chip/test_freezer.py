"""Code that has been moved to flash computes what it did, whatever then happens to the heap."""

import pytest

from hil.chip import image, repl
from hil.chip.freezer import Freezer
from hil.chip.hardware.machine import Chip

SOURCE = """
def scaled(value, factor=2.5, label=b"times"):
    return label, value * factor + 0.125

def each(count):
    for index in range(count):
        yield [index * 0.5 + other for other in (1, 2)]

def adder(first):
    return lambda second: (first + second, "a text that is too long to be a name", b"ends in zero\\0", 1 << 40)

def remember(value, kept=[]):
    kept.append(value)
    return list(kept)

class Tank:
    def fill(self, litres):
        self.litres = litres + 0.25
        return self.level
    @property
    def level(self):
        return self.litres * 1.5
"""
CALLS = "print((scaled(2), scaled(1, factor=3.0), list(each(2)), adder(1)(2), remember(7), Tank().fill(1)))"
OVERWRITE_HEAP = """
import gc
gc.collect()
junk = None
try:
    while True:
        junk = (junk, 1)
except MemoryError:
    junk = None
gc.collect()
"""


@pytest.fixture(scope="module")
def booted():
    chip = Chip()
    repl.boot(chip)
    return chip.snapshot()


def used_bytes(chip):
    return int(repl.run(chip, "import gc; gc.collect(); print(gc.mem_alloc())"))


def test_the_spare_flash_is_erased_once_the_image_has_booted(booted):
    chip = Chip()
    chip.restore(booted)
    for start, stop in image.SPARE_FLASH:
        assert set(chip.cpu.engine.mem_read(start, stop - start)) == {0xFF}


@pytest.mark.parametrize("room_bytes", [4096, 300])
def test_frozen_code_computes_as_cpython_does_even_if_only_some_fits(booted, monkeypatch, capsys, room_bytes):
    start = image.SPARE_FLASH[0][0]
    monkeypatch.setattr(image, "SPARE_FLASH", ((start, start + room_bytes),))
    chip = Chip()
    chip.restore(booted)
    freezer = Freezer(chip)
    repl.run(chip, SOURCE)
    before = used_bytes(chip)
    freezer.freeze()
    assert before - used_bytes(chip) > min(room_bytes, 700) / 2
    repl.run(chip, OVERWRITE_HEAP)
    exec(SOURCE + CALLS, {})
    assert repl.run(chip, CALLS) == capsys.readouterr().out
