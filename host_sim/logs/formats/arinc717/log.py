"""Raw ARINC 717: 12-bit words, a subframe a second, four subframes a frame, and often 16 frames a superframe."""

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files.limits import MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.formats.arinc717.frame_map import WORD_BITS, FrameMap, Parameter, Part
from host_sim.logs.formats.arinc717.sync import Integers, find_subframes, words_per_second
from host_sim.logs.repairs import Repair
from host_sim.logs.signals import Floats, Recording, Signal, Wanted, spans_of, typical_step_s
from host_sim.tables.headings import parse_headings
from host_sim.wording import plural


class Arinc717Log:
    def __init__(self, data: bytes, frame_map: FrameMap) -> None:
        self._bytes, self._map = np.frombuffer(data, np.uint8), frame_map
        parameters, rate = frame_map.parameters, frame_map.words_per_second
        self.headings = parse_headings([p.name for p in parameters], [p.unit for p in parameters])
        self._packing, self._subframes = find_subframes(self._bytes, rate, frame_map.sync_words)
        if not len(self._subframes.starts):
            seen = words_per_second(data)
            cure = f"the file has {seen}, so it needs another" if seen else "check the file and the"
            raise InputError(f"found no ARINC 717 sync at {rate} words a second; {cure} frame map")
        self.format = "ARINC 717" + ", bit-packed" * (self._packing.word_bits == WORD_BITS)
        self._size = rate * self._packing.word_bits
        self._seconds = self._count_seconds()

    def load(self, wanted: Wanted) -> Recording:
        parameters, seconds = {index: self._map.parameters[index] for index in wanted.every}, self._seconds
        counts = [len(parameter.samples) * len(seconds) for parameter in parameters.values()]
        check_limit(max(counts, default=0), MAX_ROWS, "samples of a parameter")
        check_limit(sum(counts), MAX_VALUES, "values")
        signals = {index: self._signal(parameter) for index, parameter in parameters.items()}
        most = max((len(parameters[index].samples) for index in wanted.channels), default=1)
        spans_s = [(a, b + 1 - 1 / most) for a, b in spans_of(seconds.astype(np.float64), wanted.max_gap_s)]
        return Recording(signals, spans_s, "one subframe a second", repairs=self._losses())

    def _count_seconds(self) -> Integers:
        """Over a loss of sync: the time that the skipped bits stand for, made to fit the subframes' numbers."""
        starts, numbers = self._subframes
        by_size = np.diff(starts) / self._size
        by_number = (np.diff(numbers) - 1) % 4 + 1
        steps = by_number + 4 * np.maximum(np.round((by_size - by_number) / 4), 0).astype(np.int64)
        return np.r_[0, np.cumsum(steps)]

    def _losses(self) -> list[Repair]:
        losses, seconds, starts = [], self._seconds, self._subframes.starts
        if len(lost := np.flatnonzero(np.diff(seconds) > 1)):
            message = (
                f"sync was lost {plural(len(lost), 'time')}, first after {seconds[lost[0]]} s; "
                f"at least {seconds[-1] + 1 - len(seconds)} s are missing"
            )
            losses.append(
                Repair("sync_lost", message, tuple((seconds[i] + 1.0, float(seconds[i + 1])) for i in lost))
            )
        ends = self._bytes[: starts[0] // 8], self._bytes[(starts[-1] + self._size + 7) // 8 :]
        # Erased memory reads as all zeros or all ones.
        if (unread := sum(len(end) for end in ends if len(end) and end.min() != end.max())) > self._size / 2:
            message = f"{unread:,} bytes at the ends of the file have no sync, and were not read"
            losses.append(Repair("sync_lost", message))
        return losses

    def _signal(self, parameter: Parameter) -> Signal:
        chosen = np.flatnonzero(np.isin(self._subframes.numbers + 1, parameter.subframes))
        if parameter.frames and self._map.superframe:
            counter, found = self._bits(self._map.superframe, chosen)
            chosen = chosen[found & np.isin(counter, parameter.frames)]
        columns, whole = [], np.ones(len(chosen), bool)
        for parts in parameter.samples:
            count, bits = np.zeros(len(chosen), np.int64), 0
            for part in parts:
                piece, found = self._bits(part, chosen)
                count, bits, whole = count | piece << bits, bits + part.bit_count, whole & found
            columns.append(_decoded(count, bits, parameter))
        times_s = (self._seconds[chosen[whole], None] + np.arange(len(columns)) / len(columns)).ravel()
        values = np.column_stack(columns)[whole].ravel() * float(parameter.scale) + parameter.offset
        return Signal(times_s, values, typical_step_s(times_s, 1.0))

    def _bits(self, part: Part, chosen: Integers) -> tuple[Integers, NDArray[np.bool_]]:
        """Beside each of the chosen subframes; and whether the subframe that holds them is there."""
        ahead = 4 * part.frames_ahead + (
            part.subframe - 1 - self._subframes.numbers[chosen] if part.subframe else 0
        )
        seconds = self._seconds[chosen] + ahead
        places = np.minimum(np.searchsorted(self._seconds, seconds), len(self._seconds) - 1)
        starts = self._subframes.starts[places] + self._packing.word_bits * (part.word - 1)
        words = self._packing.words_at(self._bytes, starts)
        return words >> (part.low_bit - 1) & (1 << part.bit_count) - 1, self._seconds[places] == seconds


def _decoded(count: Integers, bits: int, parameter: Parameter) -> Floats:
    """A decimal digit over 9 is NaN, which screening rejects."""
    if not parameter.digit_bits:
        return (count - (count >> (bits - 1) << bits) if parameter.signed else count).astype(np.float64)
    number = np.zeros(len(count))
    for place, width in enumerate(parameter.digit_bits):
        digit, count = count & (1 << width) - 1, count >> width
        number += np.where(digit > 9, np.nan, digit) * 10**place
    return number
