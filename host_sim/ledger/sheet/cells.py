"""The serials, names and dates of a status sheet, in its cells and in its title rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta

from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.ledger.db.dates import DAY_S, GivenDate, parse_date
from host_sim.ledger.db.names import checked_serial
from host_sim.logs.options import LogOptions
from host_sim.logs.time.date_parsing import parse_stamps
from host_sim.model.model import Model
from host_sim.tables.cells import is_blank
from host_sim.tables.headings import words

_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?(?:st|nd|rd|th|\.)?[- ]?[a-z]{3,9}[-, ]*\d{2,4}"
    r"|[a-z]{3,9}\.? \d\d?(?:st|nd|rd|th)?,? \d{4}"
)
_DATED = re.compile(
    rf"(?:\bas (?:of|at)|\b(?:status|report|effective) date|\bstand|\bstichtag"
    r"|\bstatus(?: report| sheet| list| summary)?(?: at| on| dated| [-\u2013\u2014]|,)?"
    rf"|(?:^|[|;,] ?)(?:dated?|datum))[ :|]*((?:{_DAY})(?:[ t]\d\d?:\d\d(?::\d\d)?)?)",
    re.IGNORECASE,
)
_ENGINE = re.compile(
    r"\b(?:esn|engine (?:s/n|serial(?: n(?:o|umber))?))[ .:#|]+([^\s|;,]*\d[^\s|;,]*)", re.IGNORECASE
)
# With no word that says serial, only what looks like one: `Engine 2` is a position, and `Engine CF34` a type.
_BARE_ENGINE = re.compile(
    r"^[|# ]*engine(?: n(?:o|r|umber))?[ .:#|]+((?:[a-z]{1,3}-)?\d{3,})(?![^\s|;,])", re.IGNORECASE
)
_EXCEL_EPOCH = datetime(1899, 12, 30)


def serial_in(cell: str) -> str | None:
    """Without what a spreadsheet adds to keep a serial as text."""
    text = re.sub(r'^="(.*)"$', r"\1", cell.strip()).removeprefix("'")
    if is_blank(text):
        return None
    if re.fullmatch(r"\d[.,]\d+E\+\d+", text, re.IGNORECASE):
        raise InputError(f"a spreadsheet has rounded the serial {quoted(text)}; enter it again as text")
    return checked_serial(re.sub(r"^(\d+)\.0$", r"\1", text))


def _key(name: str) -> str:
    return "".join(word.removesuffix("s").replace("disk", "disc") for word in words(name).split())


class PartNames:
    """Finds a model's part by its name, its part number, or the name of one of its points."""

    def __init__(self, model: Model, given: Mapping[str, str]) -> None:
        self._known: dict[str, tuple[str, str | None]] = {
            _key(point): (part, point) for part, points in model.parts.items() for point in points
        }
        self._known |= {_key(part): (part, None) for part in model.parts}
        # So a ledger that does not know the model's parts calls one that was joined.
        self._known |= {
            _key(" ".join(sorted(points))): (part, None) for part, points in model.parts.items() if points[1:]
        }
        for theirs, ours in given.items():
            if _key(ours) not in self._known:
                raise InputError(f"--part {theirs}={ours}: the model's parts are {', '.join(model.parts)}")
            self._known[_key(theirs)] = self._known[_key(ours)]
        numbers = [_key(number) for number in model.part_numbers.values()]
        self._numbered = {
            _key(n): part for part, n in model.part_numbers.items() if numbers.count(_key(n)) == 1
        }

    def find(self, names: Sequence[str], number: str | None) -> tuple[str, str | None] | None:
        """The part, and the point if one is named. `Disc, turbine` is `turbine_disc` too."""
        keys = [_key(form) for name in names for form in (name, " ".join(reversed(name.split(","))))]
        if found := [self._known[key] for key in keys if key in self._known]:
            return max(found, key=lambda each: each[1] is not None)
        part = self._numbered.get(_key(number or ""))
        return (part, None) if part else None


def engines_in(rows: Iterable[Sequence[str]], bare: bool = False) -> set[str]:
    return {found for row in rows for found in (_BARE_ENGINE if bare else _ENGINE).findall("|".join(row))}


def opens_as_title(cells: Sequence[str]) -> bool:
    text = "|".join(cells).strip("|# ")
    return any(label.match(text) for label in (_ENGINE, _BARE_ENGINE, _DATED))


def dates_in(rows: Iterable[Sequence[str]]) -> set[str]:
    """Only a date that is said to be the sheet's own: a later one, such as that of printing, would lose runs."""
    return {found for row in rows for found in _DATED.findall("|".join(row).strip("|# "))}


def read_dates(cells: Iterable[str], order: str | None) -> dict[str, GivenDate]:
    """By their text. Those that can be read two ways are settled by the others."""
    stamps = {cell: _as_stamp(cell) for cell in cells}
    if not stamps:
        return {}
    read = parse_stamps(list(stamps.values()), None, LogOptions(date_order=order))
    found = {}
    for (cell, stamp), at in zip(stamps.items(), read.seconds.tolist(), strict=True):
        if at != at or not (read.dated or read.warnings):
            raise InputError(
                f"{quoted(cell)} is no date, or not in the order of the others; write it as 2025-03-14"
            )
        if not read.dated and not parse_stamps([stamp], None, LogOptions()).dated:
            raise InputError(f"the date {quoted(cell)} can be read two ways; give --date-order dmy or mdy")
        moment = datetime.fromtimestamp(at, UTC)
        try:
            found[cell] = parse_date(moment if at % DAY_S else date(*moment.timetuple()[:3]))
        except InputError:
            raise InputError(f"the date {quoted(cell)} is not between 1940 and today; correct it") from None
    return found


def _as_stamp(cell: str) -> str:
    """As a log would have it."""
    text = re.sub(
        r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", " ".join(cell.strip("'").lower().split())
    )
    if re.fullmatch(r"[2-7]\d{4}(?:[.,]\d+)?", text):  # a spreadsheet's count of days
        return f"{_EXCEL_EPOCH + timedelta(float(text.replace(',', '.'))):%Y-%m-%d %H:%M:%S}"
    text = re.sub(r"^(\d\d?)(?:st|nd|rd|th|\.)?[- ]?([a-z]{3,9})[-., ]*(\d{2,4})", r"\1 \2 \3", text)
    text = re.sub(r"^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?\b", r"\1 \2", text)
    return text if ":" in text else f"{text} 00:00"
