"""The bench's emulated chip: stock micro:bit v2 MicroPython on a model of the nRF52833 (Cortex-M4F).

`python -m hil.chip` runs the firmware on it. Floats, integers, heap and file system are the board's own.
Time is not: an instruction counts as one cycle at 64 MHz, which is a lower bound, the serial line is
instant, and the timers that scan the display and the touch pad stand still.
"""

from hil.chip.errors import ChipError, missing

__all__ = ["ChipError", "missing"]
