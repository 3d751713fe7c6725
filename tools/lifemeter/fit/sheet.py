"""A table of tests: finds columns by their usual names, and gives their numbers in the unit asked for."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.tables.headings import words
from host_sim.tables.reading import Table, read_table
from host_sim.units import canonical_unit, convert, convertible, quantity_of
from lifing.checks import Floats
from lifing.errors import MethodError

MOST_TESTS = 5000
TEMPERATURE = ("temperature", "temp", "test temperature")

_REVERSALS = ("2nf", "2n")
# Around the life of a test that was stopped unbroken: >1e7, 1e7+ or 1e7 (run-out).
STOPPED_MARK = re.compile(r"^\s*[>≥]=?\s*|\s*(\+|→|->|\(?(run[ -]?out|r/?o|dnf)\)?)\s*$", re.IGNORECASE)
YES, NO = ("1", "1 0", "true", "yes", "y", "x"), ("0", "0 0", "false", "no", "n")


class Frame(Protocol):
    """A polars or pandas DataFrame."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, name: Any, /) -> Any: ...


Data = str | os.PathLike[str] | Frame | Mapping[str, Any]


def name_of(data: Data) -> str:
    return str(data) if isinstance(data, str | os.PathLike) else "the table"


def _read(data: Data) -> Table:
    if isinstance(data, str | os.PathLike):
        return read_table(Path(data))
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        raise InputError(f"a table is a path, a frame or a mapping of columns, not {type(data).__name__}")
    columns = {name: list(data[name]) for name in (data if isinstance(data, Mapping) else data.columns)}
    if len(set(map(len, columns.values()))) != 1:
        raise InputError("the table's columns must be equally long")
    text = io.StringIO()
    # Only NaN differs from itself, and in a frame it is a blank.
    rows = (["" if cell != cell else cell for cell in row] for row in zip(*columns.values(), strict=True))
    csv.writer(text).writerows([list(columns), *rows])
    return read_table(name_of(data), content=text.getvalue().encode(), separator=",", decimal=".")


def _key(text: str) -> str:
    return words(text).replace(" ", "")


def check_temperature(kelvin: float | None) -> None:
    if kelvin is not None and not 4 <= kelvin <= 3000:
        raise InputError(f"--temperature-k is {kelvin:g}; give the tests' temperature in kelvin")


def temperature_for_toml(kelvin: float | None, warnings: list[str]) -> float:
    """With no temperature given the tests are taken as cold, so that the monitor flags a hot run."""
    if kelvin is None:
        warnings.append("no temperature is given, so the TOML says 293 K; give --temperature-k")
    return kelvin or 293.0


