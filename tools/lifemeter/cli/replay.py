"""`lifemeter replay`."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from lifemeter.cli.console import JsonOption, complain, warn
from lifemeter.cli.log_options import with_log_options
from lifemeter.cli.options import EnvironmentOption, JobsOption, ModelOption
from lifemeter.cli.progress import with_progress

if TYPE_CHECKING:
    from host_sim.model.model import Model
    from host_sim.replay.logs import LogReplay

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
    from host_sim.logs.finding import find_logs
    from host_sim.model.loading import load_model
    from host_sim.replay.archive import replay_archive
    from host_sim.replay.logs import replay_log

    model = load_model(model_name, environment)
    paths = [path for path in find_logs(logs) if not (csv and _is_export(path) and _same(path, csv))]
    writer = None
    if trace:
        from host_sim.replay.export import TraceWriter

        writer = TraceWriter(trace, paths)
    results = replay_archive(paths, model, log_options, jobs, writer or replay_log, may_fork=True)
    results = with_progress(results, len(paths), "Replaying")
    failed: list[str] = []
    results = _reporting(_exporting(results, csv, model) if csv else results, failed)
    (_print_json if as_json else _print_tables)(results, model)
    raise typer.Exit(2 if failed else 0)


def _same(path: Path, other: Path) -> bool:
    return other.exists() and path.samefile(other)


def _is_export(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(21) in (b"", b"source,engine,serial,")
    except OSError:
        return False


def _exporting(results: Iterable["LogReplay"], path: Path, model: "Model") -> Iterator["LogReplay"]:
    from host_sim.replay.export import RUN_COLUMNS, run_rows
    from host_sim.tables.spreadsheet import write_rows

    # A slip of the keyboard must not overwrite a recording.
    if path.is_file() and not _is_export(path):
        raise InputError(f"{path}: exists, and is not an earlier list of runs; give --csv another name")
    file = path.open("w", newline="", encoding="utf-8", errors="replace")

    def passing() -> Iterator["LogReplay"]:
        with file:
            write_rows(file, [RUN_COLUMNS])
            for result in results:
                write_rows(file, run_rows(result.runs, model.name, model.hash))
                yield result

    return passing()


def _reporting(results: Iterable["LogReplay"], failed: list[str]) -> Iterator["LogReplay"]:
    for result in results:
        for warning in result.warnings:
            warn(f"{result.source}: {warning}")
        if result.error:
            complain(result.error)
            failed.append(result.source)
        yield result


def _print_tables(results: Iterable["LogReplay"], model: "Model") -> None:
    from lifemeter.cli.run_tables import RunPrinter

    printer = RunPrinter(model)
    for result in results:
        for run in result.runs:
            printer.add(run)
    printer.finish()


def _print_json(results: Iterable["LogReplay"], model: "Model") -> None:
    """One object, written a run at a time so that memory does not grow with the archive."""
    errors, warnings, separator = [], [], ""
    print(f'{{"model": {json.dumps(model.to_json())},\n "runs": [', end="")
    for result in results:
        for run in result.runs:
            print(separator, json.dumps(run.to_json(), allow_nan=False), sep="\n  ", end="")
            separator = ","
        errors += [{"source": result.source, "message": result.error}] if result.error else []
        warnings += [{"source": result.source, "message": warning} for warning in result.warnings]
    print(f'],\n "errors": {json.dumps(errors)},\n "warnings": {json.dumps(warnings)}}}')
