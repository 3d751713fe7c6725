"""The chart and the tables of a trace, for a flight of the ledger and for a dropped log alike."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from markupsafe import Markup

from lifemeter import Trace
from lifemeter.fleet import Charge
from lifemeter.web.flight_chart import chart_json, point_styles
from lifemeter.web.pages import part_link
from lifemeter.web.tables import Column, Table
from lifemeter.wording import clock, percent

_MARGIN_S = 10.0  # at least, on each side of what a link zooms to


@dataclass(frozen=True)
class Stretch:
    channel: str
    what: str
    from_s: float
    to_s: float


def trace_view(trace: Trace) -> dict[str, Any]:
    """What trace.html shows."""
    usage = trace.usage
    view = {"usage": usage, "cycles": _cycle_table(trace), "stretches": _stretch_table(trace)}
    return view | {
        "styles": point_styles(usage),
        "chart": chart_json(usage) if len(usage.trace.time_s) else None,
    }


def charge_table(charges: list[Charge], in_doubt: bool) -> Table[Charge]:
    columns: list[Column[Charge]] = [Column("point", "Point", attrgetter("point"), text=True)]
    if any(charge.part for charge in charges):
        columns.append(Column("part", "Part", attrgetter("part"), lambda c: part_link(c.part), text=True))
    columns += [
        Column("hours_used", "Hours used", attrgetter("hours.used")),
        Column("cycles_used", "Cycles used", attrgetter("cycles.used")),
        Column("fraction_used", "Share of its limit", _share, lambda charge: percent(_share(charge))),
        Column("in_doubt", "", lambda _: in_doubt),
    ]
    return Table("points", columns, charges, "-fraction_used")


def _share(charge: Charge) -> float | None:
    return max((each.share for each in (charge.hours, charge.cycles) if each.share is not None), default=None)


def _zoom_link(*times_s: float) -> str:
    first, last = min(times_s), max(times_s)
    margin = max(0.1 * (last - first), _MARGIN_S)
    return Markup('<a href="#from={:.1f}&amp;to={:.1f}">Zoom to it</a>').format(first - margin, last + margin)


def _time_column(key: str, heading: str, value: Any) -> Column[Any]:
    return Column(key, heading, value, lambda row: clock(value(row)))


def _cycle_table(trace: Trace) -> Table[dict[str, Any]]:
    def column(key: str, heading: str) -> Column[dict[str, Any]]:
        return Column(key, heading, lambda row: row[key], text=key == "point")

    columns: list[Column[dict[str, Any]]] = [
        column("point", "Point"),
        column("low_mpa", "Low, MPa"),
        column("high_mpa", "High, MPa"),
        column("temperature_k", "Metal, K"),
        _time_column("low_at_s", "Low at", lambda row: row["low_at_s"]),
        _time_column("high_at_s", "High at", lambda row: row["high_at_s"]),
        column("cycles_used", "Cycles used"),
        Column("", "On the chart", str, lambda row: _zoom_link(row["low_at_s"], row["high_at_s"])),
    ]
    return Table("cycles", columns, trace.cycles().to_dicts(), "-cycles_used", 10)


def _stretch_table(trace: Trace) -> Table[Stretch]:
    columns: list[Column[Stretch]] = [
        Column("channel", "Channel", attrgetter("channel"), text=True),
        Column("what", "What happened", attrgetter("what"), text=True),
        _time_column("from_s", "From", attrgetter("from_s")),
        _time_column("to_s", "To", attrgetter("to_s")),
        Column("seconds", "Seconds", lambda each: each.to_s - each.from_s),
        Column("", "On the chart", str, lambda each: _zoom_link(each.from_s, each.to_s)),
    ]
    return Table("stretches", columns, _stretches(trace), "from_s", 10)


def _stretches(trace: Trace) -> list[Stretch]:
    ticks, tick_s = trace.usage.trace, 1 / trace.usage.model.spec.sample_rate_hz
    found = []
    for name, channel in ticks.channels.items():
        absent = (
            "Not recorded, so estimated by the model"
            if channel.missing.all()
            else "Missing, so held or estimated"
        )
        kinds = {
            "Rejected, as impossible or too sudden": channel.rejected,
            absent: channel.missing & ~channel.replaced,
            "Lost or at odds with the others, so estimated from a sound channel": channel.replaced,
        }
        for what, mask in kinds.items():
            edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
            found += [
                Stretch(name, what, float(ticks.time_s[first]), float(ticks.time_s[stop - 1]) + tick_s)
                for first, stop in edges
            ]
    return found
