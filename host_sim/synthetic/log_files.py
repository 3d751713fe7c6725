"""Synthetic flights as CSV logs, labelled so in their first line."""

import zlib
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from host_sim.errors import InputError
from host_sim.model.model import Model
from host_sim.synthetic.flights import profile_of, simulate_flight

if TYPE_CHECKING:
    import polars as pl

LABEL = "# Synthetic flight from lifemeter simulate"
FLIGHTS_A_DAY = 4
_TURN_ROUND = timedelta(hours=3)


@dataclass(frozen=True)
class Aircraft:
    """What stays the same from flight to flight."""

    model: Model
    seed: int = 0
    engines: int = 1
    first_serial: int | None = None  # engine 1's; the others count on from it
    first_start: datetime | None = None  # taken as UTC if it has no zone

    @property
    def own_seed(self) -> int:
        """Aircraft with different serials fly different flights."""
        return self.seed ^ zlib.crc32(str(self.first_serial or "").encode())

    def profile_of(self, profile: str, flight: int) -> str:
        return profile_of(profile, self.own_seed, flight)

    def start_of(self, flight: int) -> datetime | None:
        if self.first_start is None:
            return None
        day, of_day = divmod(flight, FLIGHTS_A_DAY)
        start = self.first_start.replace(tzinfo=self.first_start.tzinfo or UTC)
        return start.astimezone(UTC) + timedelta(days=day) + of_day * _TURN_ROUND


def file_name(aircraft: Aircraft, profile: str, flight: int) -> str:
    """Sorts by flight, and differs between aircraft with serials, so that they can share a folder."""
    serial = f"{aircraft.first_serial}_" if aircraft.first_serial else ""
    return f"{serial}{flight + 1:04}_{aircraft.profile_of(profile, flight).replace('-', '_')}.csv"


def check_replaceable(path: Path) -> None:
    """A slip of the keyboard must not overwrite a recording."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(LABEL)) not in (b"", LABEL.encode()):
                raise InputError(f"{path}: exists, and is not a synthetic flight; give --out another name")


def flight_frame(aircraft: Aircraft, profile: str = "short-haul", flight: int = 0) -> "pl.DataFrame":
    """The time, and then each engine's channels, with their units in their headings."""
    import polars as pl

    model, seed = aircraft.model, aircraft.own_seed
    columns = []
    for engine in range(1, aircraft.engines + 1):
        position = f"E{engine} " if aircraft.engines > 1 else ""
        for name, values in simulate_flight(model, profile, seed, flight=flight, engine=engine).items():
            whole = bool(np.all(values == np.round(values)))
            heading = f"{position}{name} [{model.spec.channels[name].unit}]"
            columns.append(pl.Series(heading, values.astype(np.int64) if whole else values))
        if aircraft.first_serial:
            columns.append(
                pl.Series(f"{position}ESN", np.full(len(values), aircraft.first_serial + engine - 1))
            )
    # Rounded down, so that no sample falls after its tick.
    times_us = np.floor(np.arange(len(values)) * 1e6 / model.spec.sample_rate_hz + 1e-4).astype(np.int64)
    if start := aircraft.start_of(flight):
        stamps = np.datetime64(start.replace(tzinfo=None), "us") + times_us.astype("timedelta64[us]")
        clock = pl.Series("time", stamps).dt.replace_time_zone("UTC")
    else:
        clock = pl.Series("time [s]", times_us / 1e6)
    return pl.DataFrame([clock, *columns])


def write_log(path: Path, frame: "pl.DataFrame", description: str) -> float:
    """Gives the log's length in seconds."""
    check_replaceable(path)
    title = f"{LABEL}: {description}. Not a recording.\n"
    path.write_bytes((title + frame.write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")).encode())
    length = frame.item(-1, 0) - frame.item(0, 0)
    return length.total_seconds() if isinstance(length, timedelta) else length


def write_flight(path: Path, aircraft: Aircraft, profile: str = "short-haul", flight: int = 0) -> float:
    description = f"{aircraft.profile_of(profile, flight)} with seed {aircraft.seed}"
    return write_log(path, flight_frame(aircraft, profile, flight), description)
