"""Checking the tags of a MATLAB 5 file. SciPy trusts them, and a wrong one can crash it or fill the memory."""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice

from host_sim.errors import InputError
from host_sim.files.limits import MAX_UNPACKED_BYTES, check_limit

HEADER_BYTES = 128
_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_STRUCT_CLASS, _CHAR_CLASS, _NUMBER_CLASSES = 2, 4, range(6, 16)
_COMPLEX = 0x800


def checked_mat_file(data: bytes) -> bytes:
    """The file, unpacked, with only its numbers, texts and single structs of those."""
    order = _ORDERS.get(data[124:HEADER_BYTES])
    if order is None:
        raise InputError("this kind of MATLAB file cannot be read; save it with save(..., '-v7')")
    kept, room = [data[:HEADER_BYTES]], MAX_UNPACKED_BYTES
    for kind, content in _elements(memoryview(data)[HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            unpacked = _unpack(content, order, room)
            room -= len(unpacked)
            kind, content = next(_elements(memoryview(unpacked), order))
        if kind == _MATRIX and _is_simple(content, order):
            kept += [struct.pack(order + "II", kind, len(content)), bytes(content)]
    return b"".join(kept)


def packed_structs(data: bytes) -> dict[str, bytes]:
    """Each variable as it lies in the file, by name, if all are packed structs. Only their heads are read."""
    order, found, at = _ORDERS.get(data[124:HEADER_BYTES]), {}, HEADER_BYTES
    for kind, content in _elements(memoryview(data)[HEADER_BYTES:], order) if order else ():
        head = zlib.decompressobj().decompress(content[:1024], 160) if kind == _COMPRESSED else b""
        if not order or len(head) < 160:
            return {}
        (_, flags), _, (_, name) = islice(_elements(memoryview(head)[8:], order), 3)
        if struct.unpack(order + "II", flags)[0] & 0xFF != _STRUCT_CLASS:
            return {}
        found[bytes(name).decode("latin-1")] = data[at : (at := at + 8 + len(content))]
    return found


def _unpack(content: memoryview, order: str, room: int) -> bytes:
    stream = zlib.decompressobj()
    tag = stream.decompress(content, 8)
    size = struct.unpack(order + "II", tag)[1]
    check_limit(MAX_UNPACKED_BYTES - room + size, MAX_UNPACKED_BYTES, "bytes unpacked")
    rest = stream.decompress(stream.unconsumed_tail, size + 8)
    if not stream.eof:
        raise ValueError("a variable is not of its stated size")
    return tag + rest


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        start, step = at + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes, packed into the tag
            kind, size, start, step = kind & 0xFFFF, kind >> 16, at + 4, 8
        if start + size > min(len(data), at + step) or not kind:
            raise ValueError("a variable runs past the end")
        yield kind, data[start : start + size]
        at += step


def _is_simple(matrix: memoryview, order: str, within_struct: bool = False) -> bool:
    if not len(matrix):
        return within_struct
    (_, flags), (_, shape), _, *parts = _elements(matrix, order)
    bits, _ = struct.unpack(order + "II", flags)
    count = math.prod(struct.unpack(f"{order}{len(shape) // 4}I", shape))
    if bits & 0xFF == _STRUCT_CLASS and not within_struct and count == 1:
        (_, name_length), (_, names), *fields = parts
        if len(fields) * struct.unpack(order + "I", name_length)[0] != len(names):
            raise ValueError("a struct lacks fields")
        return all(kind == _MATRIX and _is_simple(field, order, True) for kind, field in fields)
    if bits & _COMPLEX or (bits & 0xFF != _CHAR_CLASS and bits & 0xFF not in _NUMBER_CLASSES):
        return False
    if len(parts) != 1 or parts[0][0] not in _PLAIN_TYPES or count > max(len(parts[0][1]), 64):
        raise ValueError("a variable is not of its stated type and size")
    return True
