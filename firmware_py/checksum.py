"""CRC-32, as in zlib, for frames and for the journal."""

import struct
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Checksum = Callable[[bytes | memoryview], bytes]


def _tables() -> "tuple[array[int], array[int]]":
    lows, highs = array("H"), array("H")
    for low in range(256):
        high = 0
        for _ in range(8):
            odd = low & 1
            low, high = low >> 1 | (high & 1) << 15, high >> 1
            if odd:
                low, high = low ^ 0x8320, high ^ 0xEDB8
        lows.append(low)
        highs.append(high)
    return lows, highs


def checksum_by_table(data: "bytes | memoryview", tables: "tuple[array[int], array[int]]") -> bytes:
    """Works in two halves, because an integer past 2^30 is allocated on a board."""
    lows, highs = tables
    low = high = 0xFFFF
    for byte in data:
        index = (low ^ byte) & 255
        low = (low >> 8 | (high & 255) << 8) ^ lows[index]
        high = high >> 8 ^ highs[index]
    return struct.pack("<HH", low ^ 0xFFFF, high ^ 0xFFFF)


_method: "Checksum | None" = None


def use_method(method: "Checksum") -> None:
    """For a board that lacks `binascii`, and has something faster than the tables."""
    global _method
    _method = method


def _usual_method() -> "Checksum":
    try:
        from binascii import crc32
    except ImportError:
        tables = _tables()
        return lambda data: checksum_by_table(data, tables)
    return lambda data: struct.pack("<I", crc32(data))


def checksum(data: "bytes | memoryview") -> bytes:
    global _method
    _method = _method or _usual_method()
    return _method(data)


def is_intact(sealed: bytes) -> bool:
    """True if the bytes end in the checksum of the rest."""
    return len(sealed) > 4 and checksum(memoryview(sealed)[:-4]) == sealed[-4:]
