"""A trace as the panels that static/chart.js draws. The samples go whole, so zooming needs no more requests."""

import base64
import json
from typing import Any

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from host_sim.plotting import INK, PALETTE
from host_sim.report.engine_usage import EngineUsage
from host_sim.report.thinning import Array, extreme_pairs

MOST_SAMPLES = 100_000  # of a line: 13 hours at 2 Hz. A longer log is thinned, with its peaks kept.
_MOST_CYCLES = 500  # of a point
_LEAST_COST = 1e-6
# A point is told by its dashes and its marker as well as by its colour.
_DASHES = ("", "7,3", "2,2", "9,3,2,3", "14,4", "7,3,2,3,2,3", "1,4")
_MARKERS = {
    "circle": "●",
    "square": "■",
    "diamond": "◆",
    "triangle-up": "▲",
    "triangle-down": "▼",
    "cross": "✚",
    "star": "★",
}


def point_styles(usage: EngineUsage) -> dict[str, dict[str, Any]]:
    """The points that used most are shown at first."""
    leading, markers = usage.leading_points(len(PALETTE)), list(_MARKERS)
    return {
        point: {
            "colour": PALETTE[index % len(PALETTE)],
            "dashes": _DASHES[index % len(_DASHES)],
            "marker": markers[index % len(markers)],
            "sign": _MARKERS[markers[index % len(markers)]],
            "shown": point in leading,
        }
        for index, point in enumerate([*leading, *(p for p in usage.trace.points if p not in leading)])
    }


def chart_json(usage: EngineUsage) -> Markup:
    """Safe inside a script element."""
    samples = _Samples(usage.trace.time_s, 1 / usage.model.spec.sample_rate_hz)
    panels = [_channel_panel(usage, name, samples) for name in usage.trace.channels]
    if usage.trace.runs:
        panels += _point_panels(usage, samples)
    chart = {"time": samples.time, "points": point_styles(usage), "ink": INK, "panels": panels}
    return Markup(json.dumps(chart).replace("<", "\\u003c"))


class _Samples:
    """Arrays as base64, on one list of times. A NaN at each jump in time breaks the lines there."""

    def __init__(self, time_s: Array, tick_s: float) -> None:
        self._width = -(-2 * len(time_s) // MOST_SAMPLES) if len(time_s) > MOST_SAMPLES else 1
        time_s = self._thinned(time_s)
        self._jumps = np.flatnonzero(np.diff(time_s) > (self._width + 0.5) * tick_s) + 1
        self.time = _encoded(np.insert(time_s, self._jumps, time_s[self._jumps - 1]), "<f8")

    def _thinned(self, values: Array) -> Array:
        return extreme_pairs(values, self._width) if self._width > 1 else values

    def line(self, values: Array) -> str:
        return _encoded(np.insert(self._thinned(values), self._jumps, np.nan), "<f4")

    def marks(self, mask: NDArray[np.bool_]) -> str | None:
        if not mask.any():
            return None
        return _encoded(np.insert(self._thinned(mask.astype(float)), self._jumps, 0), "u1")


def _encoded(values: Array, kind: str) -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype(kind).tobytes()).decode()


def _channel_panel(usage: EngineUsage, name: str, samples: _Samples) -> dict[str, Any]:
    channel, spec = usage.trace.channels[name], usage.model.spec
    title, absent = f"{name}, {spec.channels[name].unit}", bool(channel.missing.all())
    return {
        "title": title + ": not recorded, so estimated by the model" * absent,
        "height": 62 if absent else 92,
        "lines": [{"name": name, "values": samples.line(channel.used)}],
        "rejected": samples.marks(channel.rejected),
        "estimated": None if absent else samples.marks(channel.estimated & ~channel.rejected),
        "limits": [
            {"name": limit, "value": each.above}
            for limit, each in spec.exceedances.items()
            if each.channel.strip().casefold() == name.casefold()
        ],
    }


def _point_panels(usage: EngineUsage, samples: _Samples) -> list[dict[str, Any]]:
    def panel(title: str, height: int, values: dict[str, Array]) -> dict[str, Any]:
        lines = [{"name": name, "point": name, "values": samples.line(each)} for name, each in values.items()]
        return {"title": title, "height": height, "lines": lines}

    points = usage.trace.points
    panels = [
        panel("Nominal stress, MPa", 150, {name: point.stress_mpa for name, point in points.items()}),
        panel("Metal temperature, K", 130, {name: point.temperature_k for name, point in points.items()}),
    ]
    for kind in ("hours", "cycles"):
        if so_far := {name: np.cumsum(usage.spent(name, kind)) for name in usage.life_points(kind, points)}:
            panels.append(panel(f"Reference {kind} used so far", 100, so_far))
    if dots := [_cycle_dots(usage, name) for name in usage.life_points("cycles", points)]:
        title = "Counted cycles, each at its peak: reference cycles used"
        panels.append({"title": title, "height": 110, "lines": [], "dots": dots})
    return panels


def _cycle_dots(usage: EngineUsage, point: str) -> dict[str, Any]:
    cycles = [each for each in usage.cycles(point)[:_MOST_CYCLES] if each.cycles_used >= _LEAST_COST]
    return {"point": point, "x": [c.peak_at_s for c in cycles], "y": [c.cycles_used for c in cycles]}
