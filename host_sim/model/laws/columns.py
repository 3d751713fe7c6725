"""Reads a law's columns, and the material's, at any temperature."""

from collections.abc import Sequence

import numpy as np
from lifing.strain_life import Tensile

from host_sim.model.law_keys import ByTemperature
from host_sim.model.schema import Material

# A law measured at one temperature is trusted this far above it; beyond, the monitor flags the run.
TRUSTED_ABOVE_K = 25.0


def tensile_at(material: Material, kelvin: float) -> Tensile:
    columns = material.modulus_MPa, material.ultimate_MPa, material.reduction_of_area
    return Tensile(*(float(np.interp(kelvin, material.temperature_K, column)) for column in columns))


class Columns:
    """The lists of one table of a material; `place` is that table's name in the file."""

    def __init__(self, table: ByTemperature, material: Material, place: str) -> None:
        self._own_k = table.temperature_K or material.temperature_K
        self._material_k = material.temperature_K
        for key, column in table:
            if isinstance(column, list) and key != "tested_stress_MPa" and len(column) != len(self._own_k):
                whose = "its" if table.temperature_K else "the material's"
                raise ValueError(
                    f"{place}.{key} has {len(column)} values, but {whose} temperature_K has {len(self._own_k)}"
                )

    @property
    def temperatures_k(self) -> list[float]:
        """The law's own, and those of the material that lie among them."""
        low, high = self._own_k[0], self._own_k[-1]
        if low == high:
            return [low, low + TRUSTED_ABOVE_K]
        return sorted({*self._own_k, *(kelvin for kelvin in self._material_k if low < kelvin < high)})

    def at(self, column: Sequence[float], kelvin: float) -> float:
        return float(np.interp(kelvin, self._own_k, column))
