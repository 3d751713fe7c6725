"""Tables of engines, of parts, and of what needs a look."""

import re
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from markupsafe import Markup, escape

from host_sim.report.fleet_summary import IN_DOUBT, Concern, dates_interval, flights_interval, gained
from lifemeter.fleet import EngineStatus, PartEvent, PartStatus, WholePart
from lifemeter.web.pages import engine_link, link, part_link, piece
from lifemeter.web.tables import Column, Table
from lifemeter.wording import DASH, day, moment, percent, printable


def _column(key: str, heading: str, show: Callable[[Any], str] | None = None, **options: bool) -> Column[Any]:
    return Column(key, heading, attrgetter(key), show, **options)


def _inner(name: str, key: str) -> Callable[[Any], Any]:
    return lambda row: getattr(getattr(row, name), key, None)


def _count(value: int | None) -> str:
    return DASH if value is None else f"{value:,}"


def _order(rows: Sequence[object]) -> Column[Any]:
    """Each row's place as given, by which the table is sorted at first."""
    places = {id(row): place for place, row in enumerate(rows, 1)}
    return Column("order", "No.", lambda row: places[id(row)], lambda row: _count(places[id(row)]), text=True)


def _over(text: str, small: str | None) -> str:
    return Markup("{}<small>{}</small>").format(text, printable(small)) if small else text


def _share(part: WholePart | PartStatus) -> str:
    if part.fraction_used is None:
        return "no limit"
    share = Markup('<span class="share">{}</span>').format(percent(part.fraction_used))
    return _over(piece("bar", part.fraction_used) + share, f"of its {part.limited_by}")


def _forecast_columns() -> list[Column[Any]]:
    flights, due = _inner("flights_left", "expected"), _inner("due", "expected")
    return [
        Column(
            "flights_left",
            "Flights left",
            flights,
            lambda row: _over(_count(flights(row)), flights_interval(row.flights_left)),
        ),
        *(Column(f"flights_left_{end}", "", _inner("flights_left", end)) for end in ("low", "high")),
        Column("due", "Due", due, lambda row: _over(day(due(row)), dates_interval(row.due))),
        *(Column(f"due_{end}", "", _inner("due", end)) for end in ("earliest", "latest")),
    ]


def part_table(
    parts: Sequence[WholePart], to_inspect: set[str], page_rows: int, with_engine: bool = True
) -> Table[WholePart]:
    """`parts` come in the order in which they fall due."""

    def named(part: WholePart) -> str:
        return _over(part_link(part.serial), part.name if part.named else None)

    def remarks(part: WholePart) -> str:
        return _over(
            piece("part_badges", part), "due for inspection, not removal" * (part.serial in to_inspect)
        )

    columns = [
        _order(parts),
        _column("serial", "Part", named, text=True),
        _column("engine", "Engine" * with_engine, lambda p: engine_link(p.engine) or "removed", text=True),
        *(_column(key, "") for key in ("name", "part_number", "limiting_point", "limited_by")),
        *(_column(key, "") for key in ("hours_used", "cycles_used", "hours_left", "cycles_left")),
        _column("fraction_used", "Life used", _share),
        *_forecast_columns(),
        _column("doubtful_runs", "Remarks", remarks),
    ]
    return Table("parts", columns, parts, "order", page_rows)


def point_table(part: WholePart, points: Sequence[PartStatus]) -> Table[PartStatus]:
    def linked(row: PartStatus) -> str:
        return link(row.point, "fleet.part", serial=part.serial, point=row.point) if points[1:] else row.point

    columns = [
        _column("point", "Point", linked, text=True),
        _column("fraction_used", "Life used", _share),
        _column("hours_used", "Hours used"),
        _column("limit_hours", "Hours limit"),
        _column("cycles_used", "Cycles used"),
        _column("limit_cycles", "Cycles limit"),
        *(_column(key, "") for key in ("book_hours", "book_cycles", "doubtful_runs")),
        *_forecast_columns(),
    ]
    return Table("points", columns, points, "flights_left")


def engine_table(engines: Sequence[EngineStatus]) -> Table[EngineStatus]:
    def doubted(engine: EngineStatus) -> str:
        text = f"{engine.doubtful_runs:,} in doubt"
        return link(text, "flights.in_doubt", engine=engine.serial) if engine.doubtful_runs else DASH

    columns = [
        _column("serial", "Engine", lambda engine: engine_link(engine.serial), text=True),
        _column("limiting_part", "First part off", lambda engine: part_link(engine.limiting_part), text=True),
        *_forecast_columns(),
        _column("flights_gained", "Against plain counting", lambda engine: gained(engine.flights_gained)),
        _column("runs", "Runs", lambda engine: _count(engine.runs)),
        _column("running_hours", "Hours running"),
        _column("doubtful_runs", "Runs in doubt", doubted),
    ]
    return Table("engines", columns, engines, "flights_left", 10)


def event_table(events: Sequence[PartEvent]) -> Table[PartEvent]:
    columns = [
        _order(events),
        _column(
            "at", "When, UTC", lambda event: moment(event.at).removesuffix(" 00:00"), text=True, whole=True
        ),
        _column("event", "What happened", text=True),
        _column("engine", "Engine", lambda event: engine_link(event.engine), text=True),
        _column("point", ""),
        _column("runs", "Runs", lambda event: _count(event.runs or None)),
        _column("doubtful_runs", "In doubt", lambda event: _count(event.doubtful_runs or None)),
        _column("hours_used", "Hours by then"),
        _column("cycles_used", "Cycles by then"),
        _column("note", "Note", text=True),
    ]
    return Table("history", columns, events, "order", 10)


def concern_table(concerns: Sequence[Concern], with_engine: bool = True) -> Table[Concern]:
    columns = [
        _order(concerns),
        _column(
            "topic", "What", lambda concern: Markup("<b>{}</b>").format(concern.topic), text=True, whole=True
        ),
        _column("engine", "Engine" * with_engine, lambda concern: engine_link(concern.engine), text=True),
        _column("part", ""),
        _column("text", "Detail", _detail, text=True),
    ]
    return Table("attention", columns, concerns, "order", 6)


def _detail(concern: Concern) -> str:
    """Where a page shows what a command would, the link takes the command's place."""
    text, more = concern.text, part_link(concern.part, f"See part {concern.part}")
    text = re.sub(r"^(?=(its?|no|the) ).", lambda letter: letter[0].upper(), text)
    if concern.topic == IN_DOUBT:
        text, more = text.partition("; `")[0], link("See the runs", "flights.in_doubt", engine=concern.engine)
    return Markup(re.sub("`([^`]*)`", r"<code>\1</code>", escape(printable(text)))) + ". " + more
