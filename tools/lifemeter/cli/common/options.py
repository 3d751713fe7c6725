"""Options that several commands share."""

from typing import Annotated

import typer

ModelOption = Annotated[
    str, typer.Option("--model", "-m", metavar="NAME|FILE", help="A bundled model's name, or a model file.")
]
EnvironmentOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of the model's environments, for these flights.")
]
JobsOption = Annotated[
    int | None, typer.Option(min=1, max=256, help="Logs to work on at once; by default, a core each.")
]
