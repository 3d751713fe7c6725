"""The core's memory as bytes: an ended run for download, and an open one to survive a power cut."""

import struct

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.life import life_flags, minimum_hours, point_life, run_flags
from firmware_py.counting.engine_core import FLOAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from firmware_py.core.state import Floats, Memory
    from firmware_py.counting.image import Image


def pack_run(image: "Image", number: int, started_s: int, serial: bytes) -> bytes:
    """It carries its own names, since the model may have changed by the time it is downloaded."""
    m, run = image.memory, image.memory.run
    ticks = (run[st.START_TICK], run[st.RUN_TICKS], run[st.BLIND_TICKS])
    counts = (len(image.channels), len(image.points), len(image.exceedances), len(serial), len(image.names))
    head = (number, started_s) + ticks + (image.tick_s, run_flags(run)) + counts
    parts = [struct.pack("<5IdH4BH", *head), serial, image.names]
    for row in m.channel_counts:
        parts.append(struct.pack("<IIB", row[st.REJECTED_TICKS], row[st.MISSED_TICKS], row[st.CHANNEL_FLAGS]))
    for index, row in enumerate(m.point_counts):
        point = m.plan[at.FIRST_POINT] + index * at.POINT_SIZE
        life = point_life(m.table, point, m.point_sums[index], minimum_hours(m.table, run))
        raised = row[st.POINT_FLAGS] | life_flags(m.table, point, life)
        parts.append(struct.pack("<6dIB", *(life + (row[st.CYCLE_COUNT], raised))))
    for row in m.exceedances:
        parts.append(
            struct.pack(
                "<IdI", int(row[st.EXCEEDED_COUNT]), row[st.EXCEEDED_PEAK], int(row[st.EXCEEDED_TICKS])
            )
        )
    return b"".join(parts)


def _saved_rows(m: "Memory", floats: str) -> "Iterator[tuple[Floats, str, int, int]]":
    """Each row, its type, and the span that is saved. The order and the offsets are the journal's format."""
    yield m.run, "i", 0, st.CURSOR
    for grid, kind, width in (
        (m.channel_counts, "i", st.CHANNEL_RUN_SIZE),
        (m.point_counts, "i", st.FOUND),
        (m.point_sums, floats, len(m.point_sums[0])),
        (m.lags, floats, st.LAG_SIZE),
        (m.exceedances, floats, st.EXCEEDED_SIZE),
    ):
        for row in grid:
            yield row, kind, 0, width
    for stack in m.stacks:
        yield stack, floats, 0, st.STACK_BASE
        yield stack, floats, st.STACK_BASE, st.STACK_BASE + int(stack[st.STACK_COUNT]) * st.REVERSAL_SIZE
    yield m.kept, floats, 0, len(m.kept)
    yield m.unseen, floats, 0, len(m.unseen)


def row_layout(kind: str, count: int) -> bytes:
    """For `struct`. It is bytes, because MicroPython seeks each new string among all the names that it knows."""
    return b"<" + kind.encode() * count


def pack_memory(m: "Memory") -> bytes:
    parts = [FLOAT.encode()]
    for row, kind, start, stop in _saved_rows(m, FLOAT):
        parts.append(struct.pack(row_layout(kind, stop - start), *row[start:stop]))
    return b"".join(parts)


def unpack_memory(m: "Memory", data: bytes) -> bool:
    """False for a state of firmware 0.1.0, which kept nothing by which to charge unseen time."""
    offset = 1
    for row, kind, start, stop in _saved_rows(m, chr(data[0])):
        if offset == len(data) and row is m.unseen:
            return False
        layout = row_layout(kind, stop - start)
        for index, value in enumerate(struct.unpack_from(layout, data, offset)):
            row[start + index] = value
        offset += struct.calcsize(layout)
    return True
