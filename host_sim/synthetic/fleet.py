"""The demo's fleet: five engines of the regional turbofan, with something to find in three of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import polars as pl

from host_sim.model.model import Model
from host_sim.synthetic.log_files import Aircraft, flight_frame

MODEL = "regional-turbofan"
FLIGHTS = 24
_GAS = "t_gas [K]"
_DRIFT_FROM, _DRIFT_K = 12, -45.0  # the flight at which it begins, and its size by the last


@dataclass(frozen=True)
class Engine:
    serial: int
    age: float  # the share of their limits that its parts had used before the first log
    profiles: tuple[str, ...] = ("short-haul",)  # flown in turn
    worn_disc: float | None = None  # the turbine disc's own share, if it is older than the rest
    drifts: bool = False
    cut_flight: int | None = None  # whose recorder failed before the landing


ENGINES = (
    Engine(4101, 0.22),
    Engine(4102, 0.58, ("training-circuits", "hot-day", "training-circuits")),
    Engine(4103, 0.41, drifts=True),
    Engine(4104, 0.35, worn_disc=0.985),
    Engine(4105, 0.09, cut_flight=17),
)


def write_logs(folder: Path, model: Model, last_day: date) -> list[Path]:
    """As Parquet, which is a tenth the size of CSV."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for engine in ENGINES:
        for flight, frame in enumerate(_flights(engine, model, last_day), 1):
            paths.append(folder / f"synthetic_{engine.serial}_{flight:02}.parquet")
            frame.write_parquet(paths[-1])
    return paths


def _flights(engine: Engine, model: Model, last_day: date) -> Iterator[pl.DataFrame]:
    start = datetime.combine(last_day - timedelta(days=FLIGHTS // 4 - 1), time(6, 7 * (engine.serial % 8)))
    aircraft = Aircraft(model, first_serial=engine.serial, first_start=start)
    for flight in range(FLIGHTS):
        frame = flight_frame(aircraft, engine.profiles[flight % len(engine.profiles)], flight)
        if engine.drifts and flight >= _DRIFT_FROM:
            error_k = _DRIFT_K * (flight + 1 - _DRIFT_FROM) / (FLIGHTS - _DRIFT_FROM)
            frame = frame.with_columns((pl.col(_GAS) + error_k).round(1))
        yield frame.head(frame.height * 3 // 5) if flight == engine.cut_flight else frame
