"""Numbered commands over a line that may lose or damage anything."""

import os
import time
from collections.abc import Callable
from typing import Protocol

from firmware_py import wire
from host_sim.link.errors import NoAnswer, Refusal, wrong_protocol
from host_sim.link.frames import Deframer, Frame
from host_sim.link.ports import BAUD, READ_BYTES, open_port

__all__ = ["BAUD", "Line", "Session", "open_port"]


class Line(Protocol):
    """What the link needs of a port. `read` gives up after a few milliseconds."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...


class Session:
    def __init__(self, line: Line, name: str, timeout_s: float = 5.0) -> None:
        self.name, self.timeout_s = name, timeout_s
        self.on_status: Callable[[bytes], None] | None = None
        self.retries = self.damaged = 0
        self._line = line
        self._deframer = Deframer()
        self._number, self._greeting = 0, b""
        self._round_trip_s = 0.1
        self._bytes_heard = self._frames_heard = 0

    def hello(self) -> None:
        """The unit echoes the random bytes, which tell this session from what is left of an earlier one."""
        self._greeting = os.urandom(4)
        try:
            self.command(wire.HELLO, self._greeting)
        finally:
            self._greeting = b""

    def command(self, kind: int, payload: bytes = b"") -> bytes:
        """Sends until it is answered. The unit obeys once, however often it hears the same number."""
        self._number = (self._number + 1) & 0xFFFF
        self._bytes_heard = self._frames_heard = 0
        frame = Frame(kind, self._number, payload).encode()
        began = time.monotonic()
        patience_s = max(3 * self._round_trip_s, 0.03)
        while (sent := time.monotonic()) < began + self.timeout_s:
            self._send(frame)
            answer, damaged = self._await_answer(min(sent + patience_s, began + self.timeout_s))
            if answer:
                self._round_trip_s += 0.2 * (min(time.monotonic() - began, 1.0) - self._round_trip_s)
                if answer.kind == wire.REFUSAL:
                    raise Refusal(self.name, answer.payload[0] if answer.payload else 0)
                return answer.payload
            self.retries += 1
            patience_s = patience_s if damaged else min(2 * patience_s, 2.0)
        raise self._silence()

    def listen(self) -> list[Frame | None]:
        """Reads for a moment, and passes on any status."""
        try:
            data = self._line.read(min(max(self._line.in_waiting, 1), READ_BYTES))
        except OSError as error:
            raise self._line_lost(error) from None
        self._bytes_heard += len(data)
        frames = self._deframer.feed(data)
        for frame in frames:
            if frame is None:
                self.damaged += 1
            elif frame.kind >= wire.REPLY:
                self._frames_heard += 1
                if frame.protocol != wire.PROTOCOL:
                    raise wrong_protocol(self.name, frame.protocol)
                if frame.kind == wire.STATUS and self.on_status:
                    self.on_status(frame.payload)
        return frames

    def _send(self, frame: bytes) -> None:
        try:
            self._line.write(frame)
        except OSError as error:
            raise self._line_lost(error) from None

    def _await_answer(self, until: float) -> tuple[Frame | None, bool]:
        """The answer, or else whether damage ended the wait early."""
        while time.monotonic() < until:
            frames = self.listen()
            for frame in frames:
                if frame and self._is_answer(frame):
                    return frame, False
            if any(frame is None or frame.kind == wire.DAMAGED for frame in frames):
                time.sleep(0.001)  # so that a device that only babbles is not flooded
                return None, True
        return None, False

    def _is_answer(self, frame: Frame) -> bool:
        stale = self._greeting and frame.payload != self._greeting
        return frame.kind in (wire.REPLY, wire.REFUSAL) and frame.number == self._number and not stale

    def _line_lost(self, error: OSError) -> NoAnswer:
        return NoAnswer(f"{self.name}: the line was lost ({error}); check the cable and the unit's power")

    def _silence(self) -> NoAnswer:
        if self._frames_heard:
            cause = "the unit is sending but hears nothing whole; check the wire to it, and for noise"
        elif self._bytes_heard:
            cause = (
                "what it sends is not lifemeter's protocol; check the port, the baud rate and the firmware"
            )
        else:
            cause = "it is silent; check the port, the cable, the power and that the firmware is installed"
        return NoAnswer(f"{self.name}: no answer in {self.timeout_s:g} s: {cause}")
