"""Sets a unit's counters from an engine's records, and refuses a change that could lose life used."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from firmware_py.counting.image import MAX_NAME_BYTES
from host_sim.errors import InputError
from host_sim.link.messages import build_counters
from host_sim.link.readings import Counters, ExceedanceTotals, PointTotals, Total
from host_sim.link.texts import counter_texts
from host_sim.model.section import resolve
from host_sim.wording import notebook_table

if TYPE_CHECKING:
    from host_sim.link.client import Client

# A 32-bit float holds every whole number up to this.
MAX_TOTAL = 16_000_000
_POINT_KEYS = ("hours_used", "cycles_used")

Figure = float | str
History = Figure | Sequence[Figure]  # count, seconds and peak, or 0
Value = TypeVar("Value")
ByName = Mapping[str, Value] | Sequence[tuple[str, Value]]


@dataclass(frozen=True)
class Request:
    serial: str | None = None
    new_engine: bool = False
    running_hours: Figure | None = None
    starts: Figure | None = None
    hours_used: ByName[Figure] = ()
    cycles_used: ByName[Figure] = ()
    exceedances: ByName[History] = ()

    def __post_init__(self) -> None:
        named = self.hours_used or self.cycles_used or self.exceedances
        if not (named or self.new_engine) and (self.serial, self.running_hours, self.starts) == (None,) * 3:
            raise InputError("nothing to set; give --serial, --new-engine or a counter (see --help)")
        if self.new_engine and self.serial is None:
            raise InputError("--new-engine needs the engine's --serial")
        serial = "-" if self.serial is None else self.serial.strip()
        if not (serial.isprintable() and 0 < len(serial.encode()) <= MAX_NAME_BYTES):
            raise InputError(f"--serial must be printable text of 1 to {MAX_NAME_BYTES} bytes")


@dataclass(frozen=True)
class CounterChange:
    """A unit's counters before a change and after it."""

    before: Counters
    after: Counters

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        """Each counter's label, and its text before and after."""
        old = counter_texts(self.before)
        return [(label, old.get(label, "-"), text) for label, text in counter_texts(self.after).items()]

    @property
    def warnings(self) -> list[str]:
        unknown = [label for label, _, text in self.rows if text.startswith("unknown (")]
        return [f"still unknown: {', '.join(unknown)}"] if unknown else []

    def _repr_html_(self) -> str:
        return notebook_table("Counters", ("counter", "before", "after"), self.rows, self.warnings)


class NotConfirmed(InputError):
    """Nothing was set. `change` is what would have been."""

    def __init__(self, doubts: list[str], change: CounterChange) -> None:
        super().__init__(
            f"nothing was set, because this would {' and '.join(doubts)}; add --yes if that is right"
        )
        self.change = change


def set_on_unit(client: "Client", request: Request, confirmed: bool) -> CounterChange:
    status = client.status()
    if not status.has_model:
        raise InputError(
            f"{client.session.name}: the unit has no model to name its counters; run `lifemeter unit load` first"
        )
    before = status.counters
    wanted = _changed(before, request)
    if (doubts := _doubts(before, wanted, request.new_engine)) and not confirmed:
        raise NotConfirmed(doubts, CounterChange(before, wanted))
    client.set_counters(_packed(before, wanted))
    return CounterChange(before, client.status().counters)


def _changed(before: Counters, request: Request) -> Counters:
    counters = _zeroed(before) if request.new_engine else before
    hours, starts = counters.running_hours, counters.starts
    if request.running_hours is not None:
        hours = Total(_number(request.running_hours, "--running-hours"), True)
    if request.starts is not None:
        starts = Total(_whole(request.starts, "--starts"), True)
    exceedances = dict(counters.exceedances)
    for name, given in _named(request.exceedances, exceedances, "--exceedance", "exceedance"):
        exceedances[name] = _history(given, f"--exceedance {name}", exceedances[name].retired)
    serial = request.serial.strip() if request.serial else before.serial
    return Counters(serial, hours, starts, _points(counters, request), exceedances)


def _zeroed(counters: Counters) -> Counters:
    points = {
        name: PointTotals(p.hours_used and Total(0.0, True), p.cycles_used and Total(0.0, True), p.retired)
        for name, p in counters.points.items()
    }
    exceedances = {
        name: ExceedanceTotals(0, None, 0.0, True, t.retired) for name, t in counters.exceedances.items()
    }
    return Counters(counters.serial, Total(0.0, True), Total(0.0, True), points, exceedances)


