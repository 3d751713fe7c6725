"""A test machine as a model: its one point's nominal stress is the channel `load`."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from host_sim.model.model import Model, build_model
from host_sim.model.schema import ModelFile
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.trace import Array, Trace, trace_engine

_RESTING_TICKS = 12


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def ticks(loads_mpa: Sequence[float], kelvin: float | Sequence[float] = 293.0) -> dict[str, Array]:
    """One run, from rest to rest, with a tick for each load."""
    running: dict[str, Any] = {"n2": 100.0, "load": loads_mpa, "heat": kelvin}
    return {
        name: np.pad(
            np.broadcast_to(values, len(loads_mpa)).astype(float),
            _RESTING_TICKS,
            "edge" if name == "heat" else "constant",
        )
        for name, values in running.items()
    }


def rig(
    material: Mapping[str, Any], point: Mapping[str, Any], reference: Mapping[str, Array], **top: Any
) -> Model:
    channel = {"unit": "1", "range": [-1e5, 1e5], "max_rate": 1e6}
    seconds = [tick / 2 for tick in range(len(reference["n2"]))]
    keys = {
        "format": 1,
        "name": "rig",
        **top,
        "channels": dict.fromkeys(reference, channel),
        "running": {"channel": "n2", "start_above": 50.0, "stop_below": 50.0},
        "materials": {"metal": material},
        "points": {
            "part": {
                "material": "metal",
                "temperature_K": {"heat": 1.0},
                "stress_MPa": {"load": 1.0},
                **point,
            }
        },
        "reference": {
            "main_regime_s": [0.0, seconds[-1]],
            "seconds": seconds,
            **{name: row.tolist() for name, row in reference.items()},
        },
    }
    return build_model(ModelFile.model_validate(keys))


def traced(model: Model, arrays: Mapping[str, Array]) -> Trace:
    log = log_from_arrays(arrays, model)
    return trace_engine(log, log.engines[0], model)


def blocks_to_failure(model: Model) -> float:
    """The reference is the block that the test repeats."""
    damage = model.scales.damage[0].fatigue
    return 1 / damage if damage else np.inf
