"""Raw ARINC 717: 12-bit words in 16, a subframe a second, each opening with one of four sync words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files.limits import MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.formats.arinc717.frame_map import SYNC_WORDS, FrameMap, Parameter, Part
from host_sim.logs.signals import Recording, Signal, Wanted, spans_of, typical_step_s
from host_sim.tables.headings import parse_headings
from host_sim.wording import plural

Integers = NDArray[np.int64]
_USUAL_RATES = (32, 64, 128, 256, 512, 1024, 2048)
_SNIFFED_BYTES = 1 << 20
_PIECE_BYTES = 1 << 24
_LOCK = 3  # subframes in a row that prove sync; data can mimic a sync word, but not three in step


class _Subframes(NamedTuple):
    starts: Integers  # in bytes
    numbers: Integers  # 0 to 3


class Arinc717Log:
    format = "ARINC 717"

    def __init__(self, data: bytes, frame_map: FrameMap) -> None:
        self._bytes, self._map = np.frombuffer(data, np.uint8), frame_map
        parameters = frame_map.parameters
        self.headings = parse_headings([p.name for p in parameters], [p.unit for p in parameters])
        found = {
            big: _find_subframes(self._bytes, frame_map.words_per_second, frame_map.sync_words, big)
            for big in (False, True)
        }
        self._big_endian = len(found[True].starts) > len(found[False].starts)
        self._subframes = found[self._big_endian]
        if not len(self._subframes.starts):
            seen = words_per_second(data)
            raise InputError(
                f"found no ARINC 717 sync at {frame_map.words_per_second} words a second; "
                + (
                    f"the file has {seen}, so it needs another frame map"
                    if seen
                    else "check the file and the frame map"
                )
            )

    def load(self, wanted: Wanted) -> Recording:
        parameters = {index: self._map.parameters[index] for index in wanted.every}
        counts = [len(parameter.samples) * len(self._subframes.starts) for parameter in parameters.values()]
        check_limit(max(counts, default=0), MAX_ROWS, "samples of a parameter")
        check_limit(sum(counts), MAX_VALUES, "values")
        seconds = self._seconds()
        signals = {index: self._signal(parameter, seconds) for index, parameter in parameters.items()}
        most = max((len(parameter.samples) for parameter in parameters.values()), default=1)
        spans_s = [
            (first, last + 1 - 1 / most)
            for first, last in spans_of(seconds.astype(np.float64), wanted.max_gap_s)
        ]
        return Recording(signals, spans_s, "one subframe a second", None, self._losses(seconds))

    def _seconds(self) -> Integers:
        """Over a loss of sync: the time that the skipped bytes stand for, made to fit the subframes' numbers."""
        starts, numbers = self._subframes
        by_size = np.diff(starts) / (2 * self._map.words_per_second)
        by_number = (np.diff(numbers) - 1) % 4 + 1
        steps = by_number + 4 * np.maximum(np.round((by_size - by_number) / 4), 0).astype(np.int64)
        return np.r_[0, np.cumsum(steps)]

    def _losses(self, seconds: Integers) -> list[str]:
        warnings = []
        if len(lost := np.flatnonzero(np.diff(seconds) > 1)):
            warnings.append(
                f"sync was lost {plural(len(lost), 'time')}, first after {seconds[lost[0]]} s; "
                f"at least {seconds[-1] + 1 - len(seconds)} s are missing"
            )
        size = 2 * self._map.words_per_second
        ends = self._bytes[: self._subframes.starts[0]], self._bytes[self._subframes.starts[-1] + size :]
        # Erased memory reads as all zeros or all ones.
        if (unread := sum(len(end) for end in ends if len(end) and end.min() != end.max())) > 4 * size:
            warnings.append(f"{unread:,} bytes at the ends of the file have no sync, and were not read")
        return warnings

    def _signal(self, parameter: Parameter, seconds: Integers) -> Signal:
        chosen = np.isin(self._subframes.numbers + 1, parameter.subframes)
        starts = self._subframes.starts[chosen]
        counts = np.column_stack(
            [self._count(parts, starts, parameter.signed) for parts in parameter.samples]
        )
        times_s = (seconds[chosen, None] + np.arange(counts.shape[1]) / counts.shape[1]).ravel()
        values = counts.ravel() * float(parameter.scale) + parameter.offset
        return Signal(times_s, values, typical_step_s(times_s, 1.0))

    def _count(self, parts: Sequence[Part], starts: Integers, signed: bool) -> Integers:
        count, bits = np.zeros(len(starts), np.int64), 0
        for part in parts:
            words = _words_at(self._bytes, starts + 2 * (part.word - 1), self._big_endian)
            count |= (words >> (part.low_bit - 1) & (1 << part.bit_count) - 1) << bits
            bits += part.bit_count
        return count - (count >> (bits - 1) << bits) if signed else count


