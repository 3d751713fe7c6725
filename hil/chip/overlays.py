"""Keeps the code that is imported on demand in spare flash, since this chip has no folders to import from.

It lies there as source: for each overlay a length in two bytes and a piece, again and again, then a length of 0.
The first piece sets the overlay's names to None, which is how it is released.
"""

import struct

from hil.chip import image
from hil.chip.errors import ChipError

# `_overlays` holds each one's address, negated while it is in the heap.
RUNTIME = """
def _run_piece(address):
    flash, start = __import__("machine").mem8, address + 2
    stop = start + flash[address] + 256 * flash[address + 1]
    if stop == start:
        return 0
    source = bytearray(stop - start)
    for index in range(stop - start):
        source[index] = flash[start + index]
    __import__("gc").collect()
    exec(source, globals())
    return stop

def {fetch}(number):
    address = _overlays.get(number, 0)
    while address > 0:
        address = _run_piece(address)
        if not address:
            _overlays[number] *= -1

def {release}(number):
    if _overlays.get(number, 0) < 0:
        _overlays[number] *= -1
        _run_piece(_overlays[number])
"""
DIRECTORY = "_overlays"


def lay_out(overlays: dict[int, tuple[str, ...]]) -> tuple[bytes, dict[int, int]]:
    """What to write at the start of the spare flash, and the address of each overlay."""
    content, addresses = b"", {}
    for number, pieces in overlays.items():
        addresses[number] = image.SPARE_FLASH + len(content)
        for piece in (*map(str.encode, pieces), b""):
            content += struct.pack("<H", len(piece)) + piece
    if len(content) > image.SPARE_FLASH_BYTES:
        raise ChipError(
            f"the code that is imported on demand takes {len(content):,} bytes,"
            f" and the chip has {image.SPARE_FLASH_BYTES:,} of spare flash"
        )
    return content, addresses
