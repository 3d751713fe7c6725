"""Doubts about a model's cracks."""

from collections.abc import Iterator

from host_sim.model.model import Model
from host_sim.model.stages.crack import INSPECTION_SHARE
from host_sim.review.findings import Doubt

_THICKEST_MM = 100.0
# Any metal's crack grows at a rate between these, in metres a cycle, at this range of stress intensity.
_USUAL_RATES, _USUAL_INTENSITY = (1e-9, 2e-5), 20.0
_USUAL_TOUGHNESSES = (10.0, 300.0)


def crack_doubts(model: Model) -> Iterator[Doubt]:
    for name, crack in model.cracks.items():
        if INSPECTION_SHARE * crack.life_cycles < crack.interval_cycles <= crack.life_cycles:
            yield Doubt(
                "inspection_late",
                f"points.{name}.limit_cycles",
                f"is over half of the growth life of {crack.life_cycles:,.0f} cycles, so a crack that one inspection"
                " misses breaks the part before the next; lower it",
            )
        keys = model.spec.points[name].crack
        if keys and not keys.critical_mm and crack.critical_mm > _THICKEST_MM:
            yield Doubt(
                "crack_beyond_part",
                f"points.{name}.crack",
                f"is let grow to {crack.critical_mm:,.0f} mm; give the size that the section allows as critical_mm",
            )
    for name, material in model.spec.materials.items():
        if not (growth := material.crack_growth):
            continue
        place = f"materials.{name}.crack_growth"
        for coefficient, exponent in zip(growth.coefficient, growth.exponent, strict=False):
            if not _USUAL_RATES[0] <= (rate := coefficient * _USUAL_INTENSITY**exponent) <= _USUAL_RATES[1]:
                cause = f"gives {rate:.2g} m a cycle at {_USUAL_INTENSITY:g} MPa sqrt(m), which no metal does"
                yield Doubt("absurd_material", f"{place}.coefficient", f"{cause}; give it for those units")
        if not all(_USUAL_TOUGHNESSES[0] <= each <= _USUAL_TOUGHNESSES[1] for each in growth.toughness):
            cause = "is outside {:g} to {:g} MPa sqrt(m), where alloys lie".format(*_USUAL_TOUGHNESSES)
            yield Doubt("absurd_material", f"{place}.toughness", f"{cause}; check its unit")