def words_per_second(data: bytes) -> int | None:
    """Of a file that opens like an ARINC 717 recording."""
    head = np.frombuffer(data[:_SNIFFED_BYTES], np.uint8)
    for big_endian in (False, True):
        marks = _find_marks(head, SYNC_WORDS, big_endian)
        for rate in _USUAL_RATES:
            if len(_locked(marks, 2 * rate, len(head)).starts):
                return rate
    return None


def _words_at(data: NDArray[np.uint8], places: Integers, big_endian: bool) -> Integers:
    low, high = (places + 1, places) if big_endian else (places, places + 1)
    return data[low].astype(np.int64) | (data[high].astype(np.int64) & 0xF) << 8


def _find_marks(data: NDArray[np.uint8], sync_words: Sequence[int], big_endian: bool) -> _Subframes:
    """Every sync word, at odd bytes too: a lost byte shifts all that follows."""
    numbers = np.full(0x1000, -1, np.int8)
    numbers[list(sync_words)] = range(4)
    places, count = [np.zeros(0, np.int64)], 0
    for start in range(0, len(data), _PIECE_BYTES):
        piece = data[start : start + _PIECE_BYTES + 1].astype(np.uint16)
        low, high = (piece[1:], piece[:-1]) if big_endian else (piece[:-1], piece[1:])
        places.append(start + np.flatnonzero(numbers[low | (high & 0xF) << 8] >= 0))
        count += len(places[-1])
        check_limit(count, MAX_ROWS, "sync words")
    starts = np.concatenate(places)
    return _Subframes(starts, numbers[_words_at(data, starts, big_endian)].astype(np.int64))


def _find_subframes(
    data: NDArray[np.uint8], rate: int, sync_words: Sequence[int], big_endian: bool
) -> _Subframes:
    return _locked(_find_marks(data, sync_words, big_endian), 2 * rate, len(data))


def _locked(marks: _Subframes, size: int, file_size: int) -> _Subframes:
    """The whole subframes. One that the next sync word does not close may have slipped, and is left out."""
    keys = marks.starts * 4 + marks.numbers

    def has_neighbour(step: int) -> NDArray[np.bool_]:
        return np.isin(
            keys + step * size * 4 - marks.numbers + (marks.numbers + step) % 4, keys, assume_unique=True
        )

    before, after = has_neighbour(-1), has_neighbour(1)
    ends_file = (marks.starts + size <= file_size) & (marks.starts + size + 2 > file_size)
    good = (after & (before | has_neighbour(_LOCK - 1))) | (ends_file & before & has_neighbour(1 - _LOCK))
    return _without_overlaps(_Subframes(marks.starts[good], marks.numbers[good]), size)


def _without_overlaps(found: _Subframes, size: int) -> _Subframes:
    """A parameter may echo the sync word. Of two chains of subframes, the one that starts first is true."""
    if not (np.diff(found.starts) < size).any():
        return found
    kept, free_from = [], 0
    for index, start in enumerate(found.starts.tolist()):
        if start >= free_from:
            kept.append(index)
            free_from = start + size
    return _Subframes(found.starts[kept], found.numbers[kept])
