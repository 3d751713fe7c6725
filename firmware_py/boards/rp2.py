"""RP2040 and RP2350 boards, which need nothing that the shared board lacks.

A flash write holds interrupts off, so pulses and received bytes are lost during a save. The sensors expect it.
"""

from firmware_py.boards.microcontroller import Microcontroller


class Rp2(Microcontroller):
    name = "rp2"
