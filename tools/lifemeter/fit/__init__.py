"""Fits the parts of a model to tests and analyses. Each function is the `lifemeter fit` command of that name.

    transient      a point's lags, stress and temperature, from a thermal and stress analysis of whole flights
    regression     a point's stress and temperature, from steady operating points
    creep          the Larson-Miller curve, and long-term strength by base diagrams
    strain_life    low-cycle fatigue laws, side by side
    sn             S-N quantile lines, in air or in a medium

A table is a file's path, a polars or pandas frame, or a mapping of heading to column. Keywords are the command's
options. Each function returns an `Answer`, and raises `lifemeter.InputError` for input that it cannot use.
"""

from typing import TYPE_CHECKING

from lifemeter.lazy import on_first_use

if TYPE_CHECKING:
    from lifemeter.fit.answer import Answer, Table
    from lifemeter.fit.creep_curve import creep
    from lifemeter.fit.operating_points import regression
    from lifemeter.fit.sn_curve import sn
    from lifemeter.fit.strain_laws import strain_life
    from lifemeter.fit.transients.fitting import transient

__all__ = ["Answer", "Table", "creep", "regression", "sn", "strain_life", "transient"]

_HOMES = {
    "Answer": "answer",
    "Table": "answer",
    "creep": "creep_curve",
    "regression": "operating_points",
    "sn": "sn_curve",
    "strain_life": "strain_laws",
    "transient": "transients.fitting",
}
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
