"""Synthetic logs in the shape of NASA's DASHlink files: four engines among 190 parameters, at up to 16 Hz."""

from pathlib import Path

import numpy as np
import polars as pl
from scipy.io import savemat

from host_sim.model.model import Model
from host_sim.synthetic.flights import simulate_flight

PARAMETERS, GRID_HZ = 190, 16


def write_wide_logs(model: Model, folder: Path) -> list[Path]:
    """One in Parquet, on a grid with nulls, and one in MATLAB's format, with a struct for each parameter."""
    parameters = {}
    for engine in range(1, 5):
        flight = simulate_flight(model, "short-haul", engine=engine)
        seconds = int(len(flight["n2"]) // model.spec.sample_rate_hz)
        for name, unit, values in (("N2", "%", flight["n2"]), ("EGT", "DEG", flight["t_gas"] - 273.15)):
            every = np.arange(4 * seconds) * model.spec.sample_rate_hz // 4
            parameters[f"{name}_{engine}"] = (values[every.astype(int)].round(1), 4, unit)
    dice = np.random.default_rng(1)
    for number in range(PARAMETERS - len(parameters)):
        rate = (1, 1, 1, 2, 4, 8)[number % 6]
        parameters[f"VAR_{number}"] = (dice.integers(-1, 2, rate * seconds).cumsum() / 8, rate, "UNITS")
    structs = {
        name: {"data": data[:, None], "Rate": rate, "Units": unit}
        for name, (data, rate, unit) in parameters.items()
    }
    savemat(folder / "wide.mat", structs, do_compression=True)
    columns = {"time": np.arange(GRID_HZ * seconds) / GRID_HZ}
    for name, (data, rate, _) in parameters.items():
        columns[name] = np.full(GRID_HZ * seconds, np.nan)
        columns[name][:: GRID_HZ // rate] = data
    pl.DataFrame(columns, nan_to_null=True).write_parquet(folder / "wide.parquet")
    return [folder / "wide.parquet", folder / "wide.mat"]
