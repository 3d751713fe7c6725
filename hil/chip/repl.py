"""Boots the chip and runs code on it through MicroPython's raw REPL."""

from hil.chip import image
from hil.chip.errors import ChipError
from hil.chip.hardware.machine import Chip

_ENTER_RAW, _ENTER_PASTE, _END = b"\x01", b"\x05A\x01", b"\x04"
_PROMPT, _RAW_PROMPT = b">>> ", b"CTRL-B to exit\r\n>"
_BOOT_SLICE = 8000
_PATIENCE_S = 60.0  # of the chip's time


def boot(chip: Chip) -> None:
    """From power-on to the raw REPL."""
    chip.power_on()
    while _PROMPT not in chip.uart.outgoing:
        if chip.time_s > _PATIENCE_S:
            raise ChipError(f"the chip did not boot: it is at {chip.cpu.pc:#x}")
        if chip.step(_BOOT_SLICE):
            chip.sleep()
        # The image spends four seconds waiting for the board's USB chip, which is not there.
        if chip.cpu.pc in image.DELAY_LOOP:
            chip.cpu.cut_countdown_short()
    chip.uart.incoming += _ENTER_RAW
    read_until(chip, _RAW_PROMPT)


def start(chip: Chip, source: str) -> None:
    """Set code running. What it writes, and nothing else, is then left in `chip.uart.outgoing`."""
    # Raw-paste mode compiles as it reads, so the source itself takes no heap. The UART stands in for its flow
    # control, whose bytes are skipped.
    chip.uart.incoming += _ENTER_PASTE + source.encode() + _END
    read_until(chip, _END)


def run(chip: Chip, source: str) -> str:
    """Run code to its end, and return what it printed."""
    start(chip, source)
    printed = read_until(chip, _END)
    error = read_until(chip, _END + b">")
    if error:
        raise ChipError(error.decode(errors="replace").strip().splitlines()[-1])
    return printed.decode(errors="replace").replace("\r\n", "\n")


def run_until_idle(chip: Chip) -> None:
    """Run until the chip sleeps with nothing left to read."""
    deadline_s = chip.time_s + _PATIENCE_S
    while not chip.step():
        if chip.time_s > deadline_s:
            raise ChipError(f"the chip was still busy after {_PATIENCE_S:.0f} s of its own time")


def read_until(chip: Chip, ending: bytes) -> bytes:
    """Take the chip's output up to an ending, which is dropped."""
    deadline_s = chip.time_s + _PATIENCE_S
    while (length := chip.uart.outgoing.find(ending)) < 0:
        if chip.time_s > deadline_s:
            raise ChipError(f"the chip did not answer in {_PATIENCE_S:.0f} s of its own time")
        if chip.step():
            chip.sleep()
    text = bytes(chip.uart.outgoing[:length])
    del chip.uart.outgoing[: length + len(ending)]
    return text
