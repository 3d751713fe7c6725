"""Frames to and from bytes."""

import re
import zlib
from dataclasses import dataclass

from construct import Byte, GreedyBytes, Int16ul, Struct

from firmware_py import wire

MAX_FRAME_BYTES = 16384
_BODY = Struct("protocol" / Byte, "kind" / Byte, "number" / Int16ul, "payload" / GreedyBytes)
_MARK, _ESCAPE = b"\x7e", b"\x7d"


@dataclass(frozen=True)
class Frame:
    kind: int
    number: int
    payload: bytes = b""
    protocol: int = wire.PROTOCOL

    def encode(self) -> bytes:
        body = _BODY.build(vars(self))
        body += zlib.crc32(body).to_bytes(4, "little")
        return _MARK + re.sub(rb"[\x7d\x7e]", lambda m: _ESCAPE + bytes([m[0][0] ^ 0x20]), body) + _MARK


class Deframer:
    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[Frame | None]:
        """The frames that these bytes complete; None for each that is damaged."""
        *pieces, partial = (self._partial + data).split(_MARK)
        self._partial = partial[:MAX_FRAME_BYTES]
        return [_decode(piece) for piece in pieces if piece]


def _decode(piece: bytes) -> Frame | None:
    body = re.sub(rb"\x7d([\x5d\x5e])", lambda m: bytes([m[1][0] ^ 0x20]), piece)
    if len(body) < 8 or zlib.crc32(body[:-4]) != int.from_bytes(body[-4:], "little"):
        return None
    fields = _BODY.parse(body[:-4])
    return Frame(fields.kind, fields.number, fields.payload, fields.protocol)
