"""What each chip's pins can do, from its maker's pin tables and MicroPython's port."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Pin = int | str
Job = Literal["maintenance", "pulse", "adc", "tx", "rx"]
JOBS: tuple[Job, ...] = ("maintenance", "pulse", "adc", "tx", "rx")
Bars = dict[tuple[Pin, Job], str]

UNLISTED = "other"


@dataclass(frozen=True)
class Chip:
    name: str
    board: str
    reports: str  # a pattern for the name that MicroPython gives it, as `plain_name` spells that
    pins: Sequence[Pin]
    adc: Sequence[Pin]
    uarts: Mapping[int, tuple[Sequence[Pin], Sequence[Pin]]]  # the pins for tx, and for rx
    bars: Bars = field(default_factory=dict)  # why a pin cannot do a job
    cautions: Bars = field(default_factory=dict)  # why it cannot on some boards
    aliases: Mapping[str, Pin] = field(default_factory=dict)

    def able(self, job: Job, uart: int | None = None) -> list[Pin]:
        pins = self.adc if job == "adc" else self.pins
        if uart is not None:
            pins = self.uarts[uart][job == "rx"] if uart in self.uarts else ()
        return [pin for pin in pins if (pin, job) not in self.bars]


def _because(reason: str, pins: Iterable[Pin], *jobs: Job) -> Bars:
    return {(pin, job): reason for pin in pins for job in jobs or JOBS}


def _rp2(name: str, reports: str, count: int, adc: range, spare_uart_pins: bool) -> Chip:
    """The pins go in fours (tx, rx, cts, rts), to uart 0, 1, 1, 0 and round again."""
    pins, period = range(count), 2 if spare_uart_pins else 4
    groups = {uart: [pin for pin in pins if (0, 1, 1, 0)[pin // 4 % 4] == uart] for uart in (0, 1)}
    uarts = {
        uart: ([pin for pin in group if pin % period == 0], [pin for pin in group if pin % period == 1])
        for uart, group in groups.items()
    }
    cautions = _because(
        "serves a UART only in recent releases of MicroPython", [p for p in pins if p % 4 > 1], "tx", "rx"
    )
    if count == 30:
        cautions |= _because("is wired inside a Raspberry Pi Pico, and is not on its edge", (23, 24, 25, 29))
    aliases: dict[str, Pin] = {f"{prefix}{pin}": pin for pin in pins for prefix in ("GP", "GPIO")}
    return Chip(name, "rp2", reports, pins, adc, uarts, {}, cautions, aliases)


def _esp32(
    name: str, reports: str, pins: list[int], adc: list[int], uarts: Iterable[int], bars: Bars, cautions: Bars
) -> Chip:
    """Any pin can be routed to any UART. uart 0 is the REPL's."""
    aliases: dict[str, Pin] = {f"GPIO{pin}": pin for pin in pins}
    return Chip(
        name, "esp32", reports, pins, adc, dict.fromkeys(uarts, (pins, pins)), bars, cautions, aliases
    )


_FLASH = "is wired to the flash"
_REPL = "carries the REPL"
_USB = "carries USB"
_PSRAM = "is wired to the PSRAM on modules that have some"
_LOW_AT_BOOT = "would keep the firmware from starting if it were low at power-up"
_HIGH_AT_BOOT = "would give the flash the wrong voltage if it were high at power-up"

