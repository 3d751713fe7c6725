"""Finding the subframes of a recording by their sync words, however its words are packed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host_sim.files.limits import MAX_ROWS, check_limit
from host_sim.logs.formats.arinc717.frame_map import SYNC_WORDS, WORD_BITS

Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]

_USUAL_RATES = (32, 64, 128, 256, 512, 1024, 2048)
_SNIFFED_BYTES = 1 << 20
_PIECE_BYTES = 1 << 22
_LOCK = 3  # subframes in a row that prove sync; data can mimic a sync word, but not three in step


class Packing(NamedTuple):
    word_bits: int  # 16, of which four are spare; or 12, in a stream that may start at any bit
    high_bit_first: bool

    def words_at(self, data: Bytes, places: Integers) -> Integers:
        """`places` count bits."""
        first, second, third = (data.take((places >> 3) + n, mode="clip").astype(np.int64) for n in range(3))
        if self.high_bit_first:
            return (first << 16 | second << 8 | third) >> (24 - self.word_bits - (places & 7)) & 0xFFF
        return (first | second << 8 | third << 16) >> (places & 7) & 0xFFF


_PACKINGS = (Packing(16, False), Packing(16, True), Packing(WORD_BITS, False), Packing(WORD_BITS, True))


class Subframes(NamedTuple):
    starts: Integers  # in bits
    numbers: Integers  # 0 to 3


def find_subframes(data: Bytes, rate: int, sync_words: Sequence[int]) -> tuple[Packing, Subframes]:
    """Under the packing that gives the most."""
    found = {}
    for packing in _PACKINGS:
        size = rate * packing.word_bits
        found[packing] = _locked(_find_marks(data, sync_words, packing), size, 8 * len(data))
        if len(found[packing].starts) * size > 4 * len(data):
            break
    return max(found.items(), key=lambda pair: len(pair[1].starts))


def words_per_second(data: bytes) -> int | None:
    """Of a file that opens like an ARINC 717 recording."""
    head = np.frombuffer(data[:_SNIFFED_BYTES], np.uint8)
    for packing in _PACKINGS:
        marks = _find_marks(head, SYNC_WORDS, packing)
        for rate in _USUAL_RATES:
            if (
                len(_locked(marks, rate * packing.word_bits, 8 * len(head)).starts)
                > (packing.word_bits < 16) * 4
            ):
                return rate
    return None


def _find_marks(data: Bytes, sync_words: Sequence[int], packing: Packing) -> Subframes:
    """Every sync word, at any byte, or in a packed stream at any bit: a lost one shifts all that follows."""
    numbers = np.full(0x1000, -1, np.int8)
    numbers[list(sync_words)] = range(4)
    places, count = [np.zeros(0, np.int64)], 0
    for start in range(0, len(data), _PIECE_BYTES):
        piece = np.r_[data[start : start + _PIECE_BYTES + 2], np.zeros(2, np.uint8)].astype(np.uint32)
        first, second, third = (piece[n : n + min(_PIECE_BYTES, len(data) - start)] for n in range(3))
        window = (
            first << 16 | second << 8 | third if packing.high_bit_first else first | second << 8 | third << 16
        )
        for bit in range(8 if packing.word_bits == WORD_BITS else 1):
            shift = 24 - packing.word_bits - bit if packing.high_bit_first else bit
            places.append(8 * (start + np.flatnonzero(numbers[window >> shift & 0xFFF] >= 0)) + bit)
            count += len(places[-1])
        check_limit(count, MAX_ROWS, "sync words")
    starts = np.sort(np.concatenate(places))
    return Subframes(starts, numbers[packing.words_at(data, starts)].astype(np.int64))


def _locked(marks: Subframes, size: int, file_size: int) -> Subframes:
    """The whole subframes. One that the next sync word does not close may have slipped, and is left out."""
    keys = marks.starts * 4 + marks.numbers

    def has_neighbour(step: int) -> NDArray[np.bool_]:
        return np.isin(
            keys + step * size * 4 - marks.numbers + (marks.numbers + step) % 4, keys, assume_unique=True
        )

    before, after = has_neighbour(-1), has_neighbour(1)
    ends_file = (marks.starts + size <= file_size) & (marks.starts + size + 16 > file_size)
    good = (after & (before | has_neighbour(_LOCK - 1))) | (ends_file & before & has_neighbour(1 - _LOCK))
    return _without_overlaps(Subframes(marks.starts[good], marks.numbers[good]), size)


def _without_overlaps(found: Subframes, size: int) -> Subframes:
    """A parameter may echo the sync word. Of two chains of subframes, the one that starts first is true."""
    if not (np.diff(found.starts) < size).any():
        return found
    kept, free_from = [], 0
    for index, start in enumerate(found.starts.tolist()):
        if start >= free_from:
            kept.append(index)
            free_from = start + size
    return Subframes(found.starts[kept], found.numbers[kept])
