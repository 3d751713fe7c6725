"""Writes the synthetic tables beside this file, from the known curves below and a fixed seed."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

rng = np.random.default_rng(7)


def write(name: str, about: str, columns: Mapping[str, ArrayLike]) -> None:
    header = f"# Synthetic. Drawn from: {about}\n" + ",".join(columns)
    rows = np.column_stack([np.asarray(column) for column in columns.values()])
    lines = (
        ",".join(np.format_float_positional(value, 4, fractional=False, trim="-") for value in row)
        for row in rows
    )
    Path(__file__).with_name(name).write_text("\n".join([header, *lines, ""]))


def creep() -> None:
    celsius, lg_hours = np.repeat([750, 800, 850, 900, 950], 6), np.tile(np.linspace(1.3, 4, 6), 5)
    parameter = (celsius + 273.15) * (20 + lg_hours) / 1000
    columns = {
        "temperature_C": celsius,
        "stress_MPa": np.round(10 ** (2.2 + 0.14 * parameter - 0.0051 * parameter**2)),
        "rupture_time_h": 10 ** (lg_hours + rng.normal(0, 0.12, 30)),
    }
    write("creep.csv", "Larson-Miller constant 20; a 2.2; b 0.14; c -0.0051; scatter 0.12.", columns)


def strain_life() -> None:
    reversals = 2 * np.repeat(np.geomspace(200, 3e5, 7), 2)
    stress_mpa = 2 * 1750 * reversals**-0.085
    columns = {
        "temperature_C": np.full(14, 550),
        "strain_range_pct": 100 * (stress_mpa / 180_000 + 2 * 0.35 * reversals**-0.66),
        "stress_range_MPa": stress_mpa * rng.normal(1, 0.005, 14),
        "life_cycles": np.round(reversals / 2 * 10 ** rng.normal(0, 0.12, 14)),
    }
    write(
        "disc_strain.csv",
        "E 180 GPa; sigma_f 1750 MPa; b -0.085; eps_f 0.35; c -0.66; scatter 0.12.",
        columns,
    )


def write_series(name: str, about: str, stress_mpa: ArrayLike, lg_cycles: ArrayLike, lg_stop: float) -> None:
    cycles, runout = np.round(10 ** np.minimum(lg_cycles, lg_stop)), np.greater(lg_cycles, lg_stop)
    write(name, about, {"stress_amplitude_MPa": stress_mpa, "life_cycles": cycles, "runout": runout})


def shafts() -> None:
    stress = np.repeat([520, 470, 420, 370, 330, 315, 300, 285, 270], [4, 4, 4, 4, 4, 5, 5, 5, 5])
    lg_cycles = 6.2 - 7 * np.log10(stress / 300) + rng.normal(0, 0.13, 40)
    lg_cycles[stress < rng.normal(300, 18, 40)] = 99
    write_series(
        "shaft_air.csv",
        "tests at 350 K; slope 7 to a limit of 300 MPa (cv 0.06) at 1.6e6 cycles; scatter 0.13.",
        stress,
        lg_cycles,
        7,
    )
    stress = np.repeat([480, 400, 330, 270, 220, 190, 175, 160, 148, 135], 4)
    lg_share = np.log10(stress / 200)
    lg_cycles = 6.7 - np.minimum(5.5 * lg_share, 10 * lg_share) + rng.normal(0, 0.11, 40)
    write_series(
        "shaft_marine.csv",
        "tests at 350 K; slope 5.5 to 200 MPa at 5e6 cycles and then slope 10; scatter 0.11.",
        stress,
        lg_cycles,
        8.3,
    )


def operating_points() -> None:
    n2, t_in = rng.uniform(58, 103, 24), rng.uniform(235, 320, 24)
    t_gas = 360 + 5.4 * n2 + 0.9 * (t_in - 288) + rng.normal(0, 40, 24)
    gradient = 0.18 * (t_gas - t_in)
    columns = {
        "n2_pct": n2,
        "t_in_K": t_in,
        "t_gas_K": t_gas,
        "temperature_K": 100 + 1.02 * t_gas + 0.3 * t_in + rng.normal(0, 2, 24),
        "gradient_K": gradient + rng.normal(0, 1, 24),
        "stress_MPa": 0.02 * n2**2 + 0.3 * gradient + rng.normal(0, 1.5, 24),
    }
    write("blade_points.csv", "stress = 0.02 n2^2 + 0.3 gradient; gradient = 0.18 (t_gas - t_in).", columns)


def loads() -> None:
    values = rng.permutation(np.concatenate([rng.normal(180, 14, 170), rng.normal(260, 20, 30)]))
    write(
        "loads.csv",
        "85 % from a normal of 180 +/- 14 MPa and 15 % from one of 260 +/- 20.",
        {"load_MPa": values},
    )


if __name__ == "__main__":
    for make in (creep, strain_life, shafts, operating_points, loads):
        make()
