"""`machine`, `time` and `micropython` of a board that is not there. It runs on CPython and on MicroPython.

Each port refuses here what MicroPython's sources say that it refuses. What would hang or crash a board
with no error raises `Hang`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Handler = Callable[[object], None]

if TYPE_CHECKING or "." in __name__:
    from hil.fake_board.fake_pins import CHIPS, DEFAULT_CHIPS
else:
    from fake_pins import CHIPS, DEFAULT_CHIPS

TICKS_MASK = 0x3FFFFFFF
DAY_S = 86_400
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Hang(BaseException):
    """Not an Exception, since no firmware could catch it."""


class Hardware:
    """The state behind the three modules, on a clock that moves only when the firmware sleeps.

    `levels`, `counts` and `handlers` go by a pin's name as the firmware gave it, and `uarts` by number.
    """

    def __init__(self, port: str, now_us: int = 0, chip: "str | None" = None) -> None:
        self.port, self.now_us = port, now_us
        self.chip = CHIPS[chip if chip and chip in CHIPS else DEFAULT_CHIPS[port]]
        self.levels: dict[int | str, int] = {}
        self.counts: dict[int | str, int] = {}
        self.handlers: dict[int | str, tuple[Handler, bool]] = {}  # each with whether it is a hard interrupt
        self.uarts: dict[int, Uart] = {}
        self.timers: list[tuple[int, Handler]] = []
        self.interrupt_byte = 3
        self.watchdog_ms: int | None = None
        self.fed_us = self.longest_unfed_us = self.least_sleep_ms = 0
        self.epoch_year = 1970 if port == "rp2" else 2000
        self.rtc_s = 0  # since that year began
        self.on_sleep: Callable[[int], None] | None = None
        self.on_reset: Callable[[], None] | None = None
        self.machine, self.time = _Machine(self), _Time(self)

    def kbd_intr(self, byte: int) -> None:
        self.interrupt_byte = byte


def _require(condition: object, error: BaseException) -> None:
    if not condition:
        raise error


def _take_only(keywords: "dict[str, Any]", *allowed: str) -> None:
    _require(all(key in allowed for key in keywords), TypeError("extra keyword arguments given"))


class _Time:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware

    def ticks_ms(self) -> int:
        return self._hardware.now_us // 1000 & TICKS_MASK

    def ticks_us(self) -> int:
        return self._hardware.now_us & TICKS_MASK

    def sleep_ms(self, milliseconds: int) -> None:
        if not isinstance(milliseconds, int):
            raise TypeError("can't convert float to int")
        hardware = self._hardware
        until_us = hardware.now_us + 1000 * max(milliseconds, hardware.least_sleep_ms)
        if hardware.on_sleep:
            hardware.on_sleep(until_us)
        hardware.now_us = until_us

    def time(self) -> int:
        return self._hardware.rtc_s

    def gmtime(self, seconds: int) -> "tuple[int, ...]":
        """Without the day of the week and of the year, which nothing reads."""
        days, rest = divmod(int(seconds), DAY_S)
        year, month = self._hardware.epoch_year, 1
        while days >= _days_in(year, month):
            days -= _days_in(year, month)
            year, month = year + month // 12, month % 12 + 1
        return (year, month, days + 1, rest // 3600, rest // 60 % 60, rest % 60, 0, 0)


def _days_in(year: int, month: int) -> int:
    return _MONTH_DAYS[month - 1] + (month == 2 and year % 4 == 0)


class _Device:
    hardware: Hardware  # set on a subclass for each board


class Pin(_Device):
    IN, PULL_UP, IRQ_RISING = 0, 1, 8

    def __init__(self, name: "int | str", mode: "int | None" = None, pull: "int | None" = None) -> None:
        chip = self.hardware.chip
        self.name, self.own_name = name, chip.find(name)
        _require(mode is None or self.own_name not in chip.fatal, Hang("the flash has lost a pin"))
        self._idle = int(pull == Pin.PULL_UP and self.own_name not in chip.inputs_only)

    def value(self) -> int:
        return self.hardware.levels.get(self.name, self._idle)

    def irq(self, handler: "Handler", trigger: int, **more: bool) -> None:
        hardware = self.hardware
        _take_only(more, "wake" if hardware.port == "esp32" else "hard")
        for name in hardware.handlers if hardware.port == "stm32" else ():
            other = str(hardware.chip.find(name))
            shared = other != self.own_name and other[1:] == str(self.own_name)[1:]
            _require(not shared, OSError("IRQ resource already taken by Pin('" + other + "')"))
        hardware.handlers[self.name] = (handler, more.get("hard", False))


class Adc(_Device):
    def __init__(self, pin: Pin, **more: int) -> None:
        is_esp32 = self.hardware.port == "esp32"
        _take_only(more, "atten" if is_esp32 else "")
        _require(pin.own_name in self.hardware.chip.adc, ValueError("Pin doesn't have ADC capabilities"))
        self._pin, self._saturates = pin.name, is_esp32 and more.get("atten") != 3

    def read_u16(self) -> int:
        return 65535 if self._saturates else self.hardware.counts.get(self._pin, 0)


class Uart(_Device):
    def __init__(self, number: int, baudrate: int, rxbuf: int = 0, timeout: int = 0, **pins: Pin) -> None:
        hardware, chip = self.hardware, self.hardware.chip
        _require(number in chip.uarts, ValueError("UART(" + str(number) + ") doesn't exist"))
        _take_only(pins, *(() if hardware.port == "stm32" else ("tx", "rx")))
        for key, pin in pins.items():
            _require(
                chip.serves_uart(number, pin.own_name, key == "rx"), ValueError("bad " + key.upper() + " pin")
            )
            _require(pin.own_name not in chip.fatal, Hang("the flash has lost a pin"))
        if hardware.port == "esp32":
            _require(number or not rxbuf, ValueError("REPL UART buffer size is fixed"))
        _require(hardware.port != "rp2" or rxbuf <= 32766, ValueError("rxbuf too large"))
        _require(timeout == 0, Hang("a read or write would wait"))
        self.incoming, self.outgoing = b"", b""
        self._baud, self._room, self._idle_us = (
            baudrate,
            rxbuf or (64 if hardware.port == "stm32" else 256),
            0,
        )
        hardware.uarts[number] = self

    def receive(self, data: bytes) -> None:
        """The line's end: what overflows the buffer is lost."""
        self.incoming = (self.incoming + data)[: self._room]

    def any(self) -> int:
        return len(self.incoming)

    def read(self, size: int) -> "bytes | None":
        if size > len(self.incoming):
            raise Hang("this read would wait")
        data, self.incoming = self.incoming[:size], self.incoming[size:]
        return data

    def txdone(self) -> bool:
        return self.hardware.now_us >= self._idle_us

    def write(self, data: bytes) -> int:
        """On stm32, the line's time is the caller's."""
        hardware = self.hardware
        self._idle_us = max(self._idle_us, hardware.now_us) + len(data) * 10_000_000 // self._baud
        hardware.now_us = self._idle_us if hardware.port == "stm32" else hardware.now_us
        self.outgoing += data
        return len(data)


