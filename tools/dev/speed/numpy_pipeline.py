"""The peer: the method as a NumPy user would write it well, with pylife's four-point detector.

It shares no code with the core, so it is also an oracle. It is spared screening and the reference flight, works
a run at a time so that its arrays stay in cache, makes each product once, and finds creep only where there is any.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pylife.stress.rainflow import FourPointDetector, FullRecorder
from scipy.signal import lfilter

from host_sim.model.schema import Material, ModelFile, Point

Array = NDArray[np.float64]
Damage = list[tuple[float, float, int]]  # of each run: creep, fatigue, cycles


def replay(spec: ModelFile, arrays: Mapping[str, Array]) -> dict[str, Damage]:
    signals, tick_s = dict(arrays), 1 / spec.sample_rate_hz
    for name, lag in spec.lags.items():
        keep, source = np.exp(-tick_s / lag.time_constant_s), signals[lag.of]
        signals[name] = lfilter([1 - keep], [1, -keep], source, zi=[keep * source[0]])[0]
    running = spec.running
    found: dict[str, list[tuple[float, Array]]] = {name: [] for name in spec.points}
    for start, stop in _spans(signals[running.channel], running.start_above, running.stop_below):
        terms = {name: values[start:stop] for name, values in signals.items()}
        for name, point in spec.points.items():
            found[name].append(_point(point, spec.materials[point.material], terms, tick_s))
    return {name: _damage(spec.materials[spec.points[name].material], runs) for name, runs in found.items()}


def _damage(material: Material, runs: list[tuple[float, Array]]) -> Damage:
    """All the runs' cycles at once, since a call costs more than a run's few cycles."""
    counts = [cycles.shape[1] for _, cycles in runs]
    each = _fatigue(material, *np.concatenate([cycles for _, cycles in runs], axis=1))
    fatigue = np.bincount(np.repeat(np.arange(len(runs)), counts), each, len(runs))
    return list(zip([creep for creep, _ in runs], fatigue.tolist(), counts, strict=True))


def _spans(speed: Array, start_above: float, stop_below: float) -> list[tuple[int, int]]:
    above, below = speed >= start_above, speed < stop_below
    starts, stops = (np.flatnonzero(side[1:] & ~side[:-1]) + 1 for side in (above, below))
    stops, spans = np.append(stops, len(speed)), [(0, 0)]
    for start in starts:
        if start >= spans[-1][1]:
            spans.append((int(start), int(stops[np.searchsorted(stops, start)])))
    return spans[1:]


def _term(text: str, terms: dict[str, Array]) -> Array:
    if text not in terms:
        left, star, right = text.partition("*")
        name, _, power = text.partition("^")
        if star:
            terms[text] = _term(left, terms) * _term(right, terms)
        else:
            terms[text] = terms[name] * _term(f"{name}^{int(power) - 1}".removesuffix("^1"), terms)
    return terms[text]


def _regression(coefficients: Mapping[str, float], terms: dict[str, Array]) -> Array:
    first, *others = (value * _term(text, terms) for text, value in coefficients.items() if text != "1")
    for other in others:
        first += other
    if "1" in coefficients:
        first += coefficients["1"]
    return first


def _point(point: Point, material: Material, terms: dict[str, Array], tick_s: float) -> tuple[float, Array]:
    if point.gradient_K:
        terms["gradient"] = _regression(point.gradient_K, terms)
    stress, kelvin = _regression(point.stress_MPa, terms), _regression(point.temperature_K, terms)
    creep, creeping = 0.0, stress > point.creep_above_MPa
    if material.larson_miller and creeping.any():
        constant, (a, b, c) = material.larson_miller.constant, material.larson_miller.coefficients
        parameter = (b + np.sqrt(np.maximum(b * b - 4 * c * (a - np.log10(stress[creeping])), 0))) * (
            -500 / c
        )
        creep = np.exp(np.log(10) * (constant - parameter / kelvin[creeping])).sum() * tick_s / 3600
    rest = point.rest_stress_MPa
    stress, kelvin = (
        np.concatenate([[rest], stress, [rest]]),
        np.concatenate([kelvin[:1], kelvin, kelvin[:1]]),
    )
    ends = loop_cycles(stress)
    ends = ends[:, np.abs(stress[ends[0]] - stress[ends[1]]) >= point.cycles_above_MPa]
    low, high = np.sort(stress[ends] * point.kt, axis=0)
    return creep, np.array([low, high, kelvin[ends].max(axis=0)])


def loop_cycles(stress: Array) -> NDArray[np.intp]:
    """The two ends of each cycle. Counting what is left, twice over, closes it as a loop."""
    detector = FourPointDetector(FullRecorder()).process(stress)
    left = np.tile(np.asarray(detector.residual_index, np.intp), 2)
    closing = FourPointDetector(FullRecorder()).process(stress[left])
    return np.concatenate([_ends(detector), left[_ends(closing)]], axis=1)


def _ends(detector: Any) -> NDArray[np.intp]:
    return np.array([detector.recorder.index_from, detector.recorder.index_to], np.intp)


def _fatigue(material: Material, low: Array, high: Array, kelvin: Array) -> Array:
    modulus, ultimate, reduction, hardening, exponent = (
        np.interp(kelvin, material.temperature_K, column)
        for column in (
            material.modulus_MPa,
            material.ultimate_MPa,
            material.reduction_of_area,
            *material.cyclic_curve,
        )
    )
    elastic = np.array([(high - low) / 2, np.maximum(high, -low)])
    strain = np.maximum(elastic / modulus, (elastic**2 / modulus / hardening) ** (1 / (1 + exponent)))
    amplitude, peak = elastic**2 / modulus / strain
    mean = np.where(high >= -low, peak - amplitude, 0)
    a, b, size = (
        (-np.log1p(-reduction)) ** 0.6,
        3.5 * np.maximum(ultimate - mean, 1e-9) / modulus,
        2 * strain[0],
    )
    x = np.minimum((size / a) ** 0.2, size / b)
    for _ in range(6):
        quartic = a * x**4
        x -= ((quartic + b) * x - size) / (5 * quartic + b)
    return x ** (1 / 0.12)
