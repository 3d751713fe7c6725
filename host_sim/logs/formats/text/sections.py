"""Exports that were joined into one file, each under a header of its own."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.files.limits import MAX_STRETCHES, check_limit
from host_sim.logs.channels.names import SERIAL, VOCABULARY, channel_of, match_name
from host_sim.logs.formats.dialects import in_our_terms
from host_sim.logs.options import LogOptions
from host_sim.logs.time.time_columns import find_clock
from host_sim.tables.headings import Heading, parse_headings, words
from host_sim.tables.layout import Layout, headings_at, is_units, split_line

_LINES_BESIDE = 4  # a header's units and types lie within this many lines of it


class Section(NamedTuple):
    text: str  # its rows
    lines_before: int
    layout: Layout


def find_sections(text: str, layout: Layout) -> list[Section]:
    """A header that only repeats the one before starts none."""
    start = 0
    for _ in range(layout.first_line):
        start = text.find("\n", start) + 1 or len(text)
    sections, lines_before, layout = [], layout.first_line, layout._replace(first_line=0)
    for block in _blocks_without_numbers(text, start, layout.separator):
        found = _header_in(block[1], layout)
        if found and found[0] != layout.headings:
            sections.append(Section(text[start : block.start(1)], lines_before, layout))
            check_limit(len(sections), MAX_STRETCHES, "headers")
            header_line = lines_before + text.count("\n", start, block.start(1)) + found[1]
            layout = layout._replace(headings=found[0], header_line=header_line)
            lines_before, start = lines_before + text.count("\n", start, block.end()), block.end()
    return [*sections, Section(text[start:], lines_before, layout)]


def _blocks_without_numbers(text: str, start: int, separator: str) -> Iterator[re.Match[str]]:
    gap = r" \t" if separator == " " else re.escape(separator)
    number = rf"""[ "]*+[-+]?[.,]?\d(?:(?![{gap}])[\d.,:/TZe+-])*+[ "%]*(?:[{gap}]|$)"""
    line = rf"(?!(?:[^\n{gap}]*+[{gap}])*?{number})[^\n]*+\n"
    # Opening with the line end before, which is many times as quick to look for as ^.
    return re.compile(rf"\n((?:{line})++)", re.MULTILINE).finditer(text, max(start - 1, 0))


def _header_in(block: str, layout: Layout) -> tuple[tuple[Heading, ...], int] | None:
    """The headings among some lines, and the line that they are on."""
    lines = block.split("\n")[:-1]
    skipped = max(len(lines) - 500, 0)
    rows = [split_line(line.lstrip("# \ufeff"), layout.separator) for line in lines[skipped:]]
    known = {words(heading.name) for heading in layout.headings} - {""}
    for index in reversed(range(len(rows))):
        names = [heading.name for heading in in_our_terms(parse_headings(rows[index][:400]))]
        if len({name for name in names if words(name) in known or channel_of(name)}) >= 2:
            first = max(index - 1, 0)
            headings, _ = headings_at(rows[first : index + _LINES_BESIDE], index - first, VOCABULARY)
            same_names = [h.text for h in headings] == [h.text for h in layout.headings]
            bare = same_names and headings == parse_headings(rows[index])
            return layout.headings if bare else in_our_terms(headings), skipped + index
    for index, row in enumerate(rows):
        if len(row) == len(layout.headings) and is_units(row, [h.name for h in layout.headings], VOCABULARY):
            return parse_headings([heading.name for heading in layout.headings], row), skipped + index
    return None


def matching_columns(first: Sequence[Heading], later: Layout, indices: Sequence[int]) -> dict[int, int]:
    """Where some of the first header's columns lie under a later one. A channel may be absent there."""
    if tuple(first) == later.headings:
        return {index: index for index in indices}
    found = {i: place for i in indices if (place := _place(first, i, later.headings)) is not None}
    time = find_clock(tuple(first), LogOptions()).time
    if time is not None and time in indices and time not in found:
        if (place := find_clock(later.headings, LogOptions()).time) is None:
            raise header_error(later, "has no time column")
        found[time] = place
    meanings = set(map(_meaning, first))
    for heading in later.headings:
        meaning = _meaning(heading)
        if (
            meaning
            and meaning not in meanings
            and meaning[0] in {m[0] for i in indices if (m := _meaning(first[i]))}
        ):
            raise header_error(later, f"has {quoted(heading.text)}, of an engine that the first lacks")
    return found


def header_error(later: Layout, fault: str) -> InputError:
    return InputError(
        f"the second header, on line {later.header_line + 1}, {fault}; correct it, or split the file there"
    )


def _place(first: Sequence[Heading], index: int, later: Sequence[Heading]) -> int | None:
    for key in (lambda h: h.text, lambda h: words(h.name), _meaning):
        wanted = key(first[index])
        old, new = (
            [i for i, heading in enumerate(each) if key(heading) == wanted] for each in (first, later)
        )
        if wanted and len(old) == len(new):
            return new[old.index(index)]
    return None


def _meaning(heading: Heading) -> tuple[str, str] | None:
    channel = channel_of(heading.name) or SERIAL
    match = match_name(heading.name, channel)
    return (channel, match.engine or "1") if match else None
