"""A serial line straight into a chip in this process, for measurements that must repeat."""

from hil.chip import repl
from hil.chip.hardware.machine import Chip


class DirectLine:
    """The chip runs only while the host looks for an answer, and until it has nothing left to do."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._last_written = b""

    @property
    def in_waiting(self) -> int:
        if self._chip.uart.incoming:
            repl.run_until_idle(self._chip)
        elif not self._chip.uart.outgoing:
            self._chip.sleep()
            repl.run_until_idle(self._chip)
        return len(self._chip.uart.outgoing)

    def read(self, size: int, /) -> bytes:
        data = bytes(self._chip.uart.outgoing[:size])
        del self._chip.uart.outgoing[:size]
        return data

    def write(self, data: bytes, /) -> int:
        # Nothing is lost here, so a repeat only shows that the host grew impatient.
        if data != self._last_written:
            self._chip.uart.incoming += data
        self._last_written = data
        return len(data)
