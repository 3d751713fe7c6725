"""The journal's storage on the chip, on flash that many writes have used."""

import shutil
from pathlib import Path

import pytest

import firmware_py
from hil.chip import loader, repl
from hil.chip.hardware.flash import PAGE_BYTES, Flash
from hil.chip.hardware.machine import Chip

# Obeys a line at a time. Small files that stay, between large ones that go, leave no page wholly freed.
BOARD = """
from firmware_py.boards.microbit_files import TidyFiles
from firmware_py.boards.parts import Files

def content(turn, size):
    return (b"%d," % turn * size)[:size]

def main(_):
    files = None
    while True:
        order, turn = input().split()
        turn = int(turn)
        files = files or (Files("") if order == "stock" else TidyFiles(None, 0))
        if order == "tidy":
            files.tidy()
        elif order == "check":
            print([n for n in range(turn - 7, turn + 1) if files.read("run%d" % (n % 9)) != content(n, 400)])
        elif order != "open":
            files.write("run%d" % (turn % 9), content(turn, 400))
            files.write("state", content(turn, 1400))
        print("done")
"""


class RecordedFlash(Flash):
    """Keeps what a cut would leave: around each erase, and after every 150th word."""

    def __init__(self, content=None):
        super().__init__()
        self._cells[:] = content or self._cells
        self.cuts, self.words, self.erases = [], 0, 0

    @property
    def content(self):
        return bytes(self._cells)

    def program(self, offset, size, value):
        super().program(offset, size, value)
        self.words += 1
        self.cuts += [self.content] * (self.words % 150 == 0)

    def erase(self, offset):
        self.cuts.append(self.content)
        super().erase(offset)
        self.cuts.append(self.content)
        self.erases += 1


@pytest.fixture(scope="module")
def power_on(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files") / "firmware_py"
    shutil.copytree(Path(firmware_py.__file__).parent, folder)
    (folder / "boards" / "microbit.py").write_text(BOARD)
    compiled = Chip()
    loader.load(compiled, folder)
    snapshot = compiled.snapshot()

    def power_on(content=None):
        chip = Chip(RecordedFlash(content))
        chip.restore(snapshot)
        loader.start(chip)
        return chip

    return power_on


def obey(chip, order, turn=0):
    """Its last line of output, and the erases that it took."""
    before = chip.flash.erases
    chip.uart.incoming += f"{order} {turn}\r".encode()
    return repl.read_until(chip, b"done").decode().splitlines()[-1], chip.flash.erases - before


@pytest.fixture(scope="module")
def swept(power_on):
    """Flash as the stock file system leaves it after moving all its pages, and the last turn written."""
    chip = power_on()
    turn = next(turn for turn in range(40) if obey(chip, "stock", turn)[1] >= 11)
    assert chip.flash.content[0] == 253
    return chip.flash.content, turn


def test_on_used_flash_a_save_erases_nothing_and_a_tick_at_most_two_pages(power_on, swept):
    chip, last = power_on(swept[0]), swept[1]
    assert obey(chip, "check", last)[0] == "[]"
    saves, ticks = [], []
    for turn in range(last + 1, last + 13):
        ticks += [obey(chip, "tidy")[1] for _ in range(4)]
        saves.append(obey(chip, "write", turn)[1])
    assert (max(saves), max(ticks)) == (0, 2)
    assert obey(chip, "check", turn)[0] == "[]"


def test_a_cut_while_a_page_is_cleaned_loses_no_file(power_on, swept):
    chip, turn = power_on(swept[0]), swept[1]
    obey(chip, "open")
    while True:
        turn += 1
        obey(chip, "write", turn)
        chip.flash.cuts.clear()
        if obey(chip, "tidy")[1] + obey(chip, "tidy")[1] == 2:
            break
    assert len(chip.flash.cuts) > 4
    for content in chip.flash.cuts:
        again = power_on(content)
        assert obey(again, "check", turn)[0] == "[]"
        assert again.flash.content[-PAGE_BYTES:] == b"\xfd".ljust(PAGE_BYTES, b"\xff")
