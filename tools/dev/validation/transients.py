"""How well `fit transient` does on flights that it never saw: python -m tools.dev.validation.transients"""

import tempfile
import time
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomlkit

import lifemeter
from examples.lifing.make_transient import Disc, Floats, fly, write
from host_sim.model.files import find_model
from host_sim.model.loading import parse_model

RIM, BORE = Disc(), Disc(ring=0, spin_mpa=400)
DISCS = {
    "rim": RIM,
    "rim of a thick disc": Disc(rim=0.2, thickness=0.06, rim_transfer=2500, spin_mpa=850),
    "rim of a thin disc": Disc(rim=0.09, thickness=0.015, rim_transfer=800, face_transfer=500, spin_mpa=600),
    "bore": BORE,
    "bore, heat transfer falling to a tenth at rest": replace(BORE, still=0.1),
    "rim, heat transfer falling to half at rest": replace(RIM, still=0.5),
    "rim, heat transfer falling to a tenth at rest": replace(RIM, still=0.1),
}


def true_damage(
    model_text: str, point: str, speed: Floats, kelvin: Floats, stress_mpa: Floats
) -> list[float]:
    """Each run's fatigue at the point, fed the analysis's own stress and temperature as channels."""
    tables, kept = tomllib.loads(model_text), ("material", "kt", "cycles_above_MPa")
    own = {key: value for key, value in tables["points"][point].items() if key in kept}
    flight = {"seconds": [0, 10, 20, 30], "n2": [0, 90, 90, 0], "k": [500] * 4, "s": [0, 500, 500, 0]}
    tables = {key: tables[key] for key in ("format", "name", "running", "materials")} | {
        "cross_check": False,
        "channels": {name: {"unit": "-", "range": [-1e4, 1e4], "max_rate": 1e6} for name in ("n2", "k", "s")},
        "points": {point: own | {"temperature_K": {"k": 1.0}, "stress_MPa": {"s": 1.0}}},
        "reference": {"main_regime_s": [10, 20], **flight},
    }
    model = parse_model(tomlkit.dumps(tables), "the analysis")
    runs = lifemeter.replay({"n2": speed, "k": kelvin, "s": stress_mpa}, model)
    return [run.points[point].fatigue_damage for run in runs]


def measure(disc: Disc, seed: int, folder: Path) -> str:
    """Fits three flights, and flies six others, on other days and with shorter and longer stops."""
    write(folder / "transient.csv", disc, fly(seed, (288.0, 315.0, 262.0)))
    began = time.process_time()
    answer = lifemeter.fit.transient(
        folder / "transient.csv",
        model="turboprop",
        point="disc_rim",
        temperature="metal_temperature",
        stress="hoop_stress",
    )
    seconds, found, true = time.process_time() - began, [], []
    for index, (day_k, stop_s) in enumerate(((272.0, 300.0), (290.0, 900.0), (306.0, 1800.0))):
        flights = fly(100 * seed + index, (day_k, day_k), stop_s)
        found += [run.points["disc_rim"].fatigue_damage for run in lifemeter.replay(flights, answer.subject)]
        true += true_damage(
            find_model("turboprop").read_text(), "disc_rim", flights["n2"], *disc.analyse(flights)
        )
    errors = np.divide(found, true) - 1
    return (
        f"{sum(found) / sum(true) - 1:+.1%} in all, {errors[np.abs(errors).argmax()]:+.1%} at worst; the fit said "
        f"{answer['left_out']['fatigue_error']:+.1%}, with {len(answer.warnings)} warnings, in {seconds:.1f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, each) in enumerate(DISCS.items(), 1):
            print(f"{name}: {measure(each, number, Path(scratch))}", flush=True)
