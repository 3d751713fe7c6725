"""Virkler's 68 panels of 2024-T3 with a centre crack (J. Eng. Mater. Technol. 101, 1979), with handbook constants."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from host_sim.replay.trace import Array

from .rig import read_rows, rig, ticks, traced

_RANGE_MPA, _RATIO, _WIDTH_MM = 48.28, 0.2, 152.4
_METRES_PER_INCH, _MPA_PER_KSI = 0.0254, 6.894757


def measured(folder: Path) -> tuple[Array, Array]:
    """Half-lengths in mm, and each panel's cycles to reach them."""
    table = np.loadtxt(folder / "crack_virkler.csv", delimiter=",", skiprows=1)
    return table[:, 0], table[:, 1:]


def predicted_cycles(folder: Path, sizes_mm: Array, finite_width: bool) -> Array:
    """From the first size to each. A point's Y is constant, so the panel's width is followed in steps."""
    material, lives = _material(folder), [0.0]
    for start_mm, end_mm in pairwise(sizes_mm.tolist()):
        secant = math.cos(math.pi * (start_mm + end_mm) / 2 / _WIDTH_MM) ** -0.5
        crack = {"shape": "through", "initial_mm": start_mm, "critical_mm": end_mm}
        lives.append(_life(material, {**crack, "geometry_factor": secant if finite_width else 1.0}))
    return np.cumsum(lives)


def _life(material: dict[str, Any], crack: dict[str, Any]) -> float:
    high_mpa = _RANGE_MPA / (1 - _RATIO)
    block = ticks([high_mpa])
    point = {"fatigue_law": "crack-growth", "crack": crack, "rest_stress_MPa": _RATIO * high_mpa}
    return 1 / traced(rig(material, point, block), block).runs[0].points["part"].fatigue_damage


def _material(folder: Path) -> dict[str, Any]:
    row = next(row for row in read_rows(folder / "crack_growth_constants.csv") if "2024" in row["material"])
    exponent, intensity = float(row["exponent"]), _MPA_PER_KSI * math.sqrt(_METRES_PER_INCH)
    # The tensile properties are nominal, and crack growth does not use them.
    return {
        "temperature_K": [293.0],
        "modulus_MPa": [73000.0],
        "ultimate_MPa": [480.0],
        "reduction_of_area": [0.2],
        "ramberg_osgood": {"coefficient_MPa": [650.0], "exponent": [0.07]},
        "crack_growth": {
            "coefficient": [float(row["C"]) * _METRES_PER_INCH / intensity**exponent],
            "exponent": [exponent],
            "toughness": [float(row["toughness"]) * intensity],
            "walker_exponent": float(row["walker_exponent"]),
        },
    }
