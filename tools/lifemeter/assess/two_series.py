"""`assess corrosion`: the strength and life coefficients of two series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lifemeter import plots
from lifemeter.fit.answer import Answer, Survivals, answering, as_list
from lifemeter.fit.sheet import Data, name_of
from lifemeter.fit.sn_curve import Fitting, curve_keys, fit_series
from lifing.checks import percent
from lifing.fatigue.corrosion import NOMOGRAM_SURVIVALS, Comparison
from lifing.fatigue.sn_fit import Method, SNFit

Rows = list[dict[str, float | None]]


@answering
def corrosion(
    air: Data,
    medium: Data,
    *,
    both_in_air: bool = False,
    method: Method = "auto",
    runout_at: float | None = None,
    temperature_k: float | None = None,
    survival: Survivals = None,
    cycles: float | Sequence[float] | None = None,
    stress: float | Sequence[float] | None = None,
) -> Answer:
    """Compares two series of S-N tests: the ratio of strengths at each of `cycles`, and of lives at each `stress`.

    Both are read as by `lifemeter.fit.sn`. `both_in_air` is for coated or notched specimens against plain ones.
    """
    found = Answer()
    fits = [
        fit_series(
            data, Fitting(name, method, runout_cycles=runout_at, temperature_k=temperature_k), found.warnings
        )[0]
        for data, name in ((air, "air"), (medium, "air" if both_in_air else "medium"))
    ]
    paths = [Path(name_of(data)) for data in (air, medium)]
    _compare(found, fits, paths, as_list(survival, NOMOGRAM_SURVIVALS), as_list(cycles), as_list(stress))
    if not both_in_air and all((row["coefficient"] or 0) > 1 for row in found["strength_coefficients"]):
        found.warnings.append(
            "the second series is the stronger throughout; is the series in air given first?"
        )
    return found


def _compare(
    found: Answer,
    fits: list[SNFit],
    paths: list[Path],
    survivals: list[float],
    lives: list[float],
    stresses_mpa: list[float],
) -> None:
    air, medium = (replace(fit, curve=fit.curve.with_limit_as_known()) for fit in fits)
    found.doubt_survivals(survival for survival in survivals if survival not in NOMOGRAM_SURVIVALS)
    pair = Comparison(air.curve, medium.curve)
    for path, fit in zip(paths, (air, medium), strict=True):
        doubts = fit.survival_doubts(survivals)
        doubts += [
            doubt
            for cycles in lives
            for doubt in fit.doubts(cycles=cycles)
            if not _at_limit(fit, cycles=cycles)
        ]
        doubts += [doubt for mpa in stresses_mpa for doubt in fit.doubts(mpa) if mpa >= fit.curve.limit_mpa()]
        found.warnings += [f"{path}: {doubt}" for doubt in doubts]
    found.say(f"K_stress: the stress in {paths[1].name} over that in {paths[0].name}, at equal life")
    strength = _table(
        found,
        "cycles",
        lives or _tested_lives(air, medium),
        survivals,
        pair.strength_coefficient,
        pair.zone_at_life,
    )
    found.say(
        "K_life: the life over that in the first series, at equal stress; below its limit, over its knee"
    )
    life = _table(
        found,
        "stress_MPa",
        stresses_mpa or _tested_stresses(air, medium),
        survivals,
        pair.life_coefficient,
        pair.zone_at_stress,
    )
    found.document = {
        "air": curve_keys(air.curve),
        "medium": curve_keys(medium.curve),
        "strength_coefficients": strength,
        "life_coefficients": life,
    }
    found.subject, found.records = pair, strength + life
    if (
        medium.series.stress_mpa.max() < air.series.stress_mpa.min()
        or air.series.stress_mpa.max() < medium.series.stress_mpa.min()
    ):
        found.warnings.append("the two series share no range of stress, so K_life is an extrapolation")
    found.draw = lambda: plots.nomogram(air, medium, survivals)


def _at_limit(fit: SNFit, cycles: float) -> bool:
    knee = fit.curve.knee()
    return bool(fit.curve.limit and knee and cycles > knee.cycles)


def _tested_lives(air: SNFit, medium: SNFit) -> list[float]:
    """Each 1 and 3 times a power of ten that both series reach. A limit reaches every longer life."""
    shortest = max(fit.series.cycles.min() for fit in (air, medium))
    longest = min(
        [fit.series.cycles.max() for fit in (air, medium) if not fit.curve.limit] or [air.series.cycles.max()]
    )
    marks = [lead * 10.0**power for power in range(1, 12) for lead in (1, 3)]
    return [mark for mark in marks if shortest / 1.5 <= mark <= 1.5 * longest] or [
        math.sqrt(shortest * longest)
    ]


def _tested_stresses(air: SNFit, medium: SNFit) -> list[float]:
    highest = min(fit.series.stress_mpa.max() for fit in (air, medium))
    lowest = max(medium.series.stress_mpa.min(), 0 if air.curve.limit else air.series.stress_mpa.min())
    marks = {float(f"{mark:.2g}") for mark in np.geomspace(highest, lowest, 6)}
    return sorted(marks | ({air.curve.limit_mpa()} - {0.0}), reverse=True)


def _table(
    found: Answer,
    key: str,
    places: list[float],
    survivals: Sequence[float],
    coefficient: Callable[[float, float], float | None],
    zone: Callable[[float, float], int],
) -> Rows:
    rows = [
        [
            {
                key: place,
                "survival": survival,
                "zone": zone(place, survival),
                "coefficient": coefficient(place, survival),
            }
            for survival in survivals
        ]
        for place in places
    ]
    found.table(
        [key.replace("_", ", "), "zone at 50 %", *map(percent, survivals)],
        (
            [place, zone(place, 0.5), *(_three_digits(cell["coefficient"]) for cell in row)]
            for place, row in zip(places, rows, strict=True)
        ),
        text_columns=(),
    )
    return [cell for row in rows for cell in row]


def _three_digits(value: float | None) -> str:
    return "-" if value is None else f"{value:#.3g}".rstrip(".")
