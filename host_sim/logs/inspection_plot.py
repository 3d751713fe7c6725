"""A log's channels as it holds them, with the places of its repairs and splits marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from host_sim.errors import InputError
from host_sim.logs.channels.channel import Channel
from host_sim.logs.repairs import Repair
from host_sim.logs.signals import Floats
from host_sim.logs.survey import Engine
from host_sim.plotting import ALARM, AMBER, MUTED, PALETTE, Plot, house_style, strips, title
from host_sim.units import canonical_unit
from host_sim.wording import printable

_MARKS = (ALARM, AMBER, PALETTE[3], MUTED, PALETTE[5])
_LINES = (PALETTE[0], PALETTE[2], PALETTE[1], PALETTE[4])
_MOST_POINTS = 4000


@house_style()
def plot_channels(source: str, engines: Sequence[Engine], repairs: Sequence[Repair]) -> Plot:
    drawn: dict[str, list[tuple[int, Channel]]] = {}
    for number, engine in enumerate(engines):
        for name, channel in engine.channels.items():
            if np.isfinite(channel.signal.values).any() and not (channel.shared and name in drawn):
                drawn.setdefault(name, []).append((number, channel))
    if not drawn:
        raise InputError(f"{source}: no channel to draw; name one with --column n2=NAME")
    colours = {kind: _MARKS[i % len(_MARKS)] for i, kind in enumerate(dict.fromkeys(r.kind for r in repairs))}
    figure, panels = strips(len(drawn), 1.15, top_in=0.8)
    for axes, (name, channels) in zip(panels, drawn.items(), strict=True):
        units = dict.fromkeys(canonical_unit(c.unit or "") or c.unit or "no unit" for _, c in channels)
        title(axes, f"{name}, {' and '.join(units)}")
        for number, channel in channels:
            axes.plot(*_line(channel), color=_LINES[number % len(_LINES)])
        for repair in repairs:
            _mark(axes, repair, colours[repair.kind])
    panels[-1].set_xlabel("minutes from the log's first time")
    keys = [Patch(color=_LINES[i % len(_LINES)], label=f"engine {e.position}") for i, e in enumerate(engines)]
    keys += [Patch(color=colour, alpha=0.6, label=kind) for kind, colour in colours.items()]
    top = 1 - 0.05 / figure.get_figheight()
    figure.text(0.06, top, printable(source[-100:]), va="top", weight="bold")
    figure.legend(handles=keys, loc="upper right", ncols=6, bbox_to_anchor=(0.98, top - 3 * (1 - top)))
    return figure


def _line(channel: Channel) -> tuple[Floats, Floats]:
    """Broken where samples are missing, and thinned to the extremes of each stretch of time."""
    times_s, values = channel.signal.times_s, channel.signal.values
    holes = np.flatnonzero(np.diff(times_s) > 5 * channel.signal.period_s) + 1
    values = np.where(np.abs(values) < 1e9, values, np.nan)
    if len(values) > _MOST_POINTS:
        starts = np.union1d(np.arange(0, len(values), 2 * len(values) // _MOST_POINTS), holes)
        extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
        times_s, values = np.repeat(times_s[starts], 2), extremes.ravel()
        holes = 2 * np.searchsorted(starts, holes)
    return np.insert(times_s, holes, np.nan) / 60, np.insert(values, holes, np.nan)


def _mark(axes: Axes, repair: Repair, colour: str) -> None:
    spans = [(start / 60, (end - start) / 60) for start, end in repair.places_s]
    along = axes.get_xaxis_transform()
    axes.broken_barh(spans, (0, 1), transform=along, color=colour, alpha=0.2, linewidth=0)
    axes.vlines([start for start, _ in spans], 0, 1, transform=along, color=colour, linewidth=1.2)
