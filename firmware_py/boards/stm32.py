"""STM32 boards. They come with FAT, which the shared board notices and reports."""

import machine

from firmware_py.boards.microcontroller import RECEIVE_BYTES, Microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.sensors.sensor import Settings


class Stm32(Microcontroller):
    name = "stm32"

    def open_uart(self, settings: "Settings") -> "machine.UART":
        """Each UART's pins are fixed by the board."""
        return machine.UART(settings["uart"], settings["baud"], rxbuf=RECEIVE_BYTES, timeout=0)
