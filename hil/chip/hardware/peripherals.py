"""As much of the nRF52833's peripherals as MicroPython needs. Names follow Nordic's product specification.

They all share one plan: writing a task register starts something, an event register reports it, and bit n of
INTEN lets event n raise the peripheral's interrupt.
"""

from collections import defaultdict
from typing import Any, ClassVar, Protocol

from hil.chip import image
from hil.chip.errors import ChipError
from hil.chip.hardware.cpu import Cpu
from hil.chip.hardware.flash import ERASED, PAGE_BYTES, Flash

CLOCK_HZ = 64_000_000
NEVER = 1 << 62

EVENTS, SHORTS, INTEN, INTENSET, INTENCLR = 0x100, 0x200, 0x300, 0x304, 0x308


class Bus(Protocol):
    """What a peripheral can reach of the chip."""

    cpu: Cpu
    flash: Flash
    stalled_cycles: int

    @property
    def cycles(self) -> int: ...

    def read_ram(self, address: int, size: int) -> bytes: ...

    def write_ram(self, address: int, data: bytes | bytearray) -> None: ...


class Peripheral:
    """Keeps what is written to it, and answers any task with its first event."""

    STATE: ClassVar[tuple[str, ...]] = ()  # whole-number attributes that a snapshot keeps

    def __init__(self, chip: Bus) -> None:
        self.chip = chip
        self.registers: defaultdict[int, int] = defaultdict(int)
        self.events = 0
        self.enabled_events = 0

    def read(self, offset: int) -> int:
        if EVENTS <= offset < SHORTS:
            return self.events >> ((offset - EVENTS) >> 2) & 1
        if INTEN <= offset <= INTENCLR:
            return self.enabled_events
        return self.registers[offset]

    def write(self, offset: int, value: int) -> None:
        if offset < EVENTS:
            self.start_task(offset)
        elif offset < SHORTS:
            bit = 1 << ((offset - EVENTS) >> 2)
            self.events = self.events | bit if value else self.events & ~bit
        elif offset == INTEN:
            self.enabled_events = value
        elif offset == INTENSET:
            self.enabled_events |= value
        elif offset == INTENCLR:
            self.enabled_events &= ~value
        else:
            self.registers[offset] = value

    def start_task(self, task: int) -> None:
        self.signal(EVENTS)

    def signal(self, *events: int) -> None:
        for event in events:
            self.events |= 1 << ((event - EVENTS) >> 2)

    def save(self) -> dict[str, Any]:
        numbers = {name: getattr(self, name) for name in ("events", "enabled_events", *self.STATE)}
        return {"registers": list(self.registers.items()), **numbers}

    def restore(self, saved: dict[str, Any]) -> None:
        self.registers = defaultdict(int, saved["registers"])
        for name in ("events", "enabled_events", *self.STATE):
            setattr(self, name, saved[name])


class Unconnected(Peripheral):
    """Never signals: the timers of the display, the touch pad and the microphone."""

    def start_task(self, task: int) -> None:
        pass


class Oscillators(Peripheral):
    HFCLKSTARTED, LFCLKSTARTED = 0x100, 0x104

    def start_task(self, task: int) -> None:
        self.signal(self.HFCLKSTARTED, self.LFCLKSTARTED)


class Adc(Peripheral):
    START, STOP, CALIBRATEOFFSET = 0x000, 0x008, 0x00C
    STARTED, DONE, CALIBRATEDONE, STOPPED = 0x100, 0x108, 0x110, 0x114

    def start_task(self, task: int) -> None:
        answers = {
            self.START: self.STARTED,
            self.STOP: self.STOPPED,
            self.CALIBRATEOFFSET: self.CALIBRATEDONE,
        }
        self.signal(answers.get(task, self.DONE))


