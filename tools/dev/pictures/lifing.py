"""The pictures of docs/lifing: python -m tools.dev.pictures.lifing"""

from collections.abc import Iterator
from pathlib import Path

from lifemeter import assess, fit
from lifemeter.fit import Answer

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples/lifing"


def answers() -> Iterator[tuple[str, Answer]]:
    air, marine = EXAMPLES / "shaft_air.csv", EXAMPLES / "shaft_marine.csv"
    yield (
        "transient",
        fit.transient(
            EXAMPLES / "disc_transient.csv",
            model="turboprop",
            point="disc_rim",
            temperature="metal_temperature",
            stress="hoop_stress",
        ),
    )
    yield (
        "regression",
        fit.regression(
            EXAMPLES / "blade_points.csv", gradient_terms="t_gas,t_in", stress_terms="n2^2,gradient"
        ),
    )
    yield "creep", fit.creep(EXAMPLES / "creep.csv", extrapolate=30_000)
    yield (
        "strain-life",
        fit.strain_life(
            EXAMPLES / "disc_strain.csv",
            modulus=180_000,
            ultimate=1250,
            reduction_of_area=0.25,
            endurance_limit=500,
        ),
    )
    yield "sn", fit.sn(air)
    yield "nomogram", assess.corrosion(air, marine)
    yield (
        "reliability",
        assess.reliability(
            strength=360, strength_cv=0.08, strength_law="weibull", loads=EXAMPLES / "loads.csv"
        ),
    )
    yield "parts", assess.parts(EXAMPLES / "parts.csv", overhaul_hours=3600)


if __name__ == "__main__":
    for name, answer in answers():
        figure = answer.plot()
        figure.savefig(ROOT / f"docs/pictures/lifing/{name}.png", dpi=min(90, 1100 / figure.get_figwidth()))
