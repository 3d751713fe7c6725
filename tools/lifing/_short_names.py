"""Keeps the released names of modules that are now in folders: `lifing.bolt` is `lifing.reliability.bolt`."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_FOLDERS = {
    "creep": "base_diagram creep_steps larson_miller",
    "fatigue": "corrosion sn_branch_fit sn_fit sn_lines sn_series strain_life strain_life_fit",
    "reliability": "bolt distribution_fit distributions finite_life interference parts safety_factor",
    "size": "kogaev shapes similarity weakest_link",
}
HOMES = {
    f"lifing.{name}": f"lifing.{folder}.{name}"
    for folder, names in _FOLDERS.items()
    for name in names.split()
}


class ShortNames:
    """An import hook, so that both names give the one module, and only when it is asked for."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in HOMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(HOMES[module.__name__])
