"""The pictures of docs/model: python -m tools.dev.pictures.physics [FOLDER of published tests]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from host_sim.plotting import MUTED, RULE, Plot, house_style, panels, title
from host_sim.replay.loops import stress_strain_loops

from ..validation import keyhole, virkler
from ..validation.loops import STEEL
from ..validation.rig import rig, ticks, traced

PICTURES = Path(__file__).parents[3] / "docs/pictures"
OVERLOADED_MPA = [-900.0, 100.0, -250.0, 450.0, 100.0, 400.0]


@house_style()
def draw_memory() -> Plot:
    """One synthetic history, without memory and with it."""
    figure, axes = panels(2, width=4.6, height=3.8)
    flight = ticks(OVERLOADED_MPA)
    for each, memory in zip(axes, (False, True), strict=True):
        model = rig(STEEL, {"memory": memory}, flight)
        loops = stress_strain_loops(model, "part", traced(model, flight).points["part"].cycles)
        for loop in sorted(loops, key=lambda loop: -loop.strain_range):
            strain, stress_mpa = loop.outline()
            label = f"{loop.cycle.low_mpa:g} to {loop.cycle.high_mpa:g} MPa: mean {loop.mean_stress_mpa:.0f}"
            each.plot(100 * strain, stress_mpa, label=label)
        each.set(xlabel="local strain, %", ylabel="local stress, MPa", xlim=(-0.95, 0.35), ylim=(-620, 420))
        each.legend(loc="lower right", fontsize=8)
        title(each, "With memory" if memory else "Each cycle alone")
    return figure


@house_style()
def draw_keyhole(folder: Path) -> Plot:
    figure, (axes,) = panels(1, width=8.2, height=5.6)
    tested, span = np.array([group.blocks for group in keyhole.groups(folder)]), np.array([0.1, 1e6])
    axes.fill_between(span, span / 3, span * 3, color=RULE, label="within 3 times")
    axes.loglog(span, span, color=MUTED)
    laws = keyhole.RECOMMENDED | keyhole.UNCORRECTED
    marks = {"manson": "oC0", "measured, overstrain": "sC1", "langer, overstrain": "^C2", "measured": "xC1"}
    for name, mark in marks.items():
        errors = np.array(keyhole.lg_errors(folder, laws[name]))
        label = f"{name}: bias {errors.mean():+.2f}, scatter {errors.std(ddof=1):.2f} in lg"
        axes.plot(tested, tested * 10**errors, mark, label=label, markersize=5.5, alpha=0.85)
    axes.set(xlabel="tested life, blocks", ylabel="predicted life, blocks", xlim=(1, 2e5), ylim=(0.3, 1e6))
    axes.legend(loc="upper left")
    title(axes, "SAE keyhole, 21 groups. Above the line, a prediction is too long.")
    return figure


@house_style()
def draw_virkler(folder: Path) -> Plot:
    figure, (axes,) = panels(1, width=7.0, height=3.8)
    sizes_mm, cycles = virkler.measured(folder)
    axes.fill_betweenx(
        sizes_mm, cycles.min(axis=1) / 1000, cycles.max(axis=1) / 1000, color=RULE, label="all 68 panels"
    )
    axes.plot(np.median(cycles, axis=1) / 1000, sizes_mm, color=MUTED, label="their median")
    _predict(axes, folder, True, "predicted, with the panel's width")
    _predict(axes, folder, False, "predicted, with Y = 1")
    axes.set(xlabel="thousands of cycles", ylabel="half-length, mm")
    axes.legend(loc="upper left")
    title(axes, "Virkler's panels of 2024-T3, with handbook constants")
    return figure


def _predict(axes: Axes, folder: Path, finite_width: bool, label: str) -> None:
    sizes_mm = virkler.measured(folder)[0]
    axes.plot(
        virkler.predicted_cycles(folder, sizes_mm, finite_width) / 1000, sizes_mm, label=label, linewidth=1.6
    )


if __name__ == "__main__":
    draw_memory().savefig(PICTURES / "memory.png", dpi=90)
    for folder in map(Path, sys.argv[1:]):
        draw_keyhole(folder).savefig(PICTURES / "keyhole.png", dpi=90)
        draw_virkler(folder).savefig(PICTURES / "virkler.png", dpi=90)
