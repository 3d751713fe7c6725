"""`lifemeter hil`."""

import contextlib
import re
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from lifemeter import LogOptions
from lifemeter.cli.common.console import JsonOption, print_json
from lifemeter.cli.common.log_options import with_log_options
from lifemeter.cli.common.options import EnvironmentOption, ModelOption

app = typer.Typer()

FAULT_HELP = (
    "May be repeated. A chance for each byte: noise, lose, repeat, delay. A number of times: unplug, deaf,"
    " power-cuts, spike, dropout, stuck. Also outage=S, power-off=FROM:TO, slow-flash=S, drift=SHARE, channel=NAME,"
    " used-storage=RUNS. A sensor fails through take-off with frozen=CHANNEL or open=CHANNEL, and with --config"
    " broken-wire, railed, bad-parity, failure-status or silent-bus. Add @always or @FROM:TO for another time, or give"
    " a time alone, such as take-off, for each sensor in turn."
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
    config: Annotated[Path | None, _file("A unit's config: send the flight through its sensors.")] = None,
    arinc_port: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]URL", help="With --port and --config: where the ARINC 429 words go out."
        ),
    ] = None,
    serial: Annotated[
        str | None,
        typer.Option("--serial", metavar="SERIAL", help="With --config: the engine that is charged."),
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
    download: Annotated[
        Path | None, _file("With --config: keep the unit's download, for `fleet add`.")
    ] = None,
) -> None:
    """Feed a flight to a unit over serial, and check its counters against replay.

    Example: lifemeter hil flight_logs/short_haul.csv --model regional-turbofan --target micropython
    """
    from lifemeter import load_model
    from lifemeter.bench import Bench, parse_faults
    from lifemeter.cli.common.verdicts import VerdictPrinter

    model = load_model(model_name, environment)
    wiring: dict[str, Any] = {"port": port, "baud": baud, "micropython": micropython, "timeout_s": timeout}
    wiring |= {"config": config, "arinc_port": _arinc_ports(arinc_port or [])}
    settings: dict[str, Any] = {"engine": engine, "from_s": from_s, "to_s": to_s, "seed": seed}
    printer = VerdictPrinter(model, brief=acceptance or len(scenario or []) > 1, quiet=as_json)
    with _ending_cleanly(), Bench(target, **wiring) as bench, printer.view:
        verdicts = bench.run_all(
            log,
            model,
            scenarios=scenario or [],
            acceptance=acceptance,
            faults=parse_faults(fault or []),
            options=log_options,
            realtime=realtime or None,
            serial=serial,
            download=download,
            junit=junit,
            plot=plot,
            record=record,
            progress=printer.view,
            on_verdict=printer.announce,
            **settings,
        )
    if as_json:
        print_json(verdicts.to_json())
    else:
        printer.conclude(verdicts)
    raise typer.Exit(0 if verdicts.passed else 1)


def _arinc_ports(texts: list[str]) -> str | dict[str, str]:
    """A URL may hold = itself, but only after a colon."""
    named = [re.fullmatch(r"([^=:]+)=(.+)", text) for text in texts]
    return texts[0] if named == [None] else {match[1]: match[2] for match in named if match}


@contextlib.contextmanager
def _ending_cleanly() -> Iterator[None]:
    """A request to terminate unwinds the stack, which stops the stand-in and removes its storage."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
