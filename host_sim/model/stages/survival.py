"""The lines of lower survival on which a point is also summed, so that more survival never lowers a counter."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from firmware_py.core import layout as at
from firmware_py.core.stages import survival as section
from host_sim.model.laws.curves import Law
from host_sim.model.laws.folding import fold_law
from host_sim.model.schema import Material, Point
from host_sim.model.stages.points import FoldedPoint
from host_sim.model.stages.table import Fields, Table, in_order

_USUAL_SURVIVALS = (0.5, 0.9, 0.95, 0.99, 0.999, 0.9999)


def write_lines(
    table: Table,
    points: Sequence[FoldedPoint],
    environment: str | None,
    head: Callable[[FoldedPoint, Law], Fields],
) -> None:
    """`head` writes a law, and gives the head of a point's record for it."""
    records = []
    for point in points:
        lines = []
        for number, keys in enumerate(_lower_survivals(point.keys, point.material)):
            law, measured = (
                fold_law(keys, point.material, environment, point.place),
                point.damage.lower_survival_fatigue,
            )
            # While the reference is flown, the sum is of plain damage. A line on which it does none gives no ratio.
            reference = measured[number] if measured else 1.0
            factor = 1 / (law.life_factor * reference) if reference else 0.0
            lines.append({**head(point, law), at.POINT_FATIGUE_FACTOR: factor})
        records.append({section.LINES: table.records(lines), section.LINE_COUNT: len(lines)})
    if most := max(record[section.LINE_COUNT] for record in records):
        table.stage(at.SURVIVAL, [most, *in_order(*records)])


def _lower_survivals(point: Point, material: Material) -> list[Point]:
    """The point as the median, and at each usual survival under its own, where that changes its law's shape."""
    if point.member_survival == 0.5:
        return []
    # Each of Langer's lines takes a large table, and lies so near the next that the median is enough.
    between = () if point.fatigue_law == "langer" else _USUAL_SURVIVALS
    choices = [(0.5, 1), *((each, point.members) for each in between if each < point.survival)]
    laws, points = [fold_law(point, material, None, "")], []
    for survival, members in choices:
        lower = point.model_copy(update={"survival": survival, "members": members})
        # A model that is refused at this survival has no counter to keep up with.
        with suppress(ValueError):
            law = fold_law(lower, material, None, "")
            if not any(_differ_by_a_factor(law, other) for other in laws):
                laws.append(law)
                points.append(lower)
    return points


def _differ_by_a_factor(law: Law, other: Law) -> bool:
    return law.curve == other.curve and law.strength_factor == other.strength_factor
