"""What a fit or an assessment found."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec

from host_sim.errors import InputError
from host_sim.files import toml
from host_sim.files.faults import naming
from host_sim.wording import notebook_table, printable
from lifing.errors import MethodError

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

USUAL_SURVIVALS = (0.5, 0.9, 0.99, 0.999)
Survivals = float | Sequence[float] | None

_PICTURES = (".png", ".svg", ".pdf")
_Arguments = ParamSpec("_Arguments")


class Table(NamedTuple):
    """A table to be read by a person. The `text_columns` go to the left, and the figures to the right."""

    headers: Sequence[str]
    rows: list[list[str]]
    text_columns: Sequence[int]

    def __str__(self) -> str:
        lines = [self.headers, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = ["<" if index in self.text_columns else ">" for index in range(len(widths))]
        return "\n".join(
            "  ".join(
                f"{c:{side}{width}}" for c, side, width in zip(line, sides, widths, strict=True)
            ).rstrip()
            for line in lines
        )


@dataclass(repr=False)
class Answer:
    """The result of a fit or an assessment. `answer[KEY]` is that key of the command's JSON.

    Read its `warnings`: they say what was assumed, and what is an extrapolation. `toml` holds the tables for a model
    file, if the result is part of one. `passed` is false if a check failed. `subject` is the object of `lifing`
    that was fitted or assessed, for further questions. Print it, or show it in a notebook, to see its tables.
    """

    document: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    toml: str = ""
    passed: bool = True
    subject: Any = None
    blocks: list[str | Table] = field(default_factory=list)
    records: Sequence[Mapping[str, Any]] = ()
    draw: "Callable[[], Figure] | None" = None

    def __getitem__(self, key: str) -> Any:
        return self.document[key]

    def to_json(self) -> dict[str, Any]:
        """What the command prints with --json. JSON has no infinity, so an endless life is None."""
        return _finite(
            {**self.document, **({"toml": self.toml} if self.toml else {}), "warnings": self.warnings}
        )

    def to_frame(self) -> "polars.DataFrame":
        """The main table, such as a row for each survival probability, term or part; or else one row of figures."""
        import polars

        figures = {key: value for key, value in self.document.items() if not isinstance(value, dict | list)}
        return polars.DataFrame([*map(dict, self.records)] or [figures], infer_schema_length=None)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The method's plot, which is also saved if a path ending in .png, .svg or .pdf is given."""
        if path is not None and Path(path).suffix.lower() not in _PICTURES:
            raise InputError(f"{path}: a plot's name must end in {', '.join(_PICTURES)}")
        if self.draw is None:
            raise InputError("there is nothing to plot for this request; leave out --plot")
        figure = refusing(self.draw)()
        if path is not None:
            with naming(str(path)):
                figure.savefig(path)
        return figure

    def __repr__(self) -> str:
        notes = "\n".join(f"warning: {warning}" for warning in self.warnings)
        return printable("\n\n".join(filter(None, [*map(str, self.blocks), self.toml, notes])))

    def _repr_html_(self) -> str:
        return "".join(
            notebook_table("", block.headers, block.rows)
            if isinstance(block, Table)
            else f"<pre>{escape(printable(block))}</pre>"
            for block in filter(
                None, [*self.blocks, self.toml, *(f"warning: {each}" for each in self.warnings)]
            )
        )

    def say(self, text: str) -> None:
        self.blocks.append(text)

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: Sequence[int] = (0,)
    ) -> None:
        self.blocks.append(Table(headers, [[_cell(cell) for cell in row] for row in rows], text_columns))

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Names and values, a line each. One that is None is left out."""
        known = {name: _cell(value) for name, value in facts.items() if value is not None}
        self.say("\n".join(f"{name:{max(map(len, known))}}  {value}" for name, value in known.items()))

    def doubt_survivals(self, survivals: Iterable[float]) -> None:
        self.warnings += [
            f"a survival of {survival:g} is a life that most parts do not reach; "
            f"for a failure probability of {survival:g}, give {1 - survival:.10g}"
            for survival in survivals
            if survival < 0.5
        ]


def refusing(call: Callable[_Arguments, Any]) -> Callable[_Arguments, Any]:
    """So that a caller has only InputError to catch."""

    @functools.wraps(call)
    def guarded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Any:
        try:
            return call(*arguments, **keywords)
        except MethodError as error:
            raise InputError(str(error)) from None

    return guarded


def answering(call: Callable[_Arguments, Answer]) -> Callable[_Arguments, Answer]:
    """Goes on each public function: it refuses with InputError, and gives each warning once."""

    @functools.wraps(call)
    def tidied(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Answer:
        found: Answer = refusing(call)(*arguments, **keywords)
        found.warnings = list(dict.fromkeys(found.warnings))
        return found

    return tidied


def as_list(given: Survivals, default: Sequence[float] = ()) -> list[float]:
    """An option that may be repeated is one number in Python, or several."""
    return (
        [given] if isinstance(given, int | float) else list(() if given is None else given) or list(default)
    )


def one_of(option: str, given: str, choices: Iterable[str]) -> Any:
    if given not in (known := list(choices)):
        raise InputError(f"{option} is {given!r}; choose from {', '.join(known)}")
    return given


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    if isinstance(value, int) or 1000 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return "endless" if value == math.inf else f"{value:.4g}"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def reliability_text(failure_probability: float) -> str:
    """With enough digits that a small risk never reads as none."""
    if failure_probability < 1e-9:
        return "above 0.999999999"
    return f"{1 - failure_probability:.{max(4, 2 - math.floor(math.log10(failure_probability)))}f}"


def toml_table(path: Sequence[str], values: Mapping[str, Any], comment: str = "") -> str:
    return toml.toml_table(path, values, comment, digits=8)
