"""Lifetime counters, kept by name so that they outlive a change of model."""

import struct
from array import array

from firmware_py import wire
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.life import CYCLES_USED, HOURS_USED, minimum_hours, point_life
from firmware_py.counting.engine_core import FLOAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats
    from firmware_py.counting.image import Image

MAX_COUNTERS = 48
BOTH_KNOWN = wire.FIRST_KNOWN | wire.SECOND_KNOWN
ENTRY_BYTES = 35


def add_to_total(values: "Floats", index: int, amount: float) -> None:
    """A total is a whole part and a fraction, so that 32 bits still see one second in 30,000 hours."""
    fraction = values[index + 1] + amount
    carried = fraction - fraction % 1.0
    values[index] += carried
    values[index + 1] = fraction - carried


class Counter:
    def __init__(self, kind: int, name: bytes, bits: int, values: "Floats") -> None:
        self.kind, self.name, self.bits = kind, name, bits
        # An array, because on a board each float in a list is an object, and lasting ones split the free heap.
        self.values: Floats = array(FLOAT, values)

    def charge(self, first: float, second: float) -> None:
        """A negative amount is one that the model does not count, which leaves that total unknown."""
        self.bits &= BOTH_KNOWN
        for which, amount in enumerate((first, second)):
            if amount < 0:
                self.bits = self.bits & ~(wire.FIRST_KNOWN << which) | wire.FIRST_UNDEFINED << which
            else:
                add_to_total(self.values, 2 * which, min(amount, 1e30))


class Counters:
    """All start unknown: an empty journal may be a lost one, and must not read as a new engine."""

    def __init__(self, packed: bytes = b"") -> None:
        self.entries = []
        offset = 0
        while offset < len(packed):
            fields = struct.unpack_from("<BB4dB", packed, offset)
            start, offset = offset + ENTRY_BYTES, offset + ENTRY_BYTES + fields[6]
            self.entries.append(Counter(fields[0], packed[start:offset], fields[1], fields[2:6]))

    def pack(self, retired: bool = True) -> bytes:
        return b"".join(
            [
                struct.pack("<BB4dB", *([entry.kind, entry.bits] + list(entry.values) + [len(entry.name)]))
                + entry.name
                for entry in self.entries
                if retired or not entry.bits & wire.RETIRED
            ]
        )

    def copy(self) -> "Counters":
        copied = Counters()
        copied.entries = [Counter(e.kind, e.name, e.bits, e.values) for e in self.entries]
        return copied

    def find(self, kind: int, name: bytes = b"") -> Counter:
        for entry in self.entries:
            if entry.kind == kind and (kind == wire.ENGINE or entry.name.lower() == name.lower()):
                return entry
        self.entries.append(Counter(kind, name, 0, [0.0] * 4))
        return self.entries[-1]

    def adopt(self, image: "Image") -> None:
        """Makes counters for a model's new names, and keeps those of names that it lacks."""
        for entry in self.entries:
            entry.bits |= wire.RETIRED
        for kind, names in (
            (wire.ENGINE, [b""]),
            (wire.POINT, image.points),
            (wire.EXCEEDANCE, image.exceedances),
        ):
            for name in names:
                self.find(kind, name).bits &= ~wire.RETIRED

    def forget(self) -> None:
        for entry in self.entries:
            entry.bits &= ~BOTH_KNOWN

    def set(self, given: "Counters") -> None:
        """Takes the totals that are marked as known, and the engine's serial unless it is empty."""
        for source in given.entries:
            if source.kind > wire.EXCEEDANCE or not all(abs(value) < 1e30 for value in source.values):
                raise wire.Refused(wire.MALFORMED)
            entry = self.find(source.kind, source.name)
            entry.name = source.name or entry.name
            for index in range(4):
                if source.bits & wire.FIRST_KNOWN << index // 2:
                    entry.values[index] = source.values[index]
            entry.bits |= source.bits & BOTH_KNOWN

    def charge(self, image: "Image") -> None:
        """Adds the run in the core's memory, as far as it has gone."""
        m = image.memory
        started = m.run[st.PHASE] != st.STOPPED
        least_hours = minimum_hours(m.table, m.run) if started else 0.0
        self.find(wire.ENGINE).charge(m.run[st.RUN_TICKS] * image.tick_s / 3600.0, 1.0 if started else 0.0)
        for index, name in enumerate(image.points):
            point = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE
            life = point_life(m.table, point, m.point_sums[index], least_hours)
            self.find(wire.POINT, name).charge(life[HOURS_USED], life[CYCLES_USED])
        for index, name in enumerate(image.exceedances):
            tally, values = m.exceedances[index], self.find(wire.EXCEEDANCE, name).values
            if tally[st.EXCEEDED_TICKS]:
                values[3] = max(values[3], tally[st.EXCEEDED_PEAK]) if values[2] else tally[st.EXCEEDED_PEAK]
                values[2] += tally[st.EXCEEDED_COUNT]
                add_to_total(values, 0, tally[st.EXCEEDED_TICKS] * image.tick_s)
        for entry in self.entries:
            if started and entry.bits & wire.RETIRED:
                entry.bits &= ~BOTH_KNOWN  # it has now missed a run
