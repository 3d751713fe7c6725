"""Frames on the serial line. Nothing here waits, and neither buffer grows past a fixed size."""

import struct

from firmware_py import wire
from firmware_py.checksum import checksum, is_intact

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Port

MAX_STUFFED = 2 * (wire.MAX_PAYLOAD + 8)
MAX_WAITING = 2048


def encode_frame(kind: int, number: int, payload: bytes) -> bytes:
    """The byte 7E marks both ends and is escaped inside, so the next frame is found after any garbage."""
    body = struct.pack("<BBH", wire.PROTOCOL, kind, number) + payload
    body += checksum(body)
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


class Link:
    def __init__(self, port: "Port") -> None:
        self.port = port
        self.errors = 0
        self.waiting = b""  # for the port to take it
        self._partial = b""

    def receive(self) -> "list[bytes]":
        """The good frames that have arrived, without their checksums."""
        data = self.port.read()
        if not data:
            return []
        pieces = (self._partial + data).split(b"\x7e")
        # One byte past the limit is kept, so that an over-long frame stays too long.
        self._partial = pieces.pop()[: MAX_STUFFED + 1]
        frames = []
        for piece in pieces:
            body = piece.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
            if 8 <= len(body) <= wire.MAX_PAYLOAD + 8 and is_intact(body):
                frames.append(body[:-4])
            elif piece:
                self.errors += 1
                if not self.waiting:
                    self.send(encode_frame(wire.DAMAGED, 0, b""))
        return frames

    def send(self, frame: bytes) -> None:
        """Drops the frame if the host has stopped reading."""
        if len(self.waiting) < MAX_WAITING:
            self.waiting += frame

    def flush(self) -> None:
        if self.waiting:
            self.waiting = self.waiting[self.port.write(self.waiting) :]
