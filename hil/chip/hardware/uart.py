"""The nRF52833's UARTE, on a line that takes no time and never overruns MicroPython's receive ring."""

import struct

from hil.chip import image
from hil.chip.hardware.peripherals import Bus, Peripheral


class Uart(Peripheral):
    """Bytes wait in `incoming` until MicroPython's receive ring has room for them."""

    STARTRX, STOPRX, STARTTX, STOPTX = 0x000, 0x004, 0x008, 0x00C
    RXDRDY, ENDRX, TXDRDY, ENDTX, RXTO = 0x108, 0x110, 0x11C, 0x120, 0x144
    RXSTARTED, TXSTARTED, TXSTOPPED = 0x14C, 0x150, 0x158
    RXD_PTR, RXD_MAXCNT, RXD_AMOUNT, TXD_PTR, TXD_MAXCNT, TXD_AMOUNT = (
        0x534,
        0x538,
        0x53C,
        0x544,
        0x548,
        0x54C,
    )
    STATE = ("receiving", "received")
    receiving = received = 0

    def __init__(self, chip: Bus) -> None:
        super().__init__(chip)
        self.incoming = bytearray()
        self.outgoing = bytearray()

    def start_task(self, task: int) -> None:
        if task == self.STARTTX:
            self._transmit()
        elif task == self.STOPTX:
            self.signal(self.TXSTOPPED)
        elif task == self.STARTRX:
            self.receiving, self.received = True, 0
            self.signal(self.RXSTARTED)
        elif task == self.STOPRX:
            self.receiving = False
            self.signal(self.RXTO)

    def unread_bytes(self) -> int:
        head, tail = struct.unpack("<HH", self.chip.read_ram(image.RECEIVE_RING_ENDS, 4))
        return (head - tail) % (image.RECEIVE_RING_BYTES + 1)

    def deliver(self) -> None:
        """Hand the driver as much as it will take in one interrupt: one byte, or the rest of its buffer."""
        if not self.incoming or not self.receiving or self.events & self.enabled_events:
            return
        room = image.RECEIVE_RING_BYTES - self.unread_bytes()
        rest = self.registers[self.RXD_MAXCNT] - self.received
        if rest > room:
            return
        count = rest if rest <= len(self.incoming) else 1
        self.chip.write_ram(self.registers[self.RXD_PTR] + self.received, self.incoming[:count])
        del self.incoming[:count]
        self.received += count
        self.signal(self.RXDRDY)
        if count == rest:
            self.registers[self.RXD_AMOUNT] = self.received
            self.signal(self.ENDRX)
            self.start_task(self.STARTRX)

    def _transmit(self) -> None:
        count = self.registers[self.TXD_AMOUNT] = self.registers[self.TXD_MAXCNT]
        self.outgoing += self.chip.read_ram(self.registers[self.TXD_PTR], count)
        self.signal(self.TXSTARTED, self.TXDRDY, self.ENDTX)
        self.chip.cpu.end_slice()
