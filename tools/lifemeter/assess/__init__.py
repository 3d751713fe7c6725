"""Turns strengths, loads and counters into probabilities. Each function is the `lifemeter assess` command of that name.

    reliability, bolt    stress against strength
    chain, size          the weakest of many members, and of a large or notched part
    life, damage         a finite life's distribution, and a monitor's counter as a probability
    corrosion            what a medium, coating or notch costs
    parts                a whole parts list

Tables, keywords, results and errors are as in `lifemeter.fit`.
"""

from typing import TYPE_CHECKING

from lifemeter.lazy import on_first_use

if TYPE_CHECKING:
    from lifemeter.assess.bolted_joint import bolt
    from lifemeter.assess.finite_life import life
    from lifemeter.assess.interference import reliability
    from lifemeter.assess.members import chain, damage
    from lifemeter.assess.size_effects import size
    from lifemeter.assess.two_series import corrosion
    from lifemeter.assess.verdicts import parts

__all__ = ["bolt", "chain", "corrosion", "damage", "life", "parts", "reliability", "size"]

_HOMES = {
    "bolt": "bolted_joint",
    "chain": "members",
    "corrosion": "two_series",
    "damage": "members",
    "life": "finite_life",
    "parts": "verdicts",
    "reliability": "interference",
    "size": "size_effects",
}
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
