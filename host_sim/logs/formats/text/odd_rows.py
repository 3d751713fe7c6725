"""Rows with more or fewer cells than the rest, which must never be read shifted.

A cell may be lacking at the end of a row, which does no harm, or anywhere before. The whole rows beside it tell.
"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import listed
from host_sim.logs.repairs import RowRepair, Spans, spans_where
from host_sim.tables.delimited import Rows
from host_sim.tables.layout import Layout, split_line
from host_sim.wording import plural

_NOTES = re.compile(r"note|comment|remark|event|marker|annotation|message", re.IGNORECASE)
_STARTS_NUMBER = re.compile(r"[-+]?[.,]?\d")
_MOST_JUDGED, _LONGEST_GLITCH_ROWS, _ROWS_BESIDE = 100, 5, 8


def blank_shifted_rows(lines: Sequence[str], layout: Layout, rows: Rows) -> list[RowRepair]:
    """`lines` are the rows' text. A few shifted rows lose their cells; more are an error."""
    widths = np.array(rows.widths)
    whole = Counter(widths[widths >= layout.named].tolist()).most_common(1)
    if not whole:
        lacking = [heading.text for heading in layout.headings[widths.max() : layout.named]]
        if all(map(_NOTES.search, lacking)):
            whole = [(int(widths.max()), 0)]
        else:
            raise _shape_error(
                rows, layout, 0, f"as have all the rows, so {listed(lacking)} or another is lacking"
            )
    shifted = _shifted(lines, layout, widths, whole[0][0], max(rows.cells))
    if not len(shifted):
        return []
    lengths = shifted[:, 1] - shifted[:, 0]
    if lengths.max() > _LONGEST_GLITCH_ROWS or lengths.sum() > max(len(widths) / 20, 1):
        row = int(shifted[lengths.argmax(), 0])
        if widths[row] == 1 and len(re.findall(r"[,;|\t]", lines[row])) >= 2:
            raise InputError(
                f"from line {rows.lines[row]} on, the separator is another; split the file there"
            )
        raise _shape_error(rows, layout, row, f"and {plural(int(lengths.sum()), 'row')} may be shifted")
    for start, stop in shifted:
        for cells in rows.cells.values():
            cells[start:stop] = [""] * (stop - start)
    message = (
        f"{plural(int(lengths.sum()), 'row')} with a cell too few or too many left out, "
        f"the first on line {rows.lines[shifted[0, 0]]}"
    )
    return [RowRepair("rows_left_out", message, shifted)]


def is_remark(line: str, separator: str) -> bool:
    return not any(map(_STARTS_NUMBER.match, split_line(line, separator)))


def _shape_error(rows: Rows, layout: Layout, row: int, extent: str) -> InputError:
    return InputError(
        f"line {rows.lines[row]} has {plural(rows.widths[row], 'cell')} under {layout.named} column names, "
        f"{extent}; name the column that short rows lack with --short-rows COLUMN, or give --short-rows end "
        "if only their last cells are lacking"
    )


def _shifted(lines: Sequence[str], layout: Layout, widths: Spans, whole: int, last_wanted: int) -> Spans:
    """Of very many blocks, as in a sparse log, the longest are judged and the others follow them."""
    blocks, whole_rows = spans_where(widths != whole), np.flatnonzero(widths == whole)

    def usual_cells(rows: Spans) -> list[str]:
        cells = zip(*(split_line(lines[row], layout.separator) for row in rows), strict=False)
        return [next(filter(None, column), "") for column in cells]

    def is_shifted(start: int, stop: int) -> bool:
        place, misfits = int(np.searchsorted(whole_rows, start)), np.zeros(last_wanted + 2)
        before, after = whole_rows[:place][::-1][:_ROWS_BESIDE], whole_rows[place : place + _ROWS_BESIDE]
        for row, beside in ((start, before), (stop - 1, after)):
            cells = split_line(lines[row], layout.separator)
            misfits += (
                _misfits(cells, usual_cells(beside), len(cells) - whole, last_wanted) if len(beside) else 0
            )
        as_it_is, if_shifted = misfits[-1], misfits[:-1].min()
        return bool(if_shifted < as_it_is or (if_shifted == as_it_is and widths[start] < layout.named))

    judged = np.argsort(blocks[:, 0] - blocks[:, 1], kind="stable")[:_MOST_JUDGED]
    verdicts = [is_shifted(*blocks[index]) for index in judged]
    shifted = np.full(len(blocks), sum(verdicts) > len(verdicts) / 2)
    shifted[judged] = verdicts
    return blocks[shifted]


def _misfits(cells: list[str], usual: list[str], surplus: int, last_wanted: int) -> np.ndarray:
    """How badly a row fits, if its cells slip at each column up to the last that is read; then, as it is."""

    def distances(shift: int) -> np.ndarray:
        return np.array(
            [
                _distance(cell, usual[i - shift] if 0 <= i - shift < len(usual) else None)
                for i, cell in enumerate(cells)
            ]
        )

    in_place, slipped = np.r_[0, np.cumsum(distances(0))], np.r_[np.cumsum(distances(surplus)[::-1])[::-1], 0]
    misfits = np.full(last_wanted + 2, np.inf)
    filled = max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
    for place in range(min(last_wanted + 1, filled)):
        misfits[place] = in_place[place] + slipped[min(place + max(surplus, 0), len(cells))]
    if surplus > 0:
        misfits += 0.1  # leaving a cell out of the sum must not be what makes it smaller
    misfits[-1] = in_place[-1]
    return misfits.round(9)


def _distance(cell: str, usual: str | None) -> float:
    if not cell or cell == usual:
        return 0.0
    if not usual:
        return 0.5 if usual == "" else 1.0
    try:
        one, other = (float(text.replace(",", ".")) for text in (cell, usual))
    except ValueError:
        return 0.0 if _form(cell) == _form(usual) else 1.0
    distance = abs(one - other) / (abs(one) + abs(other) + 1e-9)
    return distance if distance <= 1 else 0.5  # NaN


def _form(text: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", text))[:3]
