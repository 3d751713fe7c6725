"""`lifemeter model`."""

from pathlib import Path
from typing import Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import JsonOption, console, figure, print_json, quoted, say, table, warn

app = typer.Typer(
    name="model",
    help="List, show, check and start engine models.\n\nExample: lifemeter model check regional-turbofan",
    no_args_is_help=True,
)

ModelArgument = Annotated[
    str, typer.Argument(metavar="NAME|FILE", help="A bundled model's name, or a model file.")
]


@app.command("list")
def list_models(as_json: JsonOption = False) -> None:
    """List the bundled models, which are illustrative.

    Example: lifemeter model list
    """
    models = lifemeter.list_models()
    if as_json:
        print_json(models.to_json())
        return
    for model in models:
        channels = ", ".join(name + "*" * (name in model.optional_channels) for name in model.channels)
        say(f"{model.name}\n  {model.source}\n  channels: {channels}\n  points: {', '.join(model.points)}\n")
    say("* has a fallback, so a log may lack it.")


@app.command("show")
def show(model_name: ModelArgument, as_json: JsonOption = False) -> None:
    """Show a model's channels, points, limits and sources.

    Example: lifemeter model show turboprop
    """
    description = lifemeter.describe_model(model_name)
    if as_json:
        print_json(description.to_json())
        return
    say(f"{description.introduction}\n")
    console().print(table(*description.channel_table, text_columns=(0, 1, 4)))
    say(f"\n{description.details}")


@app.command("check")
def check(
    model_name: ModelArgument,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if there is any warning.")
    ] = False,
    environment: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show the lives in one of the model's environments.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show each point's stress, temperature and life on the reference flight, and warn of nonsense.

    Example: lifemeter model check regional-turbofan
    """
    review = lifemeter.check_model(model_name, environment)
    if as_json:
        print_json(review.to_json())
    else:
        say(f"{review.caption}\n")
        console().print(table(*review.table(figure), text_columns=(0, 1)))
        say(
            "\nA life is the reference flight repeated until the damage is 1; a dash means that it does none."
        )
        say("\n".join(review.notes))
        count = len(review.warnings)
        say(f"{count or 'No'} warning{'s' * (count != 1)}.")
    for doubt in review.warnings:
        warn(f"{model_name}: {doubt.key}: {doubt.message}")
    raise typer.Exit(1 if strict and review.warnings else 0)


@app.command("new")
def new(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="The file to make.")] = Path(
        "my-engine.toml"
    ),
    like: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME|FILE", help="Copy this model in place of the template."),
    ] = None,
) -> None:
    """Write a commented model file to start from. It never overwrites a file.

    Example: lifemeter model new my-engine.toml
    """
    path = lifemeter.new_model(path, like)
    say(f"Wrote {path}. Put in your engine's figures, then run: lifemeter model check {quoted(str(path))}")
