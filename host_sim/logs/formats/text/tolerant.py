"""The slow way through delimited text, which weighs every cell and every row."""

from collections.abc import Sequence

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.files.limits import MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.channels.matching import column_named
from host_sim.logs.formats.text.fast_path import cut_row_repair
from host_sim.logs.formats.text.odd_rows import blank_shifted_rows, is_remark
from host_sim.logs.formats.text.sections import Section, find_sections, header_error, matching_columns
from host_sim.logs.options import LogOptions
from host_sim.logs.repairs import RowRepair, single_rows
from host_sim.logs.rows.columns import Columns
from host_sim.logs.signals import Floats
from host_sim.logs.time.date_parsing import holds_stamps
from host_sim.tables.cells import parse_numbers
from host_sim.tables.delimited import Rows, overlong_error, read_rows
from host_sim.tables.headings import Heading
from host_sim.tables.layout import Layout
from host_sim.units import convert, convertible
from host_sim.wording import plural

AT_THE_END = "end"


def read_tolerantly(
    text: str,
    layout: Layout,
    numeric: Sequence[int],
    textual: Sequence[int],
    time: int | None,
    options: LogOptions,
) -> Columns:
    indices = list(dict.fromkeys((*numeric, *textual, *([] if time is None else [time]))))
    check_limit(line_count := text.count("\n"), MAX_ROWS, "rows")
    check_limit(line_count * len(indices), MAX_VALUES, "values")
    whole, pieces = Columns(0, {}), dict[int, list[Floats]]()
    for number, section in enumerate(find_sections(text, layout)):
        places = matching_columns(layout.headings, section.layout, indices)
        rows, repairs = _sound_rows(section, list(places.values()), options)
        if number:
            message = (
                f"the header on line {section.layout.header_line + 1} differs, and its rows are read by it"
            )
            repairs.append(RowRepair("second_header", message, single_rows([0])))
        whole.repairs += [repair._replace(rows=repair.rows + whole.row_count) for repair in repairs]
        for index in indices if rows.lines else ():
            cells = rows.cells[places[index]] if index in places else [""] * len(rows.lines)
            if index not in numeric and (index != time or holds_stamps(cells)):
                whole.texts.setdefault(index, []).extend(cells)
                continue
            heading = section.layout.headings[places[index]] if index in places else layout.headings[index]
            values, junk = _numbers(cells, heading, layout, options)
            pieces.setdefault(index, []).append(_in_unit_of(layout.headings[index], values, heading, section))
            if junk:
                whole.junk.setdefault(index, f"{quoted(cells[junk[0]])} on line {rows.lines[junk[0]]}")
        if time in pieces and time in whole.texts:
            raise header_error(section.layout, "has its times in another form than the first")
        whole.row_count += len(rows.lines)
    whole.numbers = {index: np.concatenate(each) for index, each in pieces.items()}
    return whole


def _numbers(
    cells: list[str], heading: Heading, layout: Layout, options: LogOptions
) -> tuple[Floats, list[int]]:
    try:
        return parse_numbers(cells, heading.unit, layout.decimal, options.decimal)
    except InputError as error:
        raise InputError(f"column {quoted(heading.text)}: {error}") from None


def _in_unit_of(first: Heading, values: Floats, heading: Heading, section: Section) -> Floats:
    if first.unit == heading.unit:
        return values
    if not (first.unit and heading.unit and convertible(heading.unit, first.unit)):
        raise header_error(
            section.layout,
            f"has {quoted(heading.name)} in {heading.unit or 'no unit'}, and the first in {first.unit or 'no unit'}",
        )
    return np.where(values == MISSING, MISSING, convert(values, heading.unit, first.unit))


def _sound_rows(
    section: Section, indices: Sequence[int], options: LogOptions
) -> tuple[Rows, list[RowRepair]]:
    layout, told = section.layout, options.short_rows
    lacking = column_named(layout.headings, told, "short rows") if told and told != AT_THE_END else None
    rows = read_rows(section.text, layout, indices, section.lines_before, lacking)
    if len(rows.overlong) > len(rows.lines) / 20:
        raise InputError(f"{overlong_error(rows, layout)} with --header NAMES")
    repairs, lines = [], []
    if len(set(rows.widths)) > 1 or (rows.widths and rows.widths[0] < layout.named):
        every = section.text.split("\n")
        lines = [every[line - section.lines_before - 1] for line in rows.lines]
        remarks = (
            w < layout.named and is_remark(s, layout.separator)
            for w, s in zip(rows.widths, lines, strict=True)
        )
        lines = [lines[row] for row in rows.keep([not is_one for is_one in remarks])]
    if len(rows.lines) > 1 and rows.widths[-1] < min(rows.widths[-2], len(layout.headings)):
        # Its last cell may have lost digits.
        repairs.append(cut_row_repair(rows.lines[-1], len(rows.lines) - 2))
        rows.keep([True] * (len(rows.lines) - 1) + [False])
    if lines and indices and not told:
        repairs += blank_shifted_rows(lines, layout, rows)
    if rows.overlong:
        message = (
            f"{plural(len(rows.overlong), 'row')} with more cells than names left out, "
            f"the first on line {rows.overlong[0]}"
        )
        places = single_rows(np.searchsorted(rows.lines, rows.overlong))
        repairs.append(RowRepair("rows_left_out", message, places))
    return rows, repairs
