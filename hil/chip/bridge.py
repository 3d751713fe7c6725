"""Joins a running chip's serial line to two file descriptors, and its clock to the wall's."""

import errno
import os
import select
import time

from hil.chip.hardware.machine import Chip

# Waking for every beat of the chip's timer would keep a third of a core busy. A byte ends a doze at once.
_DOZE_S = 0.05
_REALTIME_DOZE_S = 0.01  # adds up to this much to a tick's lateness
_MOST_WAITING_BYTES = 4096
_KEPT_BYTES = 1024


class Bridge:
    """Time asleep passes no faster than the wall's. With `realtime`, the chip's whole clock follows it."""

    def __init__(self, chip: Chip, source: int, sink: int, realtime: bool) -> None:
        self._chip, self._source, self._sink, self._realtime = chip, source, sink, realtime
        self._wall_at_zero_s = time.monotonic() - chip.time_s
        self._sent = b""
        self.is_open = True

    @property
    def recent_output(self) -> bytes:
        return self._sent + self._chip.uart.outgoing

    def step(self) -> None:
        outgoing = self._chip.uart.outgoing
        before = len(outgoing)
        is_idle = self._chip.step()
        # A step ends at each byte sent, so wait for the last of them.
        if is_idle or len(outgoing) == before or len(outgoing) >= _MOST_WAITING_BYTES:
            self.send()
            if is_idle:
                self._rest()
            else:
                self._receive(self._lead_s() if self._realtime else 0.0)

    def send(self) -> None:
        outgoing = self._chip.uart.outgoing
        if not outgoing:
            return
        try:
            count = os.write(self._sink, outgoing)
        except BlockingIOError:
            count = 0
        except OSError as error:
            self._close(error)
            return
        self._sent = (self._sent + outgoing[:count])[-_KEPT_BYTES:]
        # A serial line does not wait for a host that has stopped reading.
        del outgoing[: max(count, len(outgoing) - _MOST_WAITING_BYTES // 2)]

    def _rest(self) -> None:
        if self._realtime:
            to_wake_s = max(self._chip.seconds_to_wake(), _REALTIME_DOZE_S)
            self._receive(self._lead_s() + to_wake_s)
            # Time that a slow emulator lost is written off: slept at once, it would count as the firmware's lateness.
            self._wall_at_zero_s += max(-self._lead_s() - to_wake_s, 0.0)
            self._chip.sleep(-self._lead_s())
        else:
            started_s = time.monotonic()
            self._receive(_DOZE_S)
            self._chip.sleep(min(time.monotonic() - started_s, _DOZE_S))

    def _lead_s(self) -> float:
        return self._chip.time_s - (time.monotonic() - self._wall_at_zero_s)

    def _receive(self, timeout_s: float) -> None:
        if not select.select([self._source], [], [], max(timeout_s, 0.0))[0]:
            return
        try:
            data = os.read(self._source, _MOST_WAITING_BYTES)
        except BlockingIOError:
            return
        except OSError as error:
            self._close(error)
            return
        self._chip.uart.incoming += data
        self.is_open = self.is_open and bool(data)

    def _close(self, error: OSError) -> None:
        # A pty whose other end has closed gives EIO.
        if error.errno not in (errno.EIO, errno.EPIPE):
            raise error
        self.is_open = False
