"""`lifemeter replay`."""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifemeter import LogOptions
from lifemeter.cli.common.console import JsonOption, complain, warn
from lifemeter.cli.common.log_options import with_log_options
from lifemeter.cli.common.options import EnvironmentOption, JobsOption, ModelOption
from lifemeter.cli.common.progress import with_progress

if TYPE_CHECKING:
    from lifemeter import Model
    from lifemeter.flights import LogReplay

app = typer.Typer()


@app.command("replay")
@with_log_options
def replay(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Log files, or folders of them.")],
    model_name: ModelOption,
    log_options: LogOptions,
    environment: EnvironmentOption = None,
    as_json: JsonOption = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the runs as CSV.")] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write each engine's ticks and cycles there as CSV.")
    ] = None,
    jobs: JobsOption = None,
) -> None:
    """Work out the life that recorded flights used.

    Example: lifemeter replay flight_logs/short_haul.csv --model regional-turbofan
    """
    from lifemeter import load_model
    from lifemeter.flights import replay_logs

    model = load_model(model_name, environment)
    replays = replay_logs(logs, model, options=log_options, jobs=jobs, csv=csv, traces=trace, may_fork=True)
    failed: list[str] = []
    results = _reporting(with_progress(replays, len(replays), "Replaying"), failed)
    (_print_json if as_json else _print_tables)(results, model)
    raise typer.Exit(2 if failed else 0)


def _reporting(results: Iterable["LogReplay"], failed: list[str]) -> Iterator["LogReplay"]:
    for result in results:
        for warning in result.warnings:
            warn(f"{result.source}: {warning}")
        if result.error:
            complain(result.error)
            failed.append(result.source)
        yield result


def _print_tables(results: Iterable["LogReplay"], model: "Model") -> None:
    from lifemeter.cli.common.run_tables import RunPrinter

    printer = RunPrinter(model)
    for result in results:
        for run in result.runs:
            printer.add(run)
    printer.finish()


def _print_json(results: Iterable["LogReplay"], model: "Model") -> None:
    """One object, written a run at a time so that memory does not grow with the archive."""
    errors, warnings, separator = [], [], "\n  "
    encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode
    print(f'{{"model": {json.dumps(model.to_json())},\n "runs": [', end="")
    for result in results:
        for run in result.runs:
            sys.stdout.write(separator + encode(run.to_json()))
            separator = ",\n  "
        errors += [{"source": result.source, "message": result.error}] if result.error else []
        warnings += [{"source": result.source, "message": warning} for warning in result.warnings]
    print(f'],\n "errors": {json.dumps(errors)},\n "warnings": {json.dumps(warnings)}}}')
