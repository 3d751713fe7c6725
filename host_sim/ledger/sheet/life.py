"""From one row's figures to the life used and the limits at each point. Where they disagree, more is used."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from host_sim.errors import InputError
from host_sim.ledger.parts.balances import COUNTERS, Balance
from host_sim.model.model import Model

USED = {"hours": "tsn", "cycles": "csn"}
_SLACK = 1.0  # between a limit and the sum of life used and left, since sheets round


def model_limit(model: Model, points: list[str], counter: str) -> float | None:
    limits = (getattr(model.spec.points[point], f"limit_{counter}") for point in points)
    return min(filter(None, limits), default=None)


@dataclass
class RowLife:
    model: Model
    points: list[str]
    values: dict[str, float]  # by role
    at_point: Mapping[tuple[str, str], float]  # by role and point
    unit: str | None  # of a limit or a life left whose heading names none
    warnings: list[str] = field(default_factory=list)

    def balances(self, columns: Mapping[str, int]) -> dict[str, Balance]:
        self._place_unitless()
        used = {counter: self._used(counter) for counter in COUNTERS}
        for counter in COUNTERS:
            limited = model_limit(self.model, self.points, counter) or f"limit_{counter}" in self.values
            could = columns.keys() & {USED[counter], f"{counter}_left"}
            if used[counter] is None and ((limited and could) or set(used.values()) == {None}):
                raise InputError(
                    f"gives no {USED[counter].upper() if limited else 'TSN or CSN'}, and a part is never taken to"
                    " be new for lack of it; write 0 if it is"
                )
        limits = {f"limit_{counter}": self.values.get(f"limit_{counter}") for counter in COUNTERS}
        figures = {"tsn": used["hours"], "csn": used["cycles"]} | limits
        return {
            point: Balance(*(self._at(point, role, figure) for role, figure in figures.items()))
            for point in self.points
        }

    def _at(self, point: str, role: str, figure: float | None) -> float | None:
        """A point's own figure stands, unless it has a limit and the row's has been changed for the worse."""
        own = {name: self.at_point[role, name] for name in self.points if (role, name) in self.at_point}
        if point not in own:
            return figure
        counter = "hours" if role in ("tsn", "limit_hours") else "cycles"
        limited = f"limit_{counter}" in self.values or model_limit(self.model, [point], counter)
        if figure is None or figure in own.values() or not limited:
            return own[point]
        return (min if role.startswith("limit") else max)(own[point], figure)

    def _place_unitless(self) -> None:
        if not self.values.keys() & {"limit", "left"}:
            return
        counter = self.unit or self._counter_by_sums()
        if counter is None:
            in_hours, in_cycles = (model_limit(self.model, self.points, c) for c in COUNTERS)
            counter = "hours" if in_hours and not in_cycles else "cycles"
            if counter == "hours" and in_hours and "limit" in self.values:
                self.values["limit"] = min(self.values["limit"], in_hours)
                self.warnings.append(
                    "the limit names no unit, so it is taken as hours, and at most the model's"
                )
        for plain, role in (("limit", f"limit_{counter}"), ("left", f"{counter}_left")):
            if plain in self.values:
                self.values.setdefault(role, self.values.pop(plain))

    def _counter_by_sums(self) -> str | None:
        given = self.values
        for counter in reversed(COUNTERS):
            limit = given.get(f"limit_{counter}", given.get("limit"))
            used, left = given.get(USED[counter]), given.get(f"{counter}_left", given.get("left"))
            if limit and used is not None and left is not None and abs(limit - used - left) <= _SLACK:
                return counter
        named = [counter for counter in COUNTERS if given.keys() & {f"limit_{counter}", f"{counter}_left"}]
        return named[0] if len(named) == 1 else None

    def _used(self, counter: str) -> float | None:
        used, left = self.values.get(USED[counter]), self.values.get(f"{counter}_left")
        limit, of_model = self.values.get(f"limit_{counter}"), model_limit(self.model, self.points, counter)
        if left is None:
            return used
        if used is not None and limit is None:
            self.values[f"limit_{counter}"] = used + left
            return used
        limit = limit or of_model
        if limit is None or (used is None and left > limit):
            raise InputError(
                f"its {counter} remaining give no life used; add its {USED[counter].upper()} or its limit"
            )
        if used is None:
            return limit - left
        if abs(limit - left - used) > _SLACK:
            self.warnings.append(
                f"the {counter} used and remaining do not add up to the limit, so the worse stands"
            )
            return max(used, limit - left)
        return used
