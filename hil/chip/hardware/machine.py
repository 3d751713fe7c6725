"""The whole chip: core, memory map, peripherals and a virtual clock."""

import ctypes
import json
import struct
import zlib

import unicorn

from hil.chip import image
from hil.chip.errors import ChipError
from hil.chip.hardware import peripherals
from hil.chip.hardware.cpu import Cpu
from hil.chip.hardware.flash import ERASED, PAGE_BYTES, Flash
from hil.chip.hardware.peripherals import CLOCK_HZ, Peripheral
from hil.chip.hardware.uart import Uart

_CODE_BYTES = 0x80000
_FACTORY, _FACTORY_BYTES = 0x10000000, 0x2000
_RAM, _RAM_AS_CODE, _RAM_BYTES = 0x20000000, 0x00800000, 0x20000
_ROM_TABLE = 0xF0000000
_PERIPHERALS, _PINS, _CYCLE_COUNTER, _SYSTEM_CONTROL = 0x40000000, 0x50000000, 0xE0001000, 0xE000E000
_BLOCK_BYTES = 0x1000
_FIRST_INTERRUPT_VECTOR = 16

# A peripheral's number gives both its address and its interrupt.
_UART, _SYSTEM_TIMER, _FLASH_CONTROLLER = 2, 9, 30
_OTHERS: dict[int, type[Peripheral]] = {
    0: peripherals.Oscillators,
    3: peripherals.I2c,
    4: peripherals.I2c,
    7: peripherals.Adc,
    13: peripherals.RandomNumbers,
    **dict.fromkeys((8, 10, 26, 27), peripherals.Unconnected),
}

# What the factory and the boot loader leave in the information pages.
_FACTORY_WORDS = {
    0x10000010: PAGE_BYTES,
    0x10000014: _CODE_BYTES // PAGE_BYTES,
    0x10001200: 18,  # the reset pin, twice; without these and the next, the image sets them and resets
    0x10001204: 18,
    0x1000120C: 0xFFFFFFFE,  # the NFC pins are plain pins
}

_LONGEST_SLICE = 256_000
_SLICE_WHILE_MASKED = 200


