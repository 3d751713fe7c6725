"""`lifemeter hil`."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from lifemeter.cli.console import JsonOption, print_json
from lifemeter.cli.log_options import with_log_options
from lifemeter.cli.options import EnvironmentOption, ModelOption

if TYPE_CHECKING:
    from hil.capture import Capture
    from hil.scenario import Scenario
    from hil.targets import Target
    from host_sim.logs.recording import TickedLog
    from host_sim.model.model import Model

app = typer.Typer()

FAULT_HELP = (
    "May be repeated. A chance for each byte: noise, lose, repeat, delay. A number of times: unplug, deaf,"
    " power-cuts, spike, dropout, stuck. Also outage=S, power-off=FROM:TO, slow-flash=S, drift=SHARE, channel=NAME."
)


def _file(help_text: str) -> Any:
    return typer.Option(metavar="FILE", help=help_text)


@app.command("hil")
@with_log_options
def hil(
    model_name: ModelOption,
    log_options: LogOptions,
    log: Annotated[Path | None, typer.Argument(metavar="LOG", help="Optional with --acceptance.")] = None,
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="cpython, numba, micropython or chip.")
    ] = None,
    port: Annotated[
        str | None,
        typer.Option("--port", "-p", metavar="URL", help="A real unit: a device or a pyserial URL."),
    ] = None,
    baud: Annotated[int, typer.Option(min=300, help="For --port.")] = 115200,
    micropython: Annotated[str | None, _file("Your own build of MicroPython's unix port.")] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="S", min=0.1, max=3600, help="To wait for an answer.")
    ] = None,
    environment: EnvironmentOption = None,
    engine: Annotated[str | None, typer.Option(metavar="N", help="Only this engine of the log.")] = None,
    from_s: Annotated[float | None, typer.Option("--from", metavar="S", help="Seconds into the log.")] = None,
    to_s: Annotated[float | None, typer.Option("--to", metavar="S", help="Seconds into the log.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Let the unit tick on its own clock.")] = False,
    fault: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help=FAULT_HELP)] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Of the faults.")] = None,
    scenario: Annotated[list[Path] | None, _file("A scenario to run. May be repeated.")] = None,
    acceptance: Annotated[bool, typer.Option("--acceptance", help="Run the standard scenarios.")] = False,
    as_json: JsonOption = False,
    junit: Annotated[Path | None, _file("Write the verdict as JUnit XML.")] = None,
    plot: Annotated[Path | None, _file("Draw the unit's totals beside replay's.")] = None,
    record: Annotated[Path | None, _file("Keep the raw traffic, for `lifemeter decode`.")] = None,
) -> None:
    """Feed a flight to a unit over serial, and check its counters against replay.

    Example: lifemeter hil flight_logs/short_haul.csv --model regional-turbofan --target micropython
    """
    from hil.bench import run_bench
    from hil.faults import check_applied, parse_faults
    from host_sim.model.loading import load_model
    from lifemeter.cli import verdicts as show

    settings = {"engine": engine, "from_s": from_s, "to_s": to_s, "realtime": realtime or None, "seed": seed}
    faults = parse_faults(fault or [])
    plans = [plan.changed(faults, **settings) for plan in _scenarios(scenario or [], acceptance)]
    check_applied(faults, [plan.faults for plan in plans])
    _check_outputs(junit, plot, record)
    with (
        _ending_cleanly(),
        _target(target, port, baud, micropython, timeout) as unit,
        _capture(record) as capture,
    ):
        model = load_model(model_name, environment)
        ticks, verdicts = _ticks(log, model, log_options, acceptance), []
        for plan in plans:
            with show.live_view(plan.name) as progress:
                verdicts.append(run_bench(ticks, model, unit, plan, progress, capture))
            if verdicts[-1].skipped and not acceptance:
                raise InputError(verdicts[-1].skipped)
            show.announce(verdicts, model, brief=len(plans) > 1, quiet=as_json)
    passed = all(verdict.passed for verdict in verdicts if not verdict.skipped) and any(
        v.passed for v in verdicts
    )
    if as_json:
        documents = [verdict.to_json() for verdict in verdicts]
        print_json(
            documents[0]
            if len(plans) == 1
            else {"model": model.to_json(), "passed": passed, "scenarios": documents}
        )
    else:
        show.conclude(verdicts, passed)
    show.write_files(verdicts, junit, plot)
    raise typer.Exit(0 if passed else 1)


def _scenarios(paths: list[Path], acceptance: bool) -> list["Scenario"]:
    from hil.scenario import Scenario, acceptance_set, load_scenario

    return [*(acceptance_set() if acceptance else []), *map(load_scenario, paths)] or [Scenario()]


def _target(
    name: str | None, port: str | None, baud: int, micropython: str | None, timeout_s: float | None
) -> "Target":
    from hil.targets import STAND_INS, PortTarget, StandIn

    if (name is None) == (port is None):
        raise InputError(f"give either --target ({', '.join(STAND_INS)}) or --port URL")
    if port is not None:
        return PortTarget(port, baud, timeout_s)
    return StandIn(str(name).lower(), micropython=micropython, timeout_s=timeout_s)


def _ticks(log: Path | None, model: "Model", options: LogOptions, acceptance: bool) -> "TickedLog":
    from dataclasses import replace

    from host_sim.replay.logs import log_from_arrays, read_log
    from host_sim.synthetic.flights import simulate_flight

    if log:
        return read_log(log, model, options)
    if not acceptance:
        raise InputError("name a LOG, or give --acceptance to use a simulated ground run")
    return replace(
        log_from_arrays(simulate_flight(model, "ground-run"), model), source="simulated ground run"
    )


def _check_outputs(junit: Path | None, plot: Path | None, record: Path | None) -> None:
    """Before the run, which may be long; and so that a slip cannot overwrite a recording."""
    for path, head in ((junit, b"<?xml"), (record, b'{"kind": "lifemeter-capture"'), (plot, b"")):
        if path and not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        if path and path.is_file():
            with path.open("rb") as file:
                if file.read(len(head)) not in (head, b""):
                    raise InputError(
                        f"{path}: exists, and is not an earlier file of this kind; give another name"
                    )
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: give --plot a name that ends in .png, .svg or .pdf")


@contextlib.contextmanager
def _capture(path: Path | None) -> Iterator["Capture | None"]:
    from hil.capture import Capture

    with path.open("w", encoding="utf-8") if path else contextlib.nullcontext() as file:
        yield Capture(file) if file else None


@contextlib.contextmanager
def _ending_cleanly() -> Iterator[None]:
    """A request to terminate unwinds the stack, which stops the stand-in and removes its storage."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
