"""Replay from arrays, on one core: beside NumPy and pylife, and beside itself at ten times the size."""

from collections.abc import Iterator

import numpy as np

import lifemeter
from host_sim.model.model import build_model
from host_sim.model.schema import Point
from host_sim.synthetic.flights import simulate_flight

from . import numpy_pipeline
from .numpy_pipeline import Array
from .timing import Ratio, best_times, require

FLIGHTS = 100


def flights(model: lifemeter.Model, count: int) -> dict[str, Array]:
    """End to end, each from the temperature that the last one left, so that screening refuses nothing."""
    each = [simulate_flight(model, flight=number) for number in range(count)]
    ramp = np.linspace(0, 1, 40)
    return {
        name: np.concatenate(
            [part for this, following in zip(each, [*each[1:], each[0]], strict=True)
             for part in (this[name], this[name][-1] + ramp * (following[name][0] - this[name][-1]))]
        )
        for name in each[0]
    }  # fmt: skip


def measure(model: lifemeter.Model) -> Iterator[Ratio]:
    arrays = flights(model, FLIGHTS)
    # The peer lacks the rule for the temperature of equal peaks, which rounded samples make common.
    noise = np.random.default_rng(0)
    untied = {name: values + noise.normal(0, 1e-6, len(values)) for name, values in arrays.items()}
    _check(lifemeter.replay(untied, model), numpy_pipeline.replay(model.spec, untied))
    ours, theirs = best_times(
        lambda: lifemeter.replay(arrays, model), lambda: numpy_pipeline.replay(model.spec, arrays)
    )
    ticks = len(next(iter(arrays.values())))
    yield Ratio(f"replay of {ticks:,} ticks from arrays", ours, "NumPy and pylife", theirs, 1 / 7)
    longer = {name: np.tile(values, 10) for name, values in arrays.items()}
    points = {
        f"{name}{copy}": _unlike(point, copy)
        for copy in range(10)
        for name, point in model.spec.points.items()
    }
    wider = build_model(model.spec.model_copy(update={"points": points, "parts": {}}))
    usual, long, wide = best_times(
        lambda: lifemeter.replay(arrays, model),
        lambda: lifemeter.replay(longer, model),
        lambda: lifemeter.replay(arrays, wider),
    )
    yield Ratio("ten times the samples", long, "the usual size", usual, 11)
    yield Ratio("ten times the points", wide, "the usual size", usual, 11)


def _unlike(point: Point, copy: int) -> Point:
    """So that no two points share a regression, which the core would work out once."""
    regressions = {key: getattr(point, key) for key in ("temperature_K", "gradient_K", "stress_MPa")}
    scaled = {
        key: terms and {t: c * (1 + 1e-4 * copy) for t, c in terms.items()}
        for key, terms in regressions.items()
    }
    return point.model_copy(update=scaled)


def _check(ours: list[lifemeter.Run], theirs: dict[str, numpy_pipeline.Damage]) -> None:
    require({len(ours), *map(len, theirs.values())} == {FLIGHTS}, "the number of runs")
    for index, run in enumerate(ours):
        for name, usage in run.points.items():
            creep, fatigue, count = theirs[name][index]
            require(usage.cycle_count == count and np.isclose(usage.creep_damage, creep, 1e-9, 0), name)
            require(np.isclose(usage.fatigue_damage, fatigue, 1e-6, 0), f"fatigue at {name}")
