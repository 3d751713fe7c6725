"""The flat table while it is written."""

from collections.abc import Mapping, Sequence

from firmware_py.core import layout as at

Fields = Mapping[int, float]  # a record's values, by their offsets in it


def in_order(*records: Fields) -> list[float]:
    return [float(record[offset]) for record in records for offset in range(len(record))]


class Table:
    """Starts with room for the header, then the channels and an empty directory of stages."""

    def __init__(self, channels: Sequence[Fields]) -> None:
        self.values = [0.0] * at.FIRST_CHANNEL
        self.records(channels)
        self._directory = self.append([0.0] * at.DIRECTORY_SIZE)

    def append(self, values: Sequence[float]) -> int:
        """Returns their offset."""
        self.values += values
        return len(self.values) - len(values)

    def records(self, records: Sequence[Fields]) -> int:
        return self.append(in_order(*records))

    def counted(self, records: Sequence[Fields]) -> int:
        """A count, then the records."""
        return self.append([len(records), *in_order(*records)])

    def stage(self, stage: int, body: Sequence[float], kept_floats: int = 0) -> None:
        """Adds an optional stage's section, and sets aside the floats that it remembers."""
        kept = self._directory + at.KEPT_SIZE
        self.values[self._directory + stage] = self.append([self.values[kept], kept_floats, *body])
        self.values[kept] += kept_floats
