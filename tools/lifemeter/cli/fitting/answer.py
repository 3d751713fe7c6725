"""What a lifing command found, and the one place that prints and draws it."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from host_sim.errors import InputError
from lifemeter.cli import console

PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result in a .png, .svg or .pdf.")
]
TomlOption = Annotated[bool, typer.Option("--toml", help="Print only the TOML, to add to a model file.")]

_PICTURES = (".png", ".svg", ".pdf")


@dataclass
class Answer:
    """`draw` is handed the package of plots, so that matplotlib is imported only when a plot is asked for."""

    document: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    toml: str = ""
    draw: Callable[[ModuleType], Any] | None = None
    blocks: list[Any] = field(default_factory=list)
    passed: bool = True

    def say(self, text: str) -> None:
        self.blocks.append(text)

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: Sequence[int] = (0,)
    ) -> None:
        self.blocks.append(
            console.table(headers, ([_cell(cell) for cell in row] for row in rows), text_columns)
        )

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

    def show(self, as_json: bool, plot: Path | None, only_toml: bool = False) -> None:
        if only_toml and (as_json or not self.toml):
            raise InputError(
                "--toml goes without --json, and only where the result is part of a model; leave it out"
            )
        if plot:
            self._save(plot)
        warnings = list(dict.fromkeys(self.warnings))
        if as_json:
            console.print_json(
                _finite({**self.document, **({"toml": self.toml} if self.toml else {}), "warnings": warnings})
            )
        else:
            self._print([self.toml] if only_toml else [*self.blocks, *filter(None, [self.toml])], only_toml)
        for warning in warnings:
            console.warn(warning)
        if not self.passed:
            raise typer.Exit(1)

    @staticmethod
    def _print(blocks: list[Any], leading_blank: bool) -> None:
        for index, block in enumerate(blocks):
            if index or leading_blank:
                console.say()
            if isinstance(block, str):
                console.say(block)
            else:
                console.console().print(block)

    def _save(self, path: Path) -> None:
        if path.suffix.lower() not in _PICTURES:
            raise InputError(f"{path}: a plot's name must end in {', '.join(_PICTURES)}")
        if self.draw is None:
            raise InputError("there is nothing to plot for this request; leave out --plot")
        from lifemeter.cli import lifing_plots

        with lifing_plots.house_style():
            self.draw(lifing_plots).savefig(path)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return f"{value:,}"
    return "endless" if value == math.inf else console.figure(value)


def _finite(value: Any) -> Any:
    """JSON has no infinity, so an endless life is null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def percent(survival: float) -> str:
    return f"{100 * survival:.10g} %"


def reliability(failure_probability: float) -> str:
    """With enough digits that a small risk never reads as none."""
    if failure_probability < 1e-9:
        return "above 0.999999999"
    return f"{1 - failure_probability:.{max(4, 2 - math.floor(math.log10(failure_probability)))}f}"


def toml_table(path: Sequence[str], values: Mapping[str, Any], comment: str = "") -> str:
    """A whole table, which can stand anywhere in a model file. A value that is None is left out."""
    lines = [f"[{'.'.join(map(_toml_key, path))}]", *_toml_pairs(values)]
    return "\n".join([f"# {comment}", *lines] if comment else lines)


def _toml_pairs(values: Mapping[str, Any]) -> list[str]:
    return [f"{_toml_key(key)} = {_toml_value(value)}" for key, value in values.items() if value is not None]


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", key) else _toml_value(key)


def _toml_value(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(console.plain(value), ensure_ascii=False)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_toml_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    return str(value) if isinstance(value, int) else repr(float(f"{value:.8g}"))
