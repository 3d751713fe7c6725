"""A model's flat table, against what a unit's firmware can run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from firmware_py.core import layout as at
from host_sim.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from host_sim.model.model import Model

# A unit can count without these, as the first release did. Every other stage changes what a sound flight uses.
CHECKS = {"cross_check": "the cross-channel checks", "fit_range": "the check of the fitted ranges"}
UPGRADE = "upgrade its firmware with `lifemeter unit install` (on Linux, upgrade lifemeter there)"


@dataclass(frozen=True)
class TableInfo:
    """The table that a unit runs (version 0 for none), and the most that its firmware could run."""

    version: int
    stages: tuple[str, ...] = ()
    firmware_version: int = 1
    firmware_stages: tuple[str, ...] = ()

    @property
    def reload_adds(self) -> list[str]:
        """The stages that the same model file would bring, with this lifemeter's firmware on the unit."""
        return ["cross_check"] if self.version == 1 else []

    @property
    def needs_install(self) -> bool:
        return self.firmware_version < at.TABLE_VERSION

    def to_json(self) -> dict[str, Any]:
        return {
            "version": self.version,
            "stages": list(self.stages),
            "reload_adds": self.reload_adds,
            "needs_install": self.needs_install,
        }


def stage_names(bits: int) -> tuple[str, ...]:
    return tuple(name for place, name in enumerate(at.STAGE_NAMES, 1) if bits >> place & 1)


def _places(model: "Model") -> dict[str, int]:
    """The model's stages, each with its place in the table's directory."""
    directory = at.FIRST_CHANNEL + len(model.spec.channels) * at.CHANNEL_SIZE
    places = {name: place for place, name in enumerate(at.STAGE_NAMES, directory + 1)}
    return {name: place for name, place in places.items() if model.table[place]}


def left_out(model: "Model", unit: TableInfo) -> list[str]:
    """The model's stages that the unit's firmware lacks."""
    return [name for name in _places(model) if name not in unit.firmware_stages]


def table_for(model: "Model", unit: TableInfo, port: str) -> "NDArray[np.float64]":
    """Without the checks that older firmware lacks. Version 1 is version 2 with its directory unread."""
    lacking = left_out(model, unit)
    if needed := [name for name in lacking if name not in CHECKS]:
        raise InputError(
            f"{port}: the unit's firmware is too old for {model.name}, and would count it wrongly without"
            f" the {' and '.join(needed)} stage; {UPGRADE}"
        )
    table, places = model.table.copy(), _places(model)
    table[[places[name] for name in lacking]] = 0
    table[at.VERSION] = min(unit.firmware_version, at.TABLE_VERSION)
    return table
