"""A point's crack: its critical size, and its size after a share of its growth life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from firmware_py.core import layout as at
from firmware_py.core.stages import crack as section
from host_sim.model.law_keys import CrackGrowthData
from host_sim.model.laws.columns import Columns
from host_sim.model.laws.folding import fold_law
from host_sim.model.measures import ReferenceCycle
from host_sim.model.schema import Material, Point
from host_sim.model.stages.points import FoldedPoint
from host_sim.model.stages.table import Fields, Table, in_order

# A run is flagged if its peak is this far above the reference's, or leaves under this share of the growth life.
_PEAK_RATIO, _LIFE_SHARE = 1.1, 0.98
# Two inspections in a growth life, so that one may miss the crack.
INSPECTION_SHARE = 0.5


@dataclass(frozen=True)
class CrackGrowth:
    """The crack that a point is assumed to have. A size is a radius or a depth, and cycles are reference flights."""

    shape: str
    initial_mm: float
    critical_mm: float
    exponent: float  # Paris's, at the reference flight's peak
    life_cycles: float = math.inf  # from the initial size to the critical
    limit_cycles: float | None = None

    @property
    def interval_cycles(self) -> float:
        """Between inspections: the point's `limit_cycles`, or else half of the growth life."""
        return self.limit_cycles or INSPECTION_SHARE * self.life_cycles

    @property
    def ln_growth(self) -> float:
        return math.log(self.critical_mm / self.initial_mm)

    def size_mm(self, fatigue_damage: float) -> float:
        """The size after this share of the growth life, up to the critical size."""
        if fatigue_damage >= 1:
            return self.critical_mm
        spent = max(fatigue_damage, 0.0) * section.growth_life(self.ln_growth, self.exponent)
        power = 1 - self.exponent / 2
        return self.initial_mm * math.exp(math.log1p(power * spent) / power if power else spent)

    def __str__(self) -> str:
        return (
            f"The {self.shape} crack grows from {self.initial_mm:g} mm to a critical {self.critical_mm:.3g} mm in"
            f" {self.life_cycles:,.0f} cycles, and is inspected every {self.interval_cycles:,.0f}."
        )

    def size_after_mm(self, cycles_used: float) -> float:
        return self.size_mm(cycles_used / self.life_cycles)


def write_cracks(table: Table, points: Sequence[FoldedPoint]) -> None:
    if any(point.keys.crack for point in points):
        none = dict.fromkeys(range(section.RECORD_SIZE), 0.0)
        records = [
            CrackLaw(each.keys, each.material, each.place).record(table, each.cycles)
            if each.keys.crack
            else none
            for each in points
        ]
        table.stage(at.CRACK, in_order(*records))


class CrackLaw:
    """The critical size is that in air. Raises ValueError."""

    def __init__(self, point: Point, material: Material, place: str) -> None:
        table = f"materials.{point.material}.crack_growth"
        if point.crack is None or material.crack_growth is None:
            raise ValueError(
                f"{place}: its fatigue_law needs the table [{table}], with coefficient, exponent and toughness"
            )
        self._point, self._crack, self._place = point, point.crack, place
        self._kt = point.kt / fold_law(point, material, None, place).strength_factor
        self._data: CrackGrowthData = material.crack_growth
        self._columns = Columns(self._data, material, table)

    def _rows(self) -> list[Fields]:
        data, read = self._data, self._columns.at
        walker = data.walker_exponent
        return [
            {
                section.ROW_K: kelvin,
                section.ROW_COEFFICIENT: read(data.coefficient, kelvin),
                section.ROW_EXPONENT: read(data.exponent, kelvin),
                section.ROW_TOUGHNESS: read(data.toughness, kelvin),
                section.ROW_WALKER: read(walker, kelvin) if walker else 1.0,
            }
            for kelvin in self._columns.temperatures_k
        ]

    def record(self, table: Table, cycles: Sequence[ReferenceCycle] | None) -> Fields:
        """With no cycles yet, any critical size will do to find them."""
        initial_mm = self._crack.initial_mm
        growth = CrackGrowth("", initial_mm, 2 * initial_mm, 2.0) if cycles is None else self.growth(cycles)
        tolerated_mm = max(growth.critical_mm / _PEAK_RATIO**2, growth.size_mm(_LIFE_SHARE))
        return {
            section.GROWTH_ROWS: table.counted(self._rows()),
            section.INITIAL_M: initial_mm / 1000,
            section.INTENSITY_PER_MPA: self._intensity_per_mpa(initial_mm),
            section.LN_GROWTH: growth.ln_growth,
            section.PEAK_PER_TOUGHNESS: 1 / self._intensity_per_mpa(tolerated_mm),
        }

    def growth(self, cycles: Sequence[ReferenceCycle], reference_damage: float = 0.0) -> CrackGrowth:
        crack, tensile = self._crack, [cycle for cycle in cycles if cycle.high.stress_mpa > 0]
        if not tensile:
            raise ValueError(
                f"{self._place}.crack: the reference flight has no cycle in tension here, so the crack has no"
                " critical size; check stress_MPa and cycles_above_MPa, or choose another fatigue_law"
            )
        worst = min(tensile, key=self._breaks_at_mm)
        if (breaks_at_mm := self._breaks_at_mm(worst)) < 1.001 * crack.initial_mm:
            raise ValueError(
                f"{self._place}.crack: at {self._kt * worst.high.stress_mpa:,.0f} MPa the reference flight breaks"
                f" a crack of {breaks_at_mm:.3g} mm, and initial_mm is {crack.initial_mm:g}; lower it, or check"
                " that toughness is in MPa sqrt(m)"
            )
        exponent = self._columns.at(self._data.exponent, worst.temperature_k)
        critical_mm = min(breaks_at_mm, crack.critical_mm or math.inf)
        growth = CrackGrowth(crack.shape, crack.initial_mm, critical_mm, exponent)
        life_cycles = 1 / reference_damage if reference_damage else math.inf
        return replace(growth, life_cycles=life_cycles, limit_cycles=self._point.limit_cycles)

    def _breaks_at_mm(self, cycle: ReferenceCycle) -> float:
        toughness = self._columns.at(self._data.toughness, cycle.temperature_k)
        return (toughness / (self._kt * cycle.high.stress_mpa * self._intensity_per_mpa(1.0))) ** 2

    def _intensity_per_mpa(self, size_mm: float) -> float:
        return self._crack.y * math.sqrt(math.pi * size_mm / 1000)
