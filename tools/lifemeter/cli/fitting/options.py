"""Options that the lifing commands share."""

from typing import Annotated, Any, Literal

import typer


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