def _points(counters: Counters, request: Request) -> dict[str, PointTotals]:
    points = dict(counters.points)
    for key in _POINT_KEYS:
        option = "--" + key.replace("_", "-")
        for name, text in _named(getattr(request, key), points, option, "point"):
            if getattr(points[name], key) is None:
                raise InputError(f"{option}: the unit's model counts no {key} for {name}")
            total = Total(_number(text, f"{option} {name}"), True)
            points[name] = replace(points[name], **{key: total})  # type: ignore[arg-type]
    return points


def _named(given: ByName[Value], known: Iterable[str], option: str, kind: str) -> Iterator[tuple[str, Value]]:
    seen = set()
    for word, value in given.items() if isinstance(given, Mapping) else given:
        try:
            name = resolve(word, known, option, kind)
        except ValueError as error:
            raise InputError(str(error)) from None
        if name in seen:
            raise InputError(f"{option}: {name} is given twice")
        seen.add(name)
        yield name, value


def _number(given: Figure, place: str) -> float:
    """No comma is taken, since 1,200 is two different numbers in two countries."""
    is_plain = not isinstance(given, str) or re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", given.strip())
    if not (is_plain and 0 <= float(given) <= MAX_TOTAL):
        raise InputError(
            f"{place} is {given!r}; give a number from 0 to {MAX_TOTAL}, with no comma, as 1200.5"
        )
    return float(given)


def _whole(given: Figure, place: str) -> int:
    if not (number := _number(given, place)).is_integer():
        raise InputError(f"{place} is {given!r}; give a whole number")
    return int(number)


def _history(given: History, place: str, retired: bool) -> ExceedanceTotals:
    if str(given).strip() == "0":
        return ExceedanceTotals(0, None, 0.0, True, retired)
    parts = given.split(":") if isinstance(given, str) else given
    if not isinstance(parts, Sequence) or len(parts) != 3 or not _whole(parts[0], place):
        raise InputError(f"{place} is {given!r}; give COUNT:SECONDS:PEAK, as 2:14.5:1010, or 0 for none")
    return ExceedanceTotals(
        _whole(parts[0], place), _number(parts[2], place), _number(parts[1], place), True, retired
    )


def _doubts(before: Counters, after: Counters, new_engine: bool) -> list[str]:
    """What the user must agree to. An unknown total is still at least what was counted."""
    old, new = _figures(before), _figures(after)
    lowered = list(dict.fromkeys(label for label, key in old if new[label, key] < old[label, key]))
    found = [f"lower {', '.join(lowered)}"] if lowered else []
    if before.serial not in (None, after.serial) and not new_engine:
        found.append(f"hand engine {before.serial}'s counters to {after.serial} (--new-engine zeroes them)")
    return found


def _figures(counters: Counters) -> dict[tuple[str, str], float]:
    """As the tables show them, so that typing a shown figure back in does not count as lowering it."""
    figures = {("running_hours", ""): counters.running_hours.counted, ("starts", ""): counters.starts.counted}
    for name, point in counters.points.items():
        for key in _POINT_KEYS:
            figures[f"{name} {key}", ""] = total.counted if (total := getattr(point, key)) else 0.0
    for name, tally in counters.exceedances.items():
        figures |= {(name, key): getattr(tally, key) or 0.0 for key in ("count", "seconds", "peak")}
    return {place: round(value, 3) for place, value in figures.items()}


def _packed(before: Counters, after: Counters) -> bytes:
    """Only what was given, so that the unit keeps the rest to its last bit."""

    def given(old: Total | None, new: Total | None) -> float | None:
        return None if new is None or new is old else new.counted

    points = {
        name: (
            given(before.points[name].hours_used, p.hours_used),
            given(before.points[name].cycles_used, p.cycles_used),
        )
        for name, p in after.points.items()
    }
    exceedances = {
        name: (tally.count, tally.peak or 0.0, tally.seconds)
        for name, tally in after.exceedances.items()
        if tally is not before.exceedances[name]
    }
    hours, starts = given(before.running_hours, after.running_hours), given(before.starts, after.starts)
    return build_counters(after.serial or "", hours, starts, points, exceedances)
