"""ESP32 boards."""

import machine

from firmware_py.boards.microcontroller import Microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.sensors.sensor import Settings


class Esp32(Microcontroller):
    name = "esp32"
    timer_id = 0  # it has only hardware timers

    def open_adc(self, settings: "Settings") -> "Callable[[], float]":
        """Without attenuation it would saturate near 1 V."""
        return machine.ADC(machine.Pin(settings["pin"]), atten=machine.ADC.ATTN_11DB).read_u16

    def attach(self, pin: "machine.Pin", handler: "Callable[[object], None]") -> None:
        """It has no hard interrupts, which is why the config allows it only slow pulses."""
        pin.irq(handler=handler, trigger=machine.Pin.IRQ_RISING)
