"""The numbers of a status sheet. In `7.950` the mark may part thousands or decimals, and only evidence decides."""

import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.tables.cells import is_blank

_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "fh", "efh", "std"), "hours"),
    **dict.fromkeys(("c", "cy", "cyc", "cycle", "cycles", "fc", "efc"), "cycles"),
}
_FIGURE = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?\d[\d.,]{0,30})(?P<power>e[-+]?\d\d?)?"
    r"(?::(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)? ?(?P<unit>[a-z]*)\.?",
    re.ASCII,
)
_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ",."}
_MANY = 4
_OTHER = {",": ".", ".": ","}


class Figure(NamedTuple):
    value: float  # taking any mark that is in doubt to part thousands
    unit: str | None = None  # hours or cycles, if the cell says
    in_doubt: str | None = None  # that mark
    decimal: str | None = None  # the mark that the cell shows to be the decimal one
    three_places: bool = False

    def read(self, decimal: str) -> float:
        return self.value / 1000 if self.in_doubt == decimal else self.value


def unit_named(text: str) -> str | None:
    return _UNITS.get(text.strip(" .").casefold())


def parse_figure(cell: str) -> Figure | None:
    """None for a blank. Raises ValueError for what is no number."""
    if is_blank(cell):
        return None
    text = unicodedata.normalize("NFKC", cell).casefold().replace("\u2212", "-").strip("'= \"")
    text = re.sub(r"^\((.*)\)$", r"-\1", _SPACED.sub("", text))
    found = _FIGURE.fullmatch(re.sub(r"(?<=\d) ?h ?([0-5]\d) ?(?:m|min)?$", r":\1", text))
    if not found or (found["unit"] and found["unit"] not in _UNITS):
        raise ValueError(cell)
    figure, unit = _digits(found["digits"]), _UNITS.get(found["unit"])
    if found["minutes"]:
        if figure.value % 1 or unit == "cycles":
            raise ValueError(cell)
        hours = figure.value + int(found["minutes"]) / 60 + float(found["seconds"] or 0) / 3600
        figure, unit = Figure(hours, decimal=_OTHER.get(figure.in_doubt or "") or figure.decimal), "hours"
    elif found["power"]:
        figure = Figure(float(found["digits"].replace(",", ".") + found["power"]))
    return figure._replace(value=-figure.value if found["sign"] == "-" else figure.value, unit=unit)


def _digits(text: str) -> Figure:
    mark = max(",.", key=text.rfind)
    if text.isdigit():
        return Figure(float(text))
    if _GROUPED[mark].fullmatch(text):
        value = float(text.replace(mark, ""))
        return Figure(value, in_doubt=mark) if text.count(mark) == 1 else Figure(value, decimal=_OTHER[mark])
    whole, _, places = text.rpartition(mark)
    if _GROUPED[_OTHER[mark]].fullmatch(whole):
        whole = whole.replace(_OTHER[mark], "")
    return Figure(float(f"{whole}.{places}"), decimal=mark, three_places=len(places) == 3)


class Marks:
    """What the sheet shows of its decimal mark.

    Reading a mark as decimal makes a life a thousand times less, so that takes more than a sign elsewhere in the
    sheet: a sum that only then adds up, or three decimal places in the same column.
    """

    def __init__(self, given: str | None, separator: str | None) -> None:
        if given not in (None, ".", ","):
            raise InputError(f"--decimal is {given!r}; give . or ,")
        self._given, self._separator = given, separator
        self._shown: set[str] = set()
        self._proven: set[str] = set()
        self._in_doubt = defaultdict[str, set[float]](set)
        self._three_places = defaultdict[str, set[str]](set)

    def see(self, role: str, figure: Figure) -> None:
        if figure.in_doubt:
            self._in_doubt[figure.in_doubt].add(figure.value)
        if figure.decimal:
            self._shown.add(figure.decimal)
            if figure.three_places:
                self._three_places[role].add(figure.decimal)

    def see_sum(self, used: Figure, left: Figure, limit: Figure) -> None:
        adds_up = [
            m for m in ",." if abs(used.read(m) + left.read(m) - limit.read(m)) <= 1e-4 * limit.read(m)
        ]
        if len(adds_up) == 1:
            self._proven.update(adds_up)

    def see_limit(self, limit: Figure, of_model: float) -> None:
        """A limit is within a factor of ten of the model's, so `15.000` is never fifteen."""
        if limit.in_doubt and 0.1 <= limit.value / of_model <= 10:
            self._shown.add(_OTHER[limit.in_doubt])

    def value(self, role: str, figure: Figure) -> float | None:
        """None if the sheet does not settle it."""
        mark = figure.in_doubt
        if mark is None or self._given:
            return figure.read(self._given or ".")
        if len(self._proven) == 1:
            return figure.read(*self._proven)
        if self._shown == {_OTHER[mark]} or (mark == self._separator and mark not in self._shown):
            return figure.value
        # Where many figures have the mark, and never as a decimal one, life used takes the larger reading.
        if role in ("tsn", "csn") and not self._shown and len(self._in_doubt[mark]) >= _MANY:
            return figure.value
        return figure.read(mark) if self._shown == {mark} == self._three_places[role] else None
