"""The plots of fits and assessments, for the objects of `lifing`. Each function returns a matplotlib figure.

`Answer.plot()` chooses the right one for a result of `lifemeter.fit` or `lifemeter.assess`.
"""

from typing import TYPE_CHECKING

from lifemeter.lazy import on_first_use

if TYPE_CHECKING:
    from lifemeter.plots.fits import creep, regressions, strain_life, transient
    from lifemeter.plots.risks import chain, interference, life, margins, parts, risk_curve, size
    from lifemeter.plots.sn_lines import nomogram, sn

__all__ = [
    "chain",
    "creep",
    "interference",
    "life",
    "margins",
    "nomogram",
    "parts",
    "regressions",
    "risk_curve",
    "size",
    "sn",
    "strain_life",
    "transient",
]

_HOMES = {
    "chain": "risks",
    "creep": "fits",
    "interference": "risks",
    "life": "risks",
    "margins": "risks",
    "nomogram": "sn_lines",
    "parts": "risks",
    "regressions": "fits",
    "risk_curve": "risks",
    "size": "risks",
    "sn": "sn_lines",
    "strain_life": "fits",
    "transient": "fits",
}
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