class Watchdog(_Device):
    def __init__(self, *, timeout: int) -> None:
        hardware = self.hardware
        _require(timeout <= 8388 or hardware.chip.processor != "RP2040", ValueError("timeout exceeds 8388"))
        hardware.watchdog_ms, hardware.fed_us = timeout, hardware.now_us

    def feed(self) -> None:
        hardware = self.hardware
        hardware.longest_unfed_us = max(hardware.longest_unfed_us, hardware.now_us - hardware.fed_us)
        hardware.fed_us = hardware.now_us


class Timer(_Device):
    PERIODIC = 1

    def __init__(self, number: int) -> None:
        exists = number in range(4) if self.hardware.port == "esp32" else number == -1
        _require(exists, ValueError("Timer doesn't exist"))

    def init(self, *, mode: int, period: int, callback: "Handler") -> None:
        self.hardware.timers.append((period, callback))


class Rtc(_Device):
    def datetime(self, fields: "tuple[int, ...] | None" = None) -> "tuple[int, ...] | None":
        hardware = self.hardware
        if fields is None:
            year, month, day, hour, minute, second = hardware.time.gmtime(hardware.rtc_s)[:6]
            return (year, month, day, 1, hour, minute, second, 0)
        year, month, day, weekday, hour, minute, second, _ = fields
        _require(hardware.port != "stm32" or 1 <= weekday <= 7, Hang("the RTC forbids this weekday"))
        months = range(12 * hardware.epoch_year, 12 * year + month - 1)
        days = sum(_days_in(count // 12, count % 12 + 1) for count in months) + day - 1
        hardware.rtc_s = days * DAY_S + 3600 * hour + 60 * minute + second
        return None


class _Machine:
    def __init__(self, hardware: Hardware) -> None:
        def of_this_board(kind: type, **constants: int) -> "Any":
            return type(kind.__name__, (kind,), dict(constants, hardware=hardware))

        self._hardware = hardware
        self.Pin, self.UART, self.WDT = of_this_board(Pin), of_this_board(Uart), of_this_board(Watchdog)
        self.Timer, self.RTC = of_this_board(Timer), of_this_board(Rtc)
        self.ADC = of_this_board(Adc, ATTN_11DB=3) if hardware.port == "esp32" else of_this_board(Adc)

    def unique_id(self) -> bytes:
        return b"\xe6\x61\x00\x0f"

    def reset(self) -> None:
        hardware = self._hardware
        if hardware.port == "rp2":
            self.RTC().datetime((2021, 1, 1, 4, 0, 0, 0, 0))  # its start-up code does this every time
        if hardware.on_reset:
            hardware.on_reset()
