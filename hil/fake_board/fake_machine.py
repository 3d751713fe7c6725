# ruff: noqa: ANN001, ANN003, ANN201, ANN202, ANN204
# mypy: ignore-errors
# ruff: noqa: ANN
"""`machine`, `time` and `micropython` of a board that is not there. It runs on CPython and on MicroPython.

Each port refuses here what MicroPython's documentation and sources say that it refuses.
"""

TICKS_MASK = 0x3FFFFFFF


class Hardware:
    """The state behind the three modules, on a clock that moves only when the firmware sleeps."""

    def __init__(self, port, now_us=0):
        self.port, self.now_us = port, now_us
        self.levels, self.counts, self.handlers, self.uarts = {}, {}, {}, {}
        self.timers, self.interrupt_byte = [], 3
        self.watchdog_ms = self.fed_us = None
        self.longest_unfed_us = self.rtc_s = self.least_sleep_ms = 0
        self.on_sleep = None
        self.machine, self.time = _machine(self), _Time(self)

    def kbd_intr(self, byte):
        self.interrupt_byte = byte

    def require(self, condition, error):
        if not condition:
            raise error


class _Time:
    def __init__(self, hardware):
        self._hardware = hardware

    def ticks_ms(self):
        return self._hardware.now_us // 1000 & TICKS_MASK

    def ticks_us(self):
        return self._hardware.now_us & TICKS_MASK

    def sleep_ms(self, milliseconds):
        hardware = self._hardware
        until_us = hardware.now_us + 1000 * max(milliseconds, hardware.least_sleep_ms)
        if hardware.on_sleep:
            hardware.on_sleep(until_us)
        hardware.now_us = until_us

    def time(self):
        return self._hardware.rtc_s

    def gmtime(self, _seconds):
        return (1970 if self._hardware.port == "rp2" else 2000, 1, 1, 0, 0, 0, 0, 1)


class _Module:
    pass


def _machine(hardware):
    class Pin:
        IN, PULL_UP, IRQ_RISING = 0, 1, 8

        def __init__(self, name, mode=None, pull=None):
            exists = isinstance(name, str) if hardware.port == "stm32" else name in range(40)
            hardware.require(exists, ValueError("invalid pin"))
            self.name, self._idle = name, int(pull == Pin.PULL_UP)

        def value(self):
            return hardware.levels.get(self.name, self._idle)

        def irq(self, handler, trigger, **more):
            hardware.require(not more or hardware.port != "esp32", TypeError("extra keyword arguments given"))
            hardware.handlers[self.name] = (handler, more.get("hard", False))

    class ADC:
        ATTN_11DB = 3

        def __init__(self, pin, **more):
            hardware.require(not more or hardware.port == "esp32", TypeError("extra keyword arguments given"))
            self._pin, self._saturates = pin.name, hardware.port == "esp32" and more.get("atten") != 3

        def read_u16(self):
            return 65535 if self._saturates else hardware.counts.get(self._pin, 0)

    class UART:
        def __init__(self, number, baudrate, rxbuf=64, timeout=1000, **pins):
            hardware.require(number in (0, 1, 2), ValueError("no such UART"))
            hardware.require(not pins or hardware.port != "stm32", TypeError("extra keyword arguments given"))
            assert timeout == 0
            self.incoming, self.outgoing = b"", b""
            self._baud, self._room, self._idle_us = baudrate, rxbuf, 0
            hardware.uarts[number] = self

        def receive(self, data):
            self.incoming = (self.incoming + data)[: self._room]

        def any(self):
            return len(self.incoming)

        def read(self, size):
            assert size <= len(self.incoming), "this read would wait"
            data, self.incoming = self.incoming[:size], self.incoming[size:]
            return data

        def txdone(self):
            return hardware.now_us >= self._idle_us

        def write(self, data):
            """As on stm32, the line's time is the caller's."""
            self._idle_us = max(self._idle_us, hardware.now_us) + len(data) * 10_000_000 // self._baud
            hardware.now_us = self._idle_us if hardware.port == "stm32" else hardware.now_us
            self.outgoing += data
            return len(data)

    class WDT:
        def __init__(self, timeout):
            hardware.require(timeout <= 8388, ValueError("timeout exceeds 8388"))
            hardware.watchdog_ms, hardware.fed_us = timeout, hardware.now_us

        def feed(self):
            hardware.longest_unfed_us = max(hardware.longest_unfed_us, hardware.now_us - hardware.fed_us)
            hardware.fed_us = hardware.now_us

    class Timer:
        PERIODIC = 1

        def __init__(self, number):
            hardware.require((number >= 0) == (hardware.port == "esp32"), ValueError("Timer doesn't exist"))

        def init(self, mode, period, callback):
            hardware.timers.append((period, callback))

    machine = _Module()
    machine.Pin, machine.ADC, machine.UART, machine.WDT, machine.Timer = Pin, ADC, UART, WDT, Timer
    machine.unique_id = lambda: b"\xe6\x61\x00\x0f"
    return machine
