"""What a fleet's status comes to: which part comes off first, and what needs a look."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from statistics import median

from host_sim.errors import InputError
from host_sim.ledger.views.forecast import DueDates, FlightsLeft
from host_sim.ledger.views.standing import EngineStatus, FleetStatus, PartStatus, WholePart
from host_sim.model.files import bundled_names
from host_sim.replay.usage import COUNTERS
from host_sim.wording import DASH, day, number, percent, plural

NEAR_SHARE = 0.9
IN_DOUBT, _OF_A_PART = "Runs in doubt", "Part's record"
_HARD_RATIO, _FEWEST_PEERS, _FEWEST_RUNS = 1.5, 3, 5


@dataclass(frozen=True)
class Concern:
    topic: str
    text: str  # a clause, to follow the engine's or the part's serial
    engine: str | None
    part: str | None = None

    @property
    def sentence(self) -> str:
        subject = f"Part {self.part}" if self.topic == _OF_A_PART else f"Engine {self.engine}"
        return f"{subject}: {self.text}."


def soonest(left: FlightsLeft | None) -> float:
    return left.expected if left else math.inf


def urgency(part: WholePart) -> tuple[bool, float, float, float]:
    """By date, after any part that is spent. One with no date is placed as if it flew four times a day."""
    flights = soonest(part.flights_left)
    day_number = part.due.expected.toordinal() if part.due else date.today().toordinal() + flights / 4
    return flights > 0, day_number, flights, -(part.fraction_used or 0.0)


def models_sentence(status: FleetStatus) -> str:
    """Names the models, and says which are the bundled ones, that describe no real engine."""
    models = sorted({(model.name, model.hash) for engine in status.engines for model in engine.models})
    bundled = bundled_names()
    return " ".join(
        f"Model {name} ({key}){', which is illustrative' * (name in bundled)}." for name, key in models
    )


def point_row(status: FleetStatus, part: WholePart, point: str | None = None) -> PartStatus:
    """The part's status at this point, or else at its limiting one."""
    rows = {row.point.casefold(): row for row in status.points_of(part)}
    if (name := (point or part.limiting_point).casefold()) not in rows:
        raise InputError(f"{part.serial} has no point {point!r}; its points are {', '.join(part.points)}")
    return rows[name]


def inspected(status: FleetStatus) -> set[str]:
    """The parts whose limit is a crack's growth, and which therefore fall due for inspection."""
    cracked = {(point.engine, point.point) for point in status.parts if point.crack}
    return {part.serial for part in status.whole_parts if (part.engine, part.limiting_point) in cracked}


def due_parts(status: FleetStatus) -> list[WholePart]:
    """The fitted parts that have a limit, first to come off first."""
    return sorted((part for part in status.whole_parts if part.engine and part.limited_by), key=urgency)


def flights_interval(left: FlightsLeft | None) -> str:
    if left is None or left.low is None or not left.expected:
        return ""
    return f"{left.low:,} or more" if left.high is None else f"{left.low:,} to {left.high:,}"


def dates_interval(due: DueDates | None) -> str:
    if due is None or due.earliest is None:
        return ""
    return (
        f"{day(due.earliest)} or later" if due.latest is None else f"{day(due.earliest)} to {day(due.latest)}"
    )


def gained(flights: int | None) -> str:
    return DASH if flights is None else f"{abs(flights):,} {'lost' if flights < 0 else 'gained'}"


def binding(status: FleetStatus, part: PartStatus) -> str:
    """The counter that runs out first at its engine's rates, which need not be the nearer one today."""
    engine = next((engine for engine in status.engines if engine.serial == part.engine), None)
    flights = {
        kind: left / rate
        for kind in COUNTERS
        if engine
        and (left := getattr(part, f"{kind}_left")) is not None
        and (rate := getattr(engine.points[part.point], f"{kind}_per_flight"))
    }
    counted = "hours" if part.cycles_used is None else "cycles"
    return min(flights, key=flights.__getitem__, default=part.limited_by or counted)


