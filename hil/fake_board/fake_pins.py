"""The pins that MicroPython offers on each chip. Written apart from the installer's tables, which it checks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    Pin = int | str

DEFAULT_CHIPS = {"rp2": "rp2040", "esp32": "esp32", "stm32": "stm32f405"}


class Chip:
    """`processor` is the end of `sys.implementation._machine`."""

    fatal: "Container[Pin]" = ()  # wired to the flash, though MicroPython hands them out
    inputs_only: "Container[Pin]" = ()  # with no pull-up either, though MicroPython does not say so

    def __init__(
        self, processor: str, pins: "Container[Pin]", adc: "Container[Pin]", uarts: "Container[int]"
    ) -> None:
        self.processor, self.pins, self.adc, self.uarts = processor, pins, adc, uarts

    def find(self, name: "Pin") -> "Pin":
        """The pin itself, whichever of its names is given."""
        if name not in self.pins:
            raise ValueError("invalid pin")
        return name

    def serves_uart(self, uart: int, pin: "Pin", is_rx: bool) -> bool:
        return is_rx or pin not in self.inputs_only


class _Rp2(Chip):
    def find(self, name: "Pin") -> "Pin":
        number = name.replace("GPIO", "").replace("GP", "") if isinstance(name, str) else ""
        return super().find(int(number) if number.isdigit() and number != name else name)

    def serves_uart(self, uart: int, pin: "Pin", is_rx: bool) -> bool:
        place = int(pin) & (3 if self.processor == "RP2040" else 1)
        return place == is_rx and (int(pin) + 4) // 8 % 2 == uart


class _Esp32(Chip):
    fatal, inputs_only = range(6, 12), range(34, 40)


class _Pyboard(Chip):
    _EDGE = (
        "X1=A0 X2=A1 X3=A2 X4=A3 X5=A4 X6=A5 X7=A6 X8=A7 X9=B6 X10=B7 X11=C4 X12=C5 X17=B3 X18=C13 X19=C0 X20=C1 "
        "X21=C2 X22=C3 Y1=C6 Y2=C7 Y3=B8 Y4=B9 Y5=B12 Y6=B13 Y7=B14 Y8=B15 Y9=B10 Y10=B11 Y11=B0 Y12=B1"
    )

    def find(self, name: "Pin") -> "Pin":
        if not isinstance(name, str):
            raise TypeError("can't convert 'int' object to str implicitly")
        for pair in self._EDGE.split():
            if name in pair.split("="):
                return pair.split("=")[1]
        raise ValueError("Pin(" + name + ") doesn't exist")


def _without(count: int, *absent: int) -> "list[int]":
    return [pin for pin in range(count) if pin not in absent]


_PYBOARD_ADC = "A0 A1 A2 A3 A4 A5 A6 A7 B0 B1 C0 C1 C2 C3 C4 C5"
CHIPS = {
    "rp2040": _Rp2("RP2040", range(30), range(26, 30), (0, 1)),
    "rp2350": _Rp2("RP2350", range(30), range(26, 30), (0, 1)),
    "rp2350b": _Rp2("RP2350", range(48), range(40, 48), (0, 1)),
    "esp32": _Esp32(
        "ESP32",
        _without(40, 24, 28, 29, 30, 31),
        (0, 2, 4, 12, 13, 14, 15, 25, 26, 27, 32, 33, 34, 35, 36, 37, 38, 39),
        (0, 1, 2),
    ),
    "esp32-s3": Chip("ESP32S3", _without(49, 19, 20, *range(22, 33)), range(1, 21), (0, 1, 2)),
    "esp32-c3": Chip("ESP32C3", _without(22, *range(14, 20)), range(5), (0, 1)),
    "stm32f405": _Pyboard("STM32F405RG", (), _PYBOARD_ADC.split(), (1, 2, 3, 4, 6)),
}
