"""Engineering methods that turn test data into a model, and a counter into a probability.

Numbers go in and numbers come out; `lifemeter.fit` and `lifemeter.assess` read the tables and word the results.

    regression     least squares from operating points to a stress or a temperature
    transient/     the lags and terms that follow a stress or a temperature through whole flights
    creep/         the Larson-Miller curve, and base diagrams
    fatigue/       strain-life laws, S-N quantile lines, and the effect of a medium
    size/          the weakest link, and the effects of size and notches
    reliability/   stress against strength, finite life, bolts, bearings and parts lists

A method refuses what it cannot answer with `errors.MethodError`.
"""

import importlib
import sys
from types import ModuleType

from lifing._short_names import HOMES, ShortNames

sys.meta_path.append(ShortNames())


def __getattr__(name: str) -> ModuleType:
    """So that `lifing.sn_lines` is there after `import lifing.sn_fit`, which uses it."""
    if f"lifing.{name}" not in HOMES:
        raise AttributeError(f"module 'lifing' has no attribute '{name}'")
    return importlib.import_module(f"lifing.{name}")