_ESP32 = _esp32(
    "esp32",
    r"esp32(?![schp]\d).*",
    [*range(20), 21, 22, 23, 25, 26, 27, *range(32, 40)],
    [0, 2, 4, 12, 13, 14, 15, 25, 26, 27, *range(32, 40)],
    (1, 2),
    _because(_FLASH, range(6, 12))
    | _because(_REPL, (1, 3))
    | _because(_LOW_AT_BOOT, [0], "maintenance", "pulse", "adc", "rx")
    | _because(_HIGH_AT_BOOT, [12], "pulse", "adc", "rx")
    | _because("has no pull-up, so an open wire would float", range(34, 40), "maintenance", "pulse")
    | _because("is only an input", range(34, 40), "tx"),
    _because(_PSRAM, (16, 17)),
)
_ESP32_S3 = _esp32(
    "esp32-s3",
    r"esp32s3.*",
    [*range(22), *range(26, 49)],
    [*range(1, 21)],
    (1, 2),
    _because(_FLASH, range(26, 33))
    | _because(_USB, (19, 20))
    | _because(_REPL, (43, 44))
    | _because(_LOW_AT_BOOT, [0], "maintenance", "pulse", "rx")
    | _because(_HIGH_AT_BOOT, [45], "pulse", "rx"),
    _because(_PSRAM, range(33, 38)),
)
_ESP32_C3 = _esp32(
    "esp32-c3",
    r"esp32c3.*",
    [*range(22)],
    [*range(5)],
    (1,),
    _because(_FLASH, range(11, 18))
    | _because(_USB, (18, 19))
    | _because(_REPL, (20, 21))
    | _because(_LOW_AT_BOOT, [9], "maintenance", "pulse", "rx"),
    {},
)

# The pyboard's edge, and the processor's name for each pin
_EDGE = {
    ("X", 1): "A0 A1 A2 A3 A4 A5 A6 A7 B6 B7 C4 C5",
    ("X", 17): "B3 C13 C0 C1 C2 C3",
    ("Y", 1): "C6 C7 B8 B9 B12 B13 B14 B15 B10 B11 B0 B1",
}
PYBOARD = {
    f"{side}{place}": name
    for (side, first), names in _EDGE.items()
    for place, name in enumerate(names.split(), first)
}
_STM32F405 = Chip(
    "stm32f405",
    "stm32",
    r"stm32f405.*",
    list(PYBOARD),
    [f"X{place}" for place in (*range(1, 9), 11, 12, *range(19, 23))] + ["Y11", "Y12"],
    {
        1: (["X9"], ["X10"]),
        2: (["X3"], ["X4"]),
        3: (["Y9"], ["Y10"]),
        4: (["X1"], ["X2"]),
        6: (["Y1"], ["Y2"]),
    },
    _because(
        "is the user switch, and starts safe mode if it is low at power-up", ["X17"], "maintenance", "pulse"
    ),
    aliases={name: edge for edge, name in PYBOARD.items()},
)

# The first of each board is the one that a config means if it names none.
CHIPS = (
    _rp2("rp2040", r"rp2040.*", 30, range(26, 30), spare_uart_pins=False),
    _rp2("rp2350", r"rp2350.*", 30, range(26, 30), spare_uart_pins=True),
    _rp2("rp2350b", r"rp2350.*", 48, range(40, 48), spare_uart_pins=True),
    _ESP32,
    _ESP32_S3,
    _ESP32_C3,
    _STM32F405,
)
_OTHER_SPELLINGS = {"rp2350a": "rp2350", "stm32f405rg": "stm32f405", "pyboard": "stm32f405"}


def plain_name(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())


def chips_of(board: str) -> list[Chip]:
    return [chip for chip in CHIPS if chip.board == board]


def find_chip(board: str, name: str | None) -> Chip | None:
    """None for a chip that is not listed here. Raises ValueError for a name that is not of this board."""
    if name is None:
        return chips_of(board)[0]
    plain = _OTHER_SPELLINGS.get(plain_name(name), plain_name(name))
    chips = {plain_name(chip.name): chip for chip in chips_of(board)}
    if plain not in (*chips, UNLISTED):
        known = ", ".join(chip.name for chip in chips.values())
        raise ValueError(
            f"chip: '{name}' is not a chip that lifemeter knows for {board}; choose from {known},"
            f" or '{UNLISTED}' to leave the pins unchecked"
        )
    return chips.get(plain)


def chips_reporting(board: str, reported: str) -> list[Chip]:
    """The chips that a board may have, if MicroPython calls its processor this."""
    return [chip for chip in chips_of(board) if re.fullmatch(chip.reports, plain_name(reported))]