def called(part: WholePart) -> str:
    return f"the {part.name} of engine {part.engine}" + (f" (part {part.serial})" if part.named else "")


def answer(status: FleetStatus, due: list[WholePart]) -> str:
    if not due:
        fitted = any(part.engine for part in status.parts)
        return (
            "No fitted part has a limit, so none falls due." if fitted else "The ledger holds no fitted part."
        )
    first, spent = due[0], [part for part in due if (part.fraction_used or 0.0) >= 1]
    to_inspect = inspected(status)
    if spent:
        must = "come off" + " or be inspected" * any(part.serial in to_inspect for part in spent)
        if spent[1:]:
            return f"{len(spent):,} parts have reached their limits and must {must} now, among them {called(spent[0])}."
        return f"One part has reached its limit and must {must} now: {called(spent[0])}."
    if first.flights_left is None:
        return f"Nearest its limit is {called(first)}, at {percent(first.fraction_used)}. No run gives a rate yet."
    opening = f"First to {'be inspected' if first.serial in to_inspect else 'come off'} is {called(first)}"
    doubt = " Some of its runs are in doubt." * bool(first.doubtful_runs)
    if not first.flights_left.expected:
        return f"{opening}, which has less than one flight left.{doubt}"
    when = f" That is around {day(first.due.expected)}." if first.due else ""
    return f"{opening}, in about {plural(first.flights_left.expected, 'flight')}.{when}{doubt}"


def concerns(status: FleetStatus, due: list[WholePart]) -> list[Concern]:
    """The most pressing first."""
    engines = status.engines
    unrated = "no measured run gives a rate, so it is not in the forecast"
    return [
        *_near_limits(due, inspected(status)),
        *(Concern("Sensor trend", e.trend_warning, e.serial) for e in engines if e.trend_warning),
        *_flown_hard(engines),
        *(
            Concern("No forecast", unrated, e.serial)
            for e in engines
            if e.limiting_part and not e.flights_left
        ),
        *(
            Concern(IN_DOUBT if "in doubt" in text else "Engine's record", text, engine.serial)
            for engine in engines
            for text in engine.warnings
            if text != engine.trend_warning
        ),
        *(Concern(_OF_A_PART, text, p.engine, p.serial) for p in status.whole_parts for text in p.warnings),
    ]


def _near_limits(due: list[WholePart], to_inspect: set[str]) -> Iterator[Concern]:
    for part in due:
        if (share := part.fraction_used or 0.0) >= NEAR_SHARE:
            text = f"{part.name} has used {percent(share)} of its {part.limited_by}"
            text += " between inspections" * (part.serial in to_inspect)
            yield Concern("Limit reached" if share >= 1 else "Near its limit", text, part.engine, part.serial)


def _flown_hard(engines: list[EngineStatus]) -> Iterator[Concern]:
    """Against the other engines of the same model, at the points that have a limit."""
    peers: dict[tuple[str, str, str], dict[str, float]] = defaultdict(dict)
    for engine in (engine for engine in engines if engine.runs >= _FEWEST_RUNS):
        for name, point in engine.points.items():
            for kind in COUNTERS:
                if getattr(point.part, f"limit_{kind}", None) and (
                    rate := getattr(point, f"{kind}_per_flight")
                ):
                    peers[engine.models[0].hash, name, kind][engine.serial] = rate
    hardest: dict[str, tuple[float, str, str]] = {}
    for (_, name, kind), rates in peers.items():
        usual = median(rates.values())
        for serial, rate in rates.items():
            if len(rates) >= _FEWEST_PEERS and rate >= _HARD_RATIO * usual:
                hardest[serial] = max(hardest.get(serial, (0.0, "", "")), (rate / usual, name, kind))
    for serial, (ratio, name, kind) in hardest.items():
        text = f"its flights use {number(ratio, 2)} times as many {kind} at {name} as is usual in the fleet"
        yield Concern("Flown hard", text, serial)