class Chip:
    """Call `power_on` or `restore`, then `step` again and again. `uart` holds the bytes going in and out."""

    def __init__(self, flash: Flash | None = None) -> None:
        self.flash = flash or Flash()
        self.cpu = Cpu()
        self.slept_cycles = 0
        self.stalled_cycles = 0
        self.uart = Uart(self)
        self._timer = peripherals.Timer(self)
        self._flash_controller = peripherals.FlashController(self)
        self._pins = peripherals.Pins(self)
        self._interrupts = peripherals.InterruptController(self)
        self._sources = {_UART: self.uart, _SYSTEM_TIMER: self._timer}
        self._blocks = self._lay_out_peripherals()
        self._ram = ctypes.create_string_buffer(_RAM_BYTES)
        self._map_memory()

    @property
    def cycles(self) -> int:
        return self.cpu.instructions + self.slept_cycles + self.stalled_cycles

    @property
    def time_s(self) -> float:
        return self.cycles / CLOCK_HZ

    def power_on(self) -> None:
        engine = self.cpu.engine
        for address, size in self._plain_flash():
            engine.mem_write(address, ERASED * size)
        for address, data in image.read_image():
            engine.mem_write(address, data)
        for address, word in _FACTORY_WORDS.items():
            engine.mem_write(address, struct.pack("<I", word))
        self.cpu.reset(self._word(image.APPLICATION), self._word(image.APPLICATION + 4))

    def step(self, longest: int = _LONGEST_SLICE) -> bool:
        """Take any interrupts and run a slice. True if the chip then sleeps, with nothing to read."""
        if not self._take_interrupts():
            longest = _SLICE_WHILE_MASKED
        self._pins.polls = 0
        if not self.cpu.run(max(1, min(longest, self._cycles_to_wake()))):
            return False
        if self.uart.unread_bytes():
            self.sleep()
            return False
        return not self.uart.incoming and self._due_interrupt() is None

    def sleep(self, seconds: float | None = None) -> None:
        """Let time pass with the core at rest: so many seconds, or until its timer wakes it."""
        self.slept_cycles += self._cycles_to_wake() if seconds is None else max(0, round(seconds * CLOCK_HZ))

    def seconds_to_wake(self) -> float:
        return self._cycles_to_wake() / CLOCK_HZ

    def read_ram(self, address: int, size: int) -> bytes:
        return ctypes.string_at(ctypes.addressof(self._ram) + self._ram_offset(address, size), size)

    def write_ram(self, address: int, data: bytes | bytearray) -> None:
        ctypes.memmove(
            ctypes.addressof(self._ram) + self._ram_offset(address, len(data)), bytes(data), len(data)
        )

    def snapshot(self) -> bytes:
        """All but the file system, which must have no file open."""
        state = {
            "cpu": self.cpu.save(),
            "rest": [self.slept_cycles, self.stalled_cycles],
            "blocks": [block.save() for block in self._blocks.values()],
        }
        memory = [self.cpu.engine.mem_read(*region) for region in self._saved_regions()]
        return zlib.compress(json.dumps(state).encode() + b"\n" + b"".join(memory), level=1)

    def restore(self, snapshot: bytes) -> None:
        """Carry on from a snapshot, over this chip's own flash."""
        header, _, memory = zlib.decompress(snapshot).partition(b"\n")
        state = json.loads(header)
        for address, size in self._saved_regions():
            self.cpu.engine.mem_write(address, memory[:size])
            memory = memory[size:]
        self.cpu.restore(state["cpu"])
        self.slept_cycles, self.stalled_cycles = state["rest"]
        for block, saved in zip(self._blocks.values(), state["blocks"], strict=True):
            block.restore(saved)
        # MicroPython notes at boot which end of the file system is spare, and this flash may differ.
        self.cpu.call(image.MOUNT_FILE_SYSTEM)

    def _cycles_to_wake(self) -> int:
        return max(0, min(self._timer.next_compare_cycle - self.cycles, CLOCK_HZ))

    def _take_interrupts(self) -> bool:
        """False if one has to wait, because the program has masked it."""
        while (number := self._due_interrupt()) is not None:
            if self.cpu.interrupts_masked or not self._interrupts.allowed >> number & 1:
                return False
            self._interrupts.pending &= ~(1 << number)
            self.cpu.call(self._handler(number))
        return True

    def _due_interrupt(self) -> int | None:
        if self.cycles >= self._timer.next_compare_cycle:
            self._timer.catch_up()
        self.uart.deliver()
        for number, source in self._sources.items():
            if source.events & source.enabled_events:
                return number
        requested = self._interrupts.pending & self._interrupts.allowed
        return requested.bit_length() - 1 if requested else None

    def _handler(self, number: int) -> int:
        entry = 4 * (_FIRST_INTERRUPT_VECTOR + number)
        table = self._interrupts.registers[self._interrupts.VTOR] or image.APPLICATION
        handler = self._word(table + entry)
        # The boot record and the Bluetooth stack would only pass it on to the application.
        return handler if handler > image.APPLICATION else self._word(image.APPLICATION + entry)

    def _word(self, address: int) -> int:
        return int.from_bytes(self.cpu.engine.mem_read(address, 4), "little")

    def _ram_offset(self, address: int, size: int) -> int:
        if not _RAM <= address <= _RAM + _RAM_BYTES - size:
            raise ChipError(f"the chip crashed: a transfer at {address:#x} is outside RAM")
        return address - _RAM

    def _lay_out_peripherals(self) -> dict[int, Peripheral]:
        named = {**self._sources, _FLASH_CONTROLLER: self._flash_controller}
        numbered = [named.get(number) or _OTHERS.get(number, Peripheral)(self) for number in range(64)]
        return {
            **{_PERIPHERALS + number * _BLOCK_BYTES: block for number, block in enumerate(numbered)},
            _PINS: self._pins,
            _CYCLE_COUNTER: peripherals.CycleCounter(self),
            _SYSTEM_CONTROL: self._interrupts,
        }

    def _plain_flash(self) -> list[tuple[int, int]]:
        after_files = image.FILE_SYSTEM + image.FILE_SYSTEM_BYTES
        return [(0, image.FILE_SYSTEM), (after_files, _CODE_BYTES - after_files), (_FACTORY, _FACTORY_BYTES)]

    def _saved_regions(self) -> list[tuple[int, int]]:
        return [*self._plain_flash(), (_RAM, _RAM_BYTES)]

    def _map_memory(self) -> None:
        engine = self.cpu.engine
        for address, size in (*self._plain_flash(), (_ROM_TABLE, _BLOCK_BYTES)):
            engine.mem_map(address, size)
        for address in (_RAM, _RAM_AS_CODE):
            engine.mem_map_ptr(address, _RAM_BYTES, unicorn.UC_PROT_ALL, ctypes.addressof(self._ram))
        engine.mmio_map(
            image.FILE_SYSTEM,
            image.FILE_SYSTEM_BYTES,
            lambda _, offset, size, __: self.flash.read(offset, size),
            None,
            lambda _, offset, size, value, __: self._flash_controller.program(offset, size, value),
            None,
        )
        for address, block in self._blocks.items():
            engine.mmio_map(address, _BLOCK_BYTES, _read_register, block, _write_register, block)


def _read_register(_: object, offset: int, size: int, block: Peripheral) -> int:
    return block.read(offset)


def _write_register(_: object, offset: int, size: int, value: int, block: Peripheral) -> None:
    block.write(offset, value)
