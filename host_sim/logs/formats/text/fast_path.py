"""The fast way through tidy delimited text: polars parses the wanted columns straight to floats."""

import itertools
import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.files.limits import MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.repairs import RowRepair, single_rows
from host_sim.logs.rows.columns import Columns
from host_sim.logs.time.date_parsing import holds_stamps
from host_sim.tables.layout import Layout

if TYPE_CHECKING:
    import polars as pl

_SMALL_BYTES = 1 << 20
_small_files_read = itertools.count()


def polars_pays(size: int) -> bool:
    """Importing polars takes longer than reading one flight without it."""
    return "polars" in sys.modules or size > _SMALL_BYTES or next(_small_files_read) > 0


def read_tidy(
    data: bytes, layout: Layout, numeric: Sequence[int], textual: Sequence[int], time: int | None
) -> Columns | None:
    """None for a file that polars refuses or might misread."""
    start = 0
    for _ in range(layout.first_line):
        start = data.find(b"\n", start) + 1 or len(data)
    data, repairs = _without_cut_row(data, start, layout)
    if not _is_tidy(data, start, layout):
        return None
    first_row = data[start : data.find(b"\n", start)].split(layout.separator.encode())
    if time is not None and time not in numeric:
        is_number = (
            time < len(first_row)
            and first_row[time].strip()
            and not holds_stamps([first_row[time].decode(errors="replace").strip()])
        )
        numeric, textual = ([*numeric, time], textual) if is_number else (numeric, [*textual, time])
    frame = _parse(data, layout, tuple(numeric), tuple(textual))
    if frame is None:
        return None
    is_whole = frame.width == len(layout.headings) and not frame.to_series(-1).null_count()
    if not is_whole and not _is_square(data, start, layout):
        return None
    is_padded = data.find(b" ", start) >= 0 or (layout.separator != "\t" and data.find(b"\t", start) >= 0)
    return _columns_of(frame, textual, time, repairs, is_padded)


def cut_row_repair(line: int, last_whole_row: int) -> RowRepair:
    message = f"the last row, on line {line}, is cut short and left out"
    return RowRepair("rows_left_out", message, single_rows([last_whole_row]))


def _without_cut_row(data: bytes, start: int, layout: Layout) -> tuple[bytes, list[RowRepair]]:
    """Most logs written in flight end so, when the power goes."""
    end = data.rfind(b"\n") + 1
    last_row = data[end:]
    is_cut = last_row[:1].isdigit() and last_row.count(layout.separator.encode()) + 1 < len(layout.headings)
    if not is_cut or end <= start:
        return data, []
    lines = data.count(b"\n")
    return data[:end], [cut_row_repair(lines + 1, lines - layout.first_line - 1)]


def _is_tidy(data: bytes, start: int, layout: Layout) -> bool:
    """No quotes or comments, no marks that only the tolerant reader can weigh, and a whole last row."""
    if layout.separator == " " or not layout.separator.isascii() or data.find(b'"', start) >= 0:
        return False
    # Looking for one byte first is many times as fast.
    if any(data.find(mark[:1], start) >= 0 and b"\n" + mark in data for mark in (b"# ", b"//")):
        return False
    if layout.decimal == "," and data.find(b".", start) >= 0:
        return False
    if len(data) > MAX_ROWS:
        lines = data.count(b"\n")
        check_limit(lines, MAX_ROWS, "rows")
        if lines * len(layout.headings) > MAX_VALUES:
            return False
    last_row = data[data.rfind(b"\n", 0, len(data) - 1) + 1 :]
    return last_row.count(layout.separator.encode()) + 1 == len(layout.headings) and b"\x00" not in last_row


def _is_square(data: bytes, start: int, layout: Layout) -> bool:
    """polars fills up a row with too few cells, and when it reads only some columns, cuts one with too many."""
    characters = np.frombuffer(data, np.uint8, offset=start)
    # Counting bits, 64 at a time, is several times as fast as summing each line.
    separators, places = _bits(characters == ord(layout.separator)), np.flatnonzero(characters == ord("\n"))
    words, offsets = places >> 6, (places & 63).astype(np.uint64)
    before = np.cumsum(np.bitwise_count(separators), dtype=np.int64)[words]
    before -= np.bitwise_count(separators[words] >> offsets)
    return bool((before == np.arange(1, len(places) + 1) * (len(layout.headings) - 1)).all())


def _bits(marked: NDArray[np.bool_]) -> NDArray[np.uint64]:
    return np.frombuffer(
        np.packbits(marked, bitorder="little").tobytes() + bytes(-((len(marked) + 7) // 8) % 8), "<u8"
    )


@lru_cache(maxsize=256)
def _schema(width: int, numeric: tuple[int, ...], textual: tuple[int, ...]) -> dict[str, Any]:
    import polars as pl

    wanted = sorted({*numeric, *textual})
    schema = {str(index): pl.Float64 if index in numeric else pl.String for index in range(width)}
    return {"schema": pl.Schema(schema), "columns": wanted if len(wanted) < width else None}


def _parse(
    data: bytes, layout: Layout, numeric: tuple[int, ...], textual: tuple[int, ...]
) -> "pl.DataFrame | None":
    import polars as pl

    try:
        return pl.read_csv(
            data,
            has_header=False,
            skip_lines=layout.first_line,
            separator=layout.separator,
            quote_char=None,
            decimal_comma=layout.decimal == ",",
            null_values="*" if b"*" in data else None,  # as NTSB tables mark a missing sample
            **_schema(len(layout.headings), numeric, textual),
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None


def _columns_of(
    frame: "pl.DataFrame", textual: Sequence[int], time: int | None, repairs: list[RowRepair], is_padded: bool
) -> Columns | None:
    columns = Columns(frame.height, {}, repairs=repairs)
    for series in frame.get_columns():
        index = int(series.name)
        if index in textual:
            columns.texts[index] = _texts(series, is_padded)
        elif not series.null_count():
            columns.numbers[index] = series.to_numpy(writable=True)
        elif time is None:
            return None  # with no times, a blank line must not count as a row
        else:
            columns.numbers[index] = series.fill_null(MISSING).to_numpy(writable=True)
    return None if time in columns.texts and not holds_stamps(columns.texts[time]) else columns


def _texts(series: "pl.Series", is_padded: bool) -> list[str]:
    if not len(series) or series.null_count():
        return [cell.strip() if cell else "" for cell in series.to_list()]
    if series[0] == series[-1] and series.min() == series.max():
        return [series[0].strip()] * len(series)
    return list(map(str.strip, series.to_list())) if is_padded else series.to_list()
