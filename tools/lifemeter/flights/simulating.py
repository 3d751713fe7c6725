"""Synthetic flights, as frames and as files."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from host_sim.errors import InputError
from lifemeter.flights.arguments import ModelLike, PathLike, as_model

if TYPE_CHECKING:
    import polars as pl

    from host_sim.synthetic.log_files import Aircraft


@dataclass(frozen=True)
class SimulatedLog:
    """A synthetic flight that was written to a file."""

    path: Path
    profile: str
    duration_s: float


def simulate(
    model: ModelLike,
    profile: str = "short-haul",
    *,
    seed: int = 0,
    engines: int = 1,
    serial: int | None = None,
    start: date | str | None = None,
) -> "pl.DataFrame":
    """A synthetic flight of the model's engine, as a polars frame that `replay` and `trace` take.

    `profile` is short-haul, training-circuits, hot-day, ground-run or mixed. The same seed gives the same flight.
    `serial` is engine 1's, and the others count on from it. `start` dates the flight, in UTC unless it has a zone.
    """
    from host_sim.synthetic.log_files import flight_frame

    return flight_frame(_aircraft(model, seed, engines, serial, start), profile)


def simulate_logs(
    model: ModelLike,
    profile: str = "short-haul",
    *,
    out: PathLike | None = None,
    flights: int | None = None,
    seed: int = 0,
    engines: int = 1,
    serial: int | None = None,
    start: date | str | None = None,
    progress: Callable[[Iterable[Path], int], Iterable[Path]] | None = None,
) -> list[SimulatedLog]:
    """Writes a synthetic flight as the CSV file `out`, or a number of `flights` into the folder `out`.

    `out` is by default named after the profile. Only an earlier synthetic log is ever replaced. Dated flights are
    four a day. `progress` is given the paths and their number, and hands the paths on.
    """
    from host_sim.synthetic.log_files import check_replaceable, file_name, write_flight

    aircraft = _aircraft(model, seed, engines, serial, start)
    aircraft.profile_of(profile, 0)
    out = Path(out or profile.strip().casefold().replace("-", "_") + ("" if flights else ".csv"))
    if flights is not None and flights < 1:
        raise InputError(f"--flights is {flights}; give 1 or more")
    if flights and (out.is_file() or out.suffix.casefold() == ".csv"):
        raise InputError(f"{out}: --flights writes a log for each flight; give --out a folder")
    in_folder = flights or out.is_dir()
    paths = [
        out / file_name(aircraft, profile, flight) if in_folder else out for flight in range(flights or 1)
    ]
    for path in paths:
        check_replaceable(path)
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    return [
        SimulatedLog(
            path, aircraft.profile_of(profile, flight), write_flight(path, aircraft, profile, flight)
        )
        for flight, path in enumerate(progress(paths, len(paths)) if progress else paths)
    ]


def _aircraft(
    model: ModelLike, seed: int, engines: int, serial: int | None, start: date | str | None
) -> "Aircraft":
    from host_sim.synthetic.log_files import Aircraft

    if engines < 1:
        raise InputError(f"--engines is {engines}; give 1 or more")
    first_start = _moment(str(start)) if start else None
    return Aircraft(as_model(model), seed, engines, serial, first_start)


def _moment(text: str) -> datetime:
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        start = datetime.min
    if not 1980 <= start.year < 2090:
        raise InputError(
            f"--start is {text!r}; give a date from 1980 to 2089, as 2026-03-01 or 2026-03-01T06:00"
        )
    return start
