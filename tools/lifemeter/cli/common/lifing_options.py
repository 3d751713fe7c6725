"""What `fit` and `assess` share: some options, and the printing of an answer."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lifemeter import InputError
from lifemeter.cli.common import console

if TYPE_CHECKING:
    from lifemeter.fit import Answer


def option(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


Survivals = Annotated[
    list[float] | None, option("P", "A survival probability, such as 0.999. May be repeated.")
]
SNMethod = Annotated[
    Literal["auto", "least-squares", "likelihood"],
    typer.Option(help="auto takes likelihood for run-outs or growing scatter."),
]
RunoutAt = Annotated[float | None, option("CYCLES", "Take tests this long as run-outs.")]
TestTemperature = Annotated[
    float | None, option("K", "The tests' temperature; picks rows if there are several.")
]
PlotOption = Annotated[Path | None, option("FILE", "Draw the result in a .png, .svg or .pdf.")]
TomlOption = Annotated[bool, typer.Option("--toml", help="Print only the TOML, to add to a model file.")]


def show(answer: "Answer", as_json: bool, plot: Path | None, only_toml: bool = False) -> None:
    if only_toml and (as_json or not answer.toml):
        raise InputError(
            "--toml goes without --json, and only where the result is part of a model; leave it out"
        )
    if plot:
        answer.plot(plot)
    if as_json:
        console.print_json(answer.to_json())
    else:
        # The TOML alone starts with a blank line, since it is added to the end of a file.
        for index, block in enumerate(filter(None, [*([] if only_toml else answer.blocks), answer.toml])):
            if index or only_toml:
                console.say()
            if isinstance(block, str):
                console.say(block)
            else:
                console.console().print(console.table(*block))
    for warning in answer.warnings:
        console.warn(warning)
    if not answer.passed:
        raise typer.Exit(1)
