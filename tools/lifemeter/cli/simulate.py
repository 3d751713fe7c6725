"""`lifemeter simulate`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from lifemeter.cli.common.console import JsonOption, print_json, say
from lifemeter.cli.common.options import ModelOption
from lifemeter.cli.common.progress import with_progress
from lifemeter.wording import clock

app = typer.Typer()

_PROFILES = "short-haul, training-circuits, hot-day, ground-run, or mixed, which draws one for each flight."


@app.command("simulate")
def simulate(
    model_name: ModelOption,
    profile: Annotated[str, typer.Argument(metavar="[PROFILE]", help=_PROFILES)] = "short-haul",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="The CSV file, or the folder for --flights; by default, named by profile."
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="The same seed gives the same flights.")
    ] = 0,
    flights: Annotated[
        int | None, typer.Option(min=1, max=9999, metavar="N", help="Write this many logs into a folder.")
    ] = None,
    engines: Annotated[int, typer.Option(min=1, max=8, metavar="N", help="Engines in each log.")] = 1,
    serial: Annotated[
        int | None,
        typer.Option(min=1, max=10**12, metavar="N", help="Engine 1's serial; the others count on."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="Date the logs, four a day from 2026-03-01T06:00, say.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write synthetic flights for any model, derived from its reference flight.

    Example: lifemeter simulate hot-day --model regional-turbofan --seed 1 --out hot.csv
    """
    from lifemeter import load_model
    from lifemeter.flights import simulate_logs

    model = load_model(model_name)
    aircraft: dict[str, Any] = {"seed": seed, "engines": engines, "serial": serial, "start": start}
    progress = partial(with_progress, description="Simulating")
    logs = simulate_logs(model, profile, out=out, flights=flights, progress=progress, **aircraft)
    length = clock(sum(log.duration_s for log in logs))
    if as_json:
        listed = [vars(log) | {"path": str(log.path)} for log in logs]
        print_json({"model": model.to_json(), "seed": seed, "logs": listed})
    elif len(logs) == 1:
        say(f"Wrote {logs[0].path}: a synthetic {logs[0].profile} log of {length}.")
    else:
        say(f"Wrote {len(logs):,} synthetic logs into {logs[0].path.parent}, {length} in all.")