class Sheet:
    """A column is asked for by a sequence of names, of which the first is the one that messages suggest."""

    def __init__(self, data: Data, warnings: list[str], most_rows: int = MOST_TESTS) -> None:
        self.table, self.warnings = _read(data), warnings
        self.lives: set[int] = set()  # the columns that were read as lives
        if not self.table.lines:
            raise self.error("there are no rows under the column names")
        if len(self.table.lines) > most_rows:
            raise self.error(
                f"{len(self.table.lines):,} rows are over the limit of {most_rows:,}; is it a log?"
            )

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        place = [] if row is None else [f"line {self.table.lines[row]}"]
        place += [] if column is None else [f"column {quoted(self.table.headings[column])}"]
        return InputError(": ".join(filter(None, [self.table.source, ", ".join(place), cause])))

    @contextmanager
    def naming(self, row: int | None = None) -> Iterator[None]:
        """Puts the file's name, and the row's line, before a method's refusal."""
        try:
            yield
        except MethodError as error:
            raise self.error(str(error), row) from None

    def find(self, names: Sequence[str], unit: str | None = None) -> int | None:
        for name in names:
            pairs = enumerate(zip(self.table.names, self.table.headings, strict=True))
            found = [index for index, spellings in pairs if _key(name) in map(_key, spellings)]
            if len(found) > 1 and unit:
                # T and t differ only in their units.
                found = [
                    index for index in found if convertible(self.table.units[index] or "", unit)
                ] or found
            if len(found) > 1:
                raise self.error(
                    f"{listed(self.table.headings[index] for index in found)} all give the {name}; keep one"
                )
            if found:
                return found[0]
        return None

    def require(self, names: Sequence[str], unit: str | None = None) -> int:
        if (column := self.find(names, unit)) is None:
            example = "_".join([*names[0].split(), *([unit] if unit else [])])
            raise self.error(
                f"no column gives the {names[0]}; name one {example} (there are {listed(self.table.headings)})"
            )
        return column

    def numbers(self, column: int, unit: str | None = None) -> Floats:
        values = self.table.numbers(column, STOPPED_MARK if column in self.lives else None)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise self.error("there is no number here; fill it in, or remove the row", row, column)
        return values if unit is None else self.converted(values, column, unit)

    def converted(self, values: Floats, column: int, unit: str) -> Floats:
        heading = self.table.headings[column]
        given = self.table.units[column] or (heading if canonical_unit(heading) == "h" else None)
        if given is None and unit == "K":
            raise self.error(f"its unit is not given; name it {heading}_C or {heading}_K", column=column)
        if given is None:
            self.warnings.append(
                f"{self.table.source}: column {quoted(heading)} gives no unit, so {unit} is assumed"
            )
        try:
            return convert(values, given or unit, unit)
        except InputError as error:
            raise self.error(str(error), column=column) from None

    def positives(self, names: Sequence[str] | int, unit: str | None = None) -> Floats:
        column = names if isinstance(names, int) else self.require(names, unit)
        values = self.numbers(column, unit)
        for row in np.flatnonzero(values <= 0)[:1]:
            raise self.error(
                f"{quoted(self.table.texts(column)[row])} must be above 0; correct it", row, column
            )
        return values

    def life(self, column: int, unit: str | None = None) -> Floats:
        """A life may carry the mark of a run-out, which `runouts` then finds."""
        self.lives.add(column)
        return self.positives(column, unit)

    def cycles(self) -> Floats:
        """Lives in cycles, from a column of cycles or of reversals."""
        names = ("life cycles", "cycles", "cycles to failure", "life", "fatigue life", "nf", "n")
        column = (
            self.find(names)
            if self.find(names) is not None
            else self.find(("reversals", "life reversals", "reversals to failure", *_REVERSALS))
        )
        column = self.require(names) if column is None else column
        unit, heading = _key(self.table.units[column] or ""), _key(self.table.headings[column])
        if unit not in ("", "cycles", "cycle", "reversals", "n", "nf", "f"):
            raise self.error("lives must be plain counts of cycles or reversals; convert them", column=column)
        reversals = "reversals" in heading + unit or {heading, _key(self.table.names[column])} & {*_REVERSALS}
        return self.life(column) / (2 if reversals else 1)

    def choices(self, column: int, true: Sequence[str], false: Sequence[str]) -> NDArray[np.bool_]:
        cells = self.table.texts(column)
        for row, cell in enumerate(cells):
            if words(cell) not in (*true, *false) or (cell and not words(cell)):
                raise self.error(f"cannot read {quoted(cell)}; write {true[0]} or {false[0]}", row, column)
        return np.array([words(cell) in true for cell in cells])

    def _temperature_column(self) -> int | None:
        if (column := self.find(TEMPERATURE)) is not None:
            return column
        for column, heading in enumerate(self.table.headings):
            named = any(
                word == "t" or word.startswith("temp") for word in words(self.table.names[column]).split()
            )
            # A small t is a time or a thickness, and t_f a time to failure, not one in Fahrenheit.
            in_degrees = quantity_of(self.table.units[column]) == "temperature" and heading != "t_f"
            if heading == "T" or (named and in_degrees):
                return column
        return None

    def at_temperature(self, kelvin: float | None) -> tuple[NDArray[np.bool_], float | None]:
        """The rows at one temperature, and that temperature if it is known."""
        check_temperature(kelvin)
        if (column := self._temperature_column()) is None:
            return np.ones(len(self.table.lines), dtype=bool), kelvin
        every_k = self.positives(column, "K")
        chosen = np.abs(every_k - (np.median(every_k) if kelvin is None else kelvin)) <= 10
        if not (chosen.all() if kelvin is None else chosen.any()):
            there = ", ".join(f"{each:.0f}" for each in np.unique(every_k.round())[:12])
            raise self.error(
                f"the tests are at {there} K, and a curve is for one; choose it with --temperature-k"
            )
        return chosen, round(float(every_k[chosen].mean()), 2)
