"""`lifemeter simulate`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from host_sim.errors import InputError
from lifemeter.cli.console import JsonOption, print_json, say
from lifemeter.cli.options import ModelOption
from lifemeter.cli.progress import with_progress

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
    from host_sim.model.loading import load_model
    from host_sim.synthetic.flights import profile_of
    from host_sim.synthetic.log_files import Aircraft, check_replaceable, file_name, write_flight
    from lifemeter.cli.run_tables import clock

    profile_of(profile, seed)
    first_start = _parse_start(start) if start else None
    aircraft = Aircraft(load_model(model_name), seed, engines, serial, first_start)
    out = out or Path(profile.strip().casefold().replace("-", "_") + ("" if flights else ".csv"))
    if flights and (out.is_file() or out.suffix.casefold() == ".csv"):
        raise InputError(f"{out}: --flights writes a log for each flight; give --out a folder")
    in_folder = flights or out.is_dir()
    paths = [
        out / file_name(aircraft, profile, flight) if in_folder else out for flight in range(flights or 1)
    ]
    for path in paths:
        check_replaceable(path)
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    lengths_s = [
        write_flight(path, aircraft, profile, flight)
        for flight, path in with_progress(enumerate(paths), len(paths), "Simulating")
    ]
    if as_json:
        logs = [
            {
                "path": str(path),
                "profile": aircraft.profile_of(profile, flight),
                "duration_s": lengths_s[flight],
            }
            for flight, path in enumerate(paths)
        ]
        print_json({"model": aircraft.model.to_json(), "seed": seed, "logs": logs})
    elif len(paths) == 1:
        say(f"Wrote {paths[0]}: a synthetic {aircraft.profile_of(profile, 0)} log of {clock(lengths_s[0])}.")
    else:
        say(f"Wrote {len(paths):,} synthetic logs into {out}, {clock(sum(lengths_s))} in all.")


def _parse_start(text: str) -> datetime:
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        start = datetime.min
    if not 1980 <= start.year < 2090:
        raise InputError(
            f"--start is {text!r}; give a date from 1980 to 2089, as 2026-03-01 or 2026-03-01T06:00"
        )
    return start
