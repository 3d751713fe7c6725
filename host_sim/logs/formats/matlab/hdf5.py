"""The variables of a MATLAB 7.3 file, which is HDF5 behind a header. Only those that are wanted are read."""

from typing import Any

import numpy as np

from host_sim.files.limits import MAX_COLUMNS, check_limit
from host_sim.logs.formats.hdf5 import is_within_file, member, open_hdf5

_NUMBERS = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_LONGEST_TEXT = 200


class StoredVector:
    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset

    def __len__(self) -> int:
        return int(self._dataset.size)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self._dataset[()], dtype).ravel()


def hdf5_variables(data: bytes) -> dict[str, Any]:
    """Numbers, texts, vectors, and single structs of those as dicts. The file is in memory, and needs no closing."""
    return _fields(open_hdf5(data, "MATLAB 7.3"), within_struct=False)


def _fields(group: Any, within_struct: bool) -> dict[str, Any]:
    check_limit(len(group), MAX_COLUMNS, "columns")
    values = {name: _value(member(group, name), within_struct) for name in group if not name.startswith("#")}
    return {name: value for name, value in values.items() if value is not None}


def _value(item: Any, within_struct: bool) -> Any:
    if item is None or item.attrs.get("MATLAB_empty"):
        return None
    kind = item.attrs.get("MATLAB_class", b"double")
    kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
    if hasattr(item, "keys"):
        return None if within_struct or "MATLAB_sparse" in item.attrs else _fields(item, within_struct=True)
    if not is_within_file(item) or not item.size or item.size not in (*item.shape, 1):
        return None
    if kind == "char":
        return "".join(map(chr, item[()].ravel())) if item.size < _LONGEST_TEXT else None
    if kind not in _NUMBERS:
        return None
    return StoredVector(item) if item.size > 1 else float(np.ravel(item[()])[0])