class RandomNumbers(Peripheral):
    """The same sequence at every boot, so that instruction counts repeat."""

    VALRDY, VALUE = 0x100, 0x508
    STATE = ("seed",)
    seed = 1

    def read(self, offset: int) -> int:
        if offset == self.VALUE:
            self.seed = self.seed * 75 % 65537
            return self.seed & 0xFF
        return 1 if offset == self.VALRDY else super().read(offset)


class Timer(Peripheral):
    """The system timer: 32 bits, free-running, with four compare registers."""

    START, STOP, CLEAR, CAPTURE = 0x000, 0x004, 0x00C, 0x040
    COMPARE, PRESCALER, CC = 0x140, 0x510, 0x540
    CHANNELS = range(0, 16, 4)
    WRAP = 1 << 32
    STATE = ("running", "count", "counted_to_cycle", "next_compare_cycle")
    running = count = counted_to_cycle = 0
    next_compare_cycle = NEVER

    def write(self, offset: int, value: int) -> None:
        self.catch_up()
        super().write(offset, value)
        if offset < self.CAPTURE or offset >= self.PRESCALER:
            self._plan_next_compare()

    def start_task(self, task: int) -> None:
        if task in (self.START, self.STOP):
            self.running = task == self.START
        elif task == self.CLEAR:
            self.count = 0
        elif task >= self.CAPTURE:
            self.registers[self.CC + task - self.CAPTURE] = self.count

    def catch_up(self) -> None:
        now = self.chip.cycles
        counts, early_cycles = divmod(now - self.counted_to_cycle, self._cycles_per_count())
        self.counted_to_cycle = now - early_cycles
        is_due = now >= self.next_compare_cycle
        if is_due:
            self.signal(*(self.COMPARE + at for at in self.CHANNELS if self._counts_until(at) <= counts))
        if self.running:
            self.count = (self.count + counts) % self.WRAP
        if is_due:
            self._plan_next_compare()

    def _plan_next_compare(self) -> None:
        cycles = min(map(self._counts_until, self.CHANNELS)) * self._cycles_per_count()
        self.next_compare_cycle = self.counted_to_cycle + cycles if self.running else NEVER

    def _counts_until(self, channel: int) -> int:
        return (self.registers[self.CC + channel] - self.count - 1) % self.WRAP + 1

    def _cycles_per_count(self) -> int:
        return CLOCK_HZ // 16_000_000 << self.registers[self.PRESCALER]


class I2c(Peripheral):
    """A bus with the board's motion sensor, which knows only its own name and that it has data."""

    STARTRX, STARTTX = 0x000, 0x008
    STOPPED, ERROR, SUSPENDED, LASTRX, LASTTX = 0x104, 0x124, 0x148, 0x15C, 0x160
    ERRORSRC, ADDRESS = 0x4C4, 0x588
    RXD_PTR, RXD_MAXCNT, RXD_AMOUNT, TXD_PTR, TXD_MAXCNT, TXD_AMOUNT = (
        0x534,
        0x538,
        0x53C,
        0x544,
        0x548,
        0x54C,
    )
    LASTTX_SUSPEND, ADDRESS_NACK = 1 << 8, 2
    # By bus address, then register: the accelerometer's and the magnetometer's identity and status.
    SENSORS: ClassVar = {0x19: {0x0F: 0x33, 0x27: 0x08}, 0x1E: {0x4F: 0x40, 0x67: 0x08}}
    STATE = ("selected", "suspending")
    selected = suspending = 0

    def read(self, offset: int) -> int:
        # The driver clears this event after starting the transfer, which here is already over.
        return self.suspending if offset == self.SUSPENDED else super().read(offset)

    def start_task(self, task: int) -> None:
        registers = self.registers
        sensor = self.SENSORS.get(registers[self.ADDRESS])
        if task in (self.STARTRX, self.STARTTX) and sensor is None:
            registers[self.ERRORSRC] = self.ADDRESS_NACK
            self.signal(self.ERROR)
        elif task == self.STARTRX and sensor:
            count = registers[self.RXD_AMOUNT] = registers[self.RXD_MAXCNT]
            self.chip.write_ram(registers[self.RXD_PTR], bytes([sensor.get(self.selected, 0)]) * count)
            self.signal(self.LASTRX)
        elif task == self.STARTTX:
            registers[self.TXD_AMOUNT] = registers[self.TXD_MAXCNT]
            self.selected = self.chip.cpu.engine.mem_read(registers[self.TXD_PTR], 1)[0] & 0x7F
            self.suspending = bool(registers[SHORTS] & self.LASTTX_SUSPEND)
            self.signal(self.LASTTX)
        self.signal(self.STOPPED)


