"""A workbook's sheets as tab-separated text, a line for each row, so that one reader serves for both."""

import io
import re
import subprocess
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from functools import reduce
from typing import Any, NamedTuple

from host_sim.errors import InputError
from host_sim.files.faults import damaged, listed, quoted
from host_sim.files.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, check_limit
from host_sim.files.unpacking import OLD_OFFICE

_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}+(?<!/)>""")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_PIECE_BYTES = 1 << 22
_TRIAL_S = 60
_TRIAL = f"""
import contextlib, io, sys, python_calamine
with contextlib.suppress(ImportError, ValueError):  # Windows has no such limit, and macOS refuses it
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
try:
    book = python_calamine.load_workbook(io.BytesIO(sys.stdin.buffer.read()))
    sheets = map(book.get_sheet_by_name, book.sheet_names)
    sys.exit(sum((s.total_height + 1) * (s.total_width + 1) for s in sheets) > {MAX_WORKBOOK_CELLS})
except python_calamine.CalamineError:
    pass
"""


class Sheet(NamedTuple):
    name: str
    text: str
    cells: list[list[Any]]  # as the workbook types them


def read_sheets(data: bytes, name: str | None = None) -> list[Sheet]:
    """The sheet of that name, or else all that are visible and not empty."""
    import python_calamine as calamine

    with damaged("workbook"):
        if data.startswith(OLD_OFFICE) or not _check_xlsx(data):
            _try_apart(data)
        try:
            book = calamine.load_workbook(io.BytesIO(data))
        except calamine.PasswordError:
            raise InputError("the workbook has a password; save a copy without one") from None
        every = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if name is None:
            chosen = [s for s in every if s.visible == calamine.SheetVisibleEnum.Visible]
        elif not (chosen := [s for s in every if s.name.strip().casefold() == name.strip().casefold()]):
            raise InputError(f"no sheet {quoted(name)}; the sheets are {listed(s.name for s in every)}")
        grids = {s.name: book.get_sheet_by_name(s.name).to_python(skip_empty_area=False) for s in chosen}
    sheets = [Sheet(title, _text(cells), cells) for title, cells in grids.items() if cells]
    if not sheets:
        raise InputError("the workbook is empty; save it again")
    return sheets


def _check_xlsx(data: bytes) -> bool:
    """Whether it is .xlsx. The library fills the whole rectangle round a sheet's cells, however few they are."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    entries, area = archive.infolist(), 0
    check_limit(sum(entry.file_size for entry in entries), MAX_UNPACKED_BYTES, "bytes unpacked")
    for entry in entries:
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the workbook is packed by another method than Deflate; save it again")
        rows, columns, tail = 0, 0, b""
        with archive.open(entry) as stream:
            while piece := stream.read(_PIECE_BYTES):
                places = _FILLED_CELL.findall(tail + piece)
                rows = max(rows, max((int(row) for _, row in places), default=0))
                columns = max(columns, max(map(_column, {letters for letters, _ in places}), default=0))
                tail = piece[-300:]
                check_limit(area + rows * columns, MAX_WORKBOOK_CELLS, "cells in a workbook")
        area += rows * columns
    return area > 0 and "xl/workbook.xml" in archive.namelist()


def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters.upper(), 0)


def _try_apart(data: bytes) -> None:
    """The extent of other kinds cannot be seen beforehand, and a wrong one would abort this process."""
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True, timeout=_TRIAL_S
    )
    if trial.returncode:
        raise InputError(
            f"the workbook is damaged, or over the limit of {MAX_WORKBOOK_CELLS:,} cells; save it as .xlsx or CSV"
        )


def _text(cells: list[list[Any]]) -> str:
    return "".join("\t".join(map(_cell, row)) + "\n" for row in cells)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds" if value.microsecond else "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, milliseconds = divmod(round(abs(value).total_seconds() * 1000), 60_000)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")
    return str(value)
