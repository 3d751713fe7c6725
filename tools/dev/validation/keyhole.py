"""The SAE keyhole specimen under three service histories (Tucker and Bussa, SAE 750038)."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

from .rig import blocks_to_failure, read_rows, rig, ticks

_REDUCTION_OF_AREA = 0.67  # RQC-100's, assumed for Man-Ten
_ENDURANCE_REVERSALS = 2e6  # where Langer's limit is read off the measured curve

# Each law as the manual recommends it, and those that need the correction for small cycles without it.
RECOMMENDED = {
    "manson": {},
    **{
        f"{law}, overstrain": {"fatigue_law": law, "overstrain": True}
        for law in ("measured", "langer", "base-diagram")
    },
}
UNCORRECTED = {law: {"fatigue_law": law} for law in ("measured", "langer", "base-diagram")}


@dataclass(frozen=True)
class Group:
    """The specimens of one material under one history and load."""

    material: str
    history: str
    load_kn: float
    blocks: float  # to a crack of 2.54 mm, as their geometric mean


def groups(folder: Path) -> list[Group]:
    lives = defaultdict(list)
    for row in read_rows(folder / "keyhole_lives_variable.csv"):
        if row["blocks_to_crack"]:
            key = row["material"], row["history"], abs(float(row["extreme_load_kN"]))
            lives[key].append(float(row["blocks_to_crack"]))
    return [Group(*key, geometric_mean(blocks)) for key, blocks in lives.items()]


def predicted_blocks(folder: Path, group: Group, law: dict[str, Any]) -> float:
    row = next(
        row for row in read_rows(folder / "keyhole_materials.csv") if row["material"] == group.material
    )
    data = {key: float(value) for key, value in row.items() if key != "material"}
    permille = np.loadtxt(folder / f"keyhole_history_{group.history}.csv", skiprows=1)
    loads_mpa = permille / 999 * group.load_kn * data["nominal_MPa_per_kN"]
    point = {"kt": data["kt"], "memory": True, **law}
    return blocks_to_failure(rig(_material(data), point, ticks(loads_mpa.tolist())))


def _material(data: dict[str, float]) -> dict[str, Any]:
    return {
        "temperature_K": [293.0],
        "modulus_MPa": [data["E_MPa"]],
        "ultimate_MPa": [data["ultimate_MPa"]],
        "reduction_of_area": [_REDUCTION_OF_AREA],
        "ramberg_osgood": {"coefficient_MPa": [data["K_cyclic_MPa"]], "exponent": [data["n_cyclic"]]},
        "measured": {key: [data[key]] for key in ("sigma_f_MPa", "b", "eps_f", "c")},
        "langer": {"endurance_limit_MPa": [data["sigma_f_MPa"] * _ENDURANCE_REVERSALS ** data["b"]]},
    }


def lg_errors(folder: Path, law: dict[str, Any]) -> list[float]:
    """Of predicted over tested life, for each group."""
    return [float(np.log10(predicted_blocks(folder, group, law) / group.blocks)) for group in groups(folder)]