class FlashController(Peripheral):
    """The core stands still while flash is written or erased, for the data sheet's longest times."""

    READY, READYNEXT, CONFIG, ERASEPAGE = 0x400, 0x408, 0x504, 0x508
    WRITING, ERASING = 1, 2
    WRITE_CYCLES = round(42.5e-6 * CLOCK_HZ)
    ERASE_CYCLES = round(87.5e-3 * CLOCK_HZ)

    def read(self, offset: int) -> int:
        return 1 if offset in (self.READY, self.READYNEXT) else super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if offset != self.ERASEPAGE:
            super().write(offset, value)
        elif self.registers[self.CONFIG] != self.ERASING:
            raise ChipError("the chip erased flash without first allowing it")
        elif 0 <= value - image.FILE_SYSTEM < image.FILE_SYSTEM_BYTES:
            self.chip.flash.erase(value - image.FILE_SYSTEM)
            self.chip.stalled_cycles += self.ERASE_CYCLES
        else:
            self.chip.cpu.engine.mem_write(value, ERASED * PAGE_BYTES)

    def program(self, offset: int, size: int, value: int) -> None:
        if self.registers[self.CONFIG] != self.WRITING or size != 4 or offset % 4:
            raise ChipError("the chip wrote to flash without first allowing it, or not a whole word")
        self.chip.flash.program(offset, size, value)
        self.chip.stalled_cycles += self.WRITE_CYCLES


class Pins(Peripheral):
    """Every input is high, except that the sensor's 'data ready' goes low for a driver that spins on it."""

    INPUTS = (0x510, 0x810)
    DATA_READY = 1 << 25
    SPINNING_AFTER = 30
    polls = 0

    def read(self, offset: int) -> int:
        if offset not in self.INPUTS:
            return self.registers[offset]
        self.polls += 1
        return 0xFFFFFFFF ^ (self.DATA_READY if self.polls > self.SPINNING_AFTER else 0)

    def write(self, offset: int, value: int) -> None:
        self.registers[offset] = value


class InterruptController(Peripheral):
    """The core's system control space. Bit n of `allowed` and `pending` is interrupt n."""

    ISER, ICER, ISPR, ICPR, VTOR, AIRCR = 0x100, 0x180, 0x200, 0x280, 0xD08, 0xD0C
    SYSRESETREQ = 4
    STATE = ("allowed", "pending")
    allowed = pending = 0

    def read(self, offset: int) -> int:
        if offset & ~4 == self.ISER:
            return self.allowed >> (32 if offset & 4 else 0) & 0xFFFFFFFF
        return self.registers[offset]

    def write(self, offset: int, value: int) -> None:
        register, bits = offset & ~4, value << (32 if offset & 4 else 0)
        if register == self.ISER:
            self.allowed |= bits
        elif register == self.ICER:
            self.allowed &= ~bits
        elif register == self.ISPR:
            self.pending |= bits
        elif register == self.ICPR:
            self.pending &= ~bits
        elif offset == self.AIRCR and value & self.SYSRESETREQ:
            raise ChipError("the chip reset itself")
        else:
            self.registers[offset] = value


class CycleCounter(Peripheral):
    CYCCNT = 0x004

    def read(self, offset: int) -> int:
        return self.chip.cycles & 0xFFFFFFFF if offset == self.CYCCNT else self.registers[offset]

    def write(self, offset: int, value: int) -> None:
        self.registers[offset] = value
