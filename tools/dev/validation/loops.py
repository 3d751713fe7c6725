"""The settled loops of four load sequences, as pylife's HCM and the FKM nonlinear guideline give them."""

from pathlib import Path

from host_sim.replay.loops import Loop, stress_strain_loops

from .rig import read_rows, rig, ticks, traced

# The guideline's steel. Its strength and ductility are assumed, and no loop depends on them.
STEEL = {
    "temperature_K": [293.0],
    "modulus_MPa": [206000.0],
    "ultimate_MPa": [600.0],
    "reduction_of_area": [0.6],
    "ramberg_osgood": {"coefficient_MPa": [1184.0], "exponent": [0.187]},
}


def settled_loops(folder: Path, case: str) -> list[Loop]:
    """By rising elastic stress."""
    rows = read_rows(folder / "hcm_sequences.csv")
    block = ticks([float(row["elastic_stress_MPa"]) for row in rows if row["case"] == case])
    model = rig(STEEL, {"memory": True}, block)
    loops = stress_strain_loops(model, "part", traced(model, block).points["part"].cycles)
    return sorted(loops, key=lambda loop: (loop.cycle.low_mpa, loop.cycle.high_mpa))


def published_loops(path: Path, case: str | None = None) -> list[dict[str, float]]:
    """The second pass, in the same order."""
    rows = [row for row in read_rows(path) if row.pop("case", None) == case and row["pass"] == "2"]
    loops = [{key: float(value) for key, value in row.items()} for row in rows]
    return sorted(loops, key=lambda loop: (loop["elastic_min_MPa"], loop["elastic_max_MPa"]))
