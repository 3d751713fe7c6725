"""Stock micro:bit v2 MicroPython on an emulated nRF52833 (Cortex-M4F), as the nearest thing to a real board.

The instructions, the 32-bit floats and integers, the 63 KB heap and the flash file system are the real ones.
Time is not: an instruction counts as one cycle at 64 MHz, which is a lower bound, the serial line is
instant, and the timers that scan the display and the touch pad stand still.

`python -m hil.chip` serves it on standard input and output, through `process` and `bridge`. To run it in this
process, make a `hardware.machine.Chip`, put the firmware on it with `loader`, and talk to it through `line`.
The loader rewrites the sources with `squeeze`, sends them through `repl`, and moves the compiled code to flash
with `freezer`. `heap` watches the heap, `sampling` profiles, and `image` knows the stock MicroPython build.
"""

from hil.chip.errors import ChipError, missing

__all__ = ["ChipError", "missing"]
