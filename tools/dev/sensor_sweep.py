"""Fails each sensor in turn, inside its range, and compares the life used with that of the sound flight.

python -m tools.dev.sensor_sweep LOG... [--model NAME] [--channel NAME]... [--seed N]

The flights go in as arrays, so that no reader helps.
"""

import argparse
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import lifemeter
from firmware_py.core.samples import MISSING
from host_sim.model.model import Model
from host_sim.replay.flags import doubts
from host_sim.replay.logs import read_log

Flight = Mapping[str, NDArray[np.float64]]

FAULTS = (
    "frozen from idle",
    "frozen through take-off",
    "frozen from cruise",
    "lost through take-off",
    "open",
)
LOW, HIGH = 0.9, 10.0


@dataclass(frozen=True)
class Trial:
    flight: str
    channel: str
    fault: str
    ratios: dict[str, float]  # to the sound flight, of each counter that has a limit
    flagged: bool

    @property
    def low(self) -> bool:
        return min(self.ratios.values()) < LOW

    @property
    def high(self) -> bool:
        return max(self.ratios.values()) > HIGH


def flights_in(logs: Iterable[str], model: Model) -> Iterator[tuple[str, Flight]]:
    for log in logs:
        for engine in read_log(log, model).engines:
            rows = zip(model.spec.channels, engine.stretches[0].samples, strict=True)
            yield f"{log}:{engine.engine}", {name: row for name, row in rows if row is not None}


def spoil(flight: Flight, model: Model, channel: str, fault: str, random: np.random.Generator) -> Flight:
    speed, rate_hz = flight[model.spec.running.channel], model.spec.sample_rate_hz
    values = flight[channel].copy()
    started = int(np.argmax(speed > model.spec.running.start_above))
    take_off = int(np.argmax(speed > 0.95 * speed.max()))

    def after(low_s: float, high_s: float) -> int:
        return min(max(take_off + int(random.uniform(low_s, high_s) * rate_hz), 0), len(values) - 1)

    if fault == "open":
        values[:] = 288.0 if model.spec.channels[channel].unit == "K" else 0.0
    elif fault == "lost through take-off":
        values[after(-90, -30) : after(90, 300)] = MISSING
    else:
        start, stop = {
            "frozen from idle": (int(started + random.uniform(0.4, 0.8) * (take_off - started)), None),
            "frozen through take-off": (after(-90, -30), after(90, 300)),
            "frozen from cruise": (after(200, 900), None),
        }[fault]
        values[start:stop] = values[start]
    return {**flight, channel: values}


def _counted(flight: Flight, model: Model) -> tuple[dict[str, float], set[str]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        runs = lifemeter.replay(flight, model)
    totals = {
        f"{name} {counter}": sum(getattr(run.points[name], f"{counter}_used") for run in runs)
        for name, point in model.spec.points.items()
        for counter in ("hours", "cycles")
        if getattr(point, f"limit_{counter}")
    }
    return totals, {flag for run in runs for flag in doubts(run.flags)}


def sweep(
    flights: Iterable[tuple[str, Flight]], model: Model, channels: Iterable[str], seed: int = 0
) -> Iterator[Trial]:
    random, channels = np.random.default_rng(seed), list(channels)
    for name, flight in flights:
        sound, sound_flags = _counted(flight, model)
        for channel in channels:
            for fault in FAULTS:
                totals, flags = _counted(spoil(flight, model, channel, fault, random), model)
                ratios = {counter: totals[counter] / sound[counter] for counter in sound}
                yield Trial(name, channel, fault, ratios, bool(flags - sound_flags))


def summary(trials: list[Trial]) -> str:
    worst = [max(trial.ratios.values()) for trial in trials]
    return (
        f"{len(trials)} trials: {sum(t.low and not t.flagged for t in trials)} over a tenth low with no flag, "
        f"{sum(t.low and t.flagged for t in trials)} with one, {sum(t.high for t in trials)} over ten times high. "
        f"A trial's most overcharged counter: median {np.median(worst):.2f} times, at most {max(worst):.1f}. "
        f"The lowest counter: {min(min(trial.ratios.values()) for trial in trials):.2f} times."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+")
    parser.add_argument("--model", default="regional-turbofan")
    parser.add_argument("--channel", action="append")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    model = lifemeter.load_model(given.model)
    channels = given.channel or [model.spec.running.channel, "t_gas"]
    print(summary(list(sweep(flights_in(given.logs, model), model, channels, given.seed))))


if __name__ == "__main__":
    main()
