"""What the pilot and the weather do in each kind of flight, in terms that suit any engine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from numpy.random import RandomState

# Positions of the throttle. The engine's reference flight says what speed each of them gives.
IDLE, CRUISE, CLIMB, TAKE_OFF = 0.0, 0.8, 0.9, 1.0


class Leg(NamedTuple):
    seconds: float
    throttle: float
    height: float = 0.0  # at its end: 0 on the ground, 1 at the reference's cruise
    unrest: float = 0.0  # the scatter of the pilot's corrections


@dataclass(frozen=True)
class Profile:
    legs: Callable[["RandomState"], list[Leg]]
    warmer_k: tuple[float, float]  # than the reference's day: the least and the most


def _taxi(dice: "RandomState", seconds: float) -> list[Leg]:
    before_s = seconds * dice.uniform(0.3, 0.7)
    breakaway = Leg(dice.uniform(6, 12), dice.uniform(0.2, 0.4))
    return [Leg(before_s, IDLE), breakaway, Leg(seconds - before_s, IDLE)]


def _take_off(dice: "RandomState", seconds: float, height: float) -> Leg:
    return Leg(seconds * dice.uniform(0.8, 1.2), TAKE_OFF - dice.uniform(0.0, 0.04), height)


def _short_haul(dice: "RandomState") -> list[Leg]:
    top = dice.uniform(0.8, 1.0)
    return [
        *_taxi(dice, dice.uniform(200, 360)),
        _take_off(dice, 85, 0.05),
        Leg(top * dice.uniform(600, 720), CLIMB, top, 0.004),
        Leg(dice.uniform(650, 1200), CRUISE, top, 0.012),
        Leg(dice.uniform(170, 240), 0.25, 0.55 * top),
        Leg(dice.uniform(50, 100), 0.7, 0.55 * top, 0.02),
        Leg(dice.uniform(170, 240), 0.25, 0.15),
        Leg(dice.uniform(200, 280), 0.6, 0.0, 0.08),
        Leg(6, IDLE),
        Leg(dice.uniform(10, 18), dice.uniform(0.4, 0.7)),  # reverse thrust
        *_taxi(dice, dice.uniform(140, 220)),
    ]


def _training_circuits(dice: "RandomState") -> list[Leg]:
    legs = _taxi(dice, dice.uniform(180, 260))
    for _ in range(dice.randint(5, 8)):
        legs += [
            _take_off(dice, 45, 0.03),
            Leg(dice.uniform(30, 45), CLIMB, 0.06),
            Leg(dice.uniform(80, 110), 0.65, 0.06, 0.03),
            Leg(dice.uniform(70, 100), 0.48, 0.0, 0.08),
            Leg(dice.uniform(10, 16), IDLE),
        ]
    return legs + _taxi(dice, dice.uniform(120, 180))


def _ground_run(dice: "RandomState") -> list[Leg]:
    steps = [Leg(dice.uniform(40, 70), throttle) for throttle in (0.3, 0.6, CRUISE, TAKE_OFF)]
    slam = [Leg(dice.uniform(50, 70), IDLE), Leg(dice.uniform(12, 20), TAKE_OFF)]
    return [Leg(dice.uniform(150, 210), IDLE), *steps, *slam, Leg(dice.uniform(150, 210), IDLE)]


PROFILES = {
    "short-haul": Profile(_short_haul, (-8.0, 8.0)),
    "training-circuits": Profile(_training_circuits, (-8.0, 8.0)),
    "hot-day": Profile(_short_haul, (20.0, 25.0)),
    "ground-run": Profile(_ground_run, (-8.0, 8.0)),
}
MIXED = "mixed"
MIX = {"short-haul": 0.75, "training-circuits": 0.1, "hot-day": 0.1, "ground-run": 0.05}
