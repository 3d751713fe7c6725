"""Flies a model's engine through a profile."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.random import RandomState

from host_sim.errors import InputError
from host_sim.model.model import Model
from host_sim.model.section import suggestion
from host_sim.synthetic import profiles
from host_sim.synthetic.operating_line import STANDARD_DAY_K, Array, Line, OperatingLines, operating_lines
from host_sim.synthetic.profiles import MIX, MIXED, PROFILES, Leg
from host_sim.synthetic.sensors import sensed, slew_s
from host_sim.units import convert, quantity_of

MAX_SEED = 2**32 - 1
_STEP_S = 0.5  # of the dynamics, whatever the model's rate
_COLD_S, _START_S, _RUN_DOWN_S, _LONGEST_RUN_DOWN_S = 15.0, 35.0, 70.0, 3600.0
# A flat-rated engine runs hotter and faster on a warm day: powers of the ratio of air temperatures.
_GAS_BY_WEATHER, _SPEED_BY_WEATHER = 0.33, 0.15
_LEAST_FLAME_K = 30.0

_lines_of = lru_cache(maxsize=8)(operating_lines)


@dataclass(frozen=True)
class _Sortie:
    """What all the engines of one flight share, every _STEP_S."""

    times_s: Array
    power: Array
    height: Array
    shutdown_s: float
    air_ratio: float  # the day's absolute temperature over the reference's


def simulate_flight(
    model: Model, profile: str = "short-haul", seed: int = 0, *, flight: int = 0, engine: int = 1
) -> dict[str, Array]:
    """One run, as a mapping of channel to array at the model's rate and in its units.

    The engines of one `flight` share its throttle and weather; an `engine` keeps its wear from flight to flight.
    """
    chosen = PROFILES[profile_of(profile, seed, flight)]
    operating, rate_hz = _lines_of(model), model.spec.sample_rate_hz
    dice = _dice(seed, flight, 0)
    sortie = _fly(model, operating, chosen.legs(dice), dice.uniform(*chosen.warmer_k), dice)
    wear, noise = _dice(seed, 0, -engine).uniform(-1.0, 1.0), _dice(seed, flight, engine)
    ticks_s = np.arange(int(sortie.times_s[-1] * rate_hz) + 1) / rate_hz
    samples = {}
    for name, line in operating.lines.items():
        true = np.interp(ticks_s, sortie.times_s, _true_values(model, name, line, sortie, wear))
        samples[name] = sensed(true, model.spec.channels[name], line, rate_hz, noise)
    return samples


def profile_of(profile: str, seed: int = 0, flight: int = 0) -> str:
    """The profile's own name; for `mixed`, the one that this flight draws."""
    name = profile.strip().casefold().replace("_", "-").replace(" ", "-")
    if name == MIXED:
        return list(MIX)[_dice(seed, flight, 1000).choice(len(MIX), p=list(MIX.values()))]
    if name not in PROFILES:
        raise InputError(f"unknown profile '{profile}'; {suggestion(name, [*PROFILES, MIXED])}")
    return name


def _dice(seed: int, flight: int, stream: int) -> RandomState:
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"the seed is {seed}; give one from 0 to {MAX_SEED}")
    # NumPy keeps RandomState's numbers the same in every release, which it does not promise of Generator.
    return RandomState([seed, flight, stream % 2**32])


def _fly(
    model: Model, operating: OperatingLines, legs: list[Leg], warmer_k: float, dice: RandomState
) -> _Sortie:
    speed = model.tick_request.speed_channel
    run_down_s = _RUN_DOWN_S + min(
        slew_s(model.spec.channels[speed], operating.lines[speed]), _LONGEST_RUN_DOWN_S
    )
    legs = [Leg(_COLD_S + _START_S, profiles.IDLE), *legs, Leg(run_down_s, profiles.IDLE)]
    throttles = [_throttle(leg, dice) for leg in legs]
    ends_s = _STEP_S * np.cumsum([len(throttle) for throttle in throttles])
    demand = np.interp(
        np.concatenate(throttles),
        [profiles.IDLE, profiles.CRUISE, profiles.CLIMB, profiles.TAKE_OFF],
        [0.0, operating.cruise_power, operating.climb_power, 1.0],
    )
    spool_s = min(model.spec.acceleration_time_s or 8.0, 30.0) / 5
    times_s = np.arange(len(demand), dtype=np.float64) * _STEP_S
    height = np.interp(times_s, ends_s, [leg.height for leg in legs])
    power = _lagged(_lagged(demand, spool_s), spool_s)
    return _Sortie(times_s, power, height, float(ends_s[-2]), 1 + warmer_k / STANDARD_DAY_K)


def _throttle(leg: Leg, dice: RandomState) -> Array:
    """A correction every 20 s or so, held until the next."""
    steps = round(leg.seconds / _STEP_S)
    corrections = np.cumsum(dice.random_sample(steps) < _STEP_S / 20)
    return leg.throttle + leg.unrest * dice.normal(size=corrections[-1] + 1).clip(-2, 2)[corrections]


def _lagged(values: Array, time_constant_s: float) -> Array:
    gain = -np.expm1(-_STEP_S / time_constant_s).item()
    return np.array(list(accumulate(values.tolist(), lambda y, x: y + gain * (x - y))))


def _true_values(model: Model, name: str, line: Line, sortie: _Sortie, wear: float) -> Array:
    unit = model.spec.channels[name].unit
    is_speed = name == model.tick_request.speed_channel
    if quantity_of(unit) == "temperature" and not is_speed:
        return _temperature(line, unit, sortie, wear)
    running = line.at(sortie.power, sortie.height)
    starting = np.clip((sortie.times_s - _COLD_S) / _START_S, 0.0, 1.0)
    spool = starting**2 * (3 - 2 * starting) * _after_shutdown(sortie, 9.0)
    if is_speed or quantity_of(unit) in ("share", "speed"):
        trim = sortie.air_ratio**_SPEED_BY_WEATHER * (1 + 0.002 * wear) - 1
        return line.cold + (running - line.cold) * (1 + trim * sortie.power) * spool
    return line.cold + (running - line.cold) * spool**2


def _temperature(line: Line, unit: str, sortie: _Sortie, wear: float) -> Array:
    cold_k, peak_k, idle_k, take_off_k = convert(
        [line.cold, line.start_peak, line.idle, line.take_off], unit, "K"
    )
    running_k = convert(line.at(sortie.power, sortie.height), unit, "K")
    if take_off_k - cold_k < _LEAST_FLAME_K:
        return convert(running_k * sortie.air_ratio, "K", unit)
    # The gas runs hot after an acceleration, until the metal has warmed and the clearances have closed.
    running_k = running_k + 0.05 * (take_off_k - idle_k) * (sortie.power - _lagged(sortie.power, 40.0))
    running_k *= sortie.air_ratio**_GAS_BY_WEATHER * (1 + 0.008 * wear)
    light_off = (peak_k - cold_k) / max(idle_k - cold_k, 1.0)
    flame = np.interp(sortie.times_s - _COLD_S, _START_S * np.array([0.25, 0.6, 1.2]), [0.0, light_off, 1.0])
    flame = _lagged(flame, 1.5) * (
        0.45 * _after_shutdown(sortie, 8.0) + 0.55 * _after_shutdown(sortie, 400.0)
    )
    air_k = cold_k * sortie.air_ratio
    return convert(air_k + (running_k - air_k) * flame, "K", unit)


def _after_shutdown(sortie: _Sortie, time_constant_s: float) -> Array:
    return np.exp(-np.maximum(sortie.times_s - sortie.shutdown_s, 0.0) / time_constant_s)
