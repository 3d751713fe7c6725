"""MATLAB files: a struct a parameter (data, Rate, Units) as in DASHlink, or plain vectors of one length."""

import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import damaged
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.formats.dialects import with_dashlink_units
from host_sim.logs.formats.matlab.hdf5 import StoredVector, hdf5_variables
from host_sim.logs.formats.matlab.tags import checked_mat_file
from host_sim.logs.options import LogOptions
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Floats, Recording, Wanted, last_time_s, sampled_signal
from host_sim.tables.headings import parse_headings

_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")


class MatLog:
    def __init__(self, data: bytes, options: LogOptions) -> None:
        self._options = options
        with damaged("MATLAB"):
            variables = hdf5_variables(data) if data[124:128] in _VERSION_7_3 else _older_variables(data)
            structs = {name: value for name, value in variables.items() if _is_parameter(value)}
            self._rates_hz = [float(struct["Rate"]) for struct in structs.values()]
        units = [unit if isinstance(unit := s.get("Units"), str) else None for s in structs.values()]
        vectors = {name: struct["data"] for name, struct in structs.items()} or _table(variables)
        check_limit(len(vectors), MAX_COLUMNS, "columns")
        self._vectors = list(vectors.values())
        self.format = "DASHlink MATLAB" if structs else "MATLAB"
        self.headings = with_dashlink_units(parse_headings(list(vectors), units))

    def load(self, wanted: Wanted) -> Recording:
        if not self._rates_hz:
            return load_table(self.headings, self._read, wanted, self._options)
        names, rates_hz = [heading.text for heading in self.headings], self._rates_hz
        signals = {i: sampled_signal(names[i], v, rates_hz[i]) for i, v in self._floats(wanted.every).items()}
        ends_s = (last_time_s(names[i], len(self._vectors[i]), rates_hz[i]) for i in wanted.channels)
        return Recording(signals, [(0.0, max(ends_s, default=0.0))], "each parameter's rate")

    def _floats(self, indices: Sequence[int]) -> dict[int, Floats]:
        lengths = [len(self._vectors[index]) for index in indices]
        check_limit(max(lengths, default=0), MAX_ROWS, "samples of a parameter")
        check_limit(sum(lengths), MAX_VALUES, "values")
        with damaged("MATLAB"):
            return {index: np.array(self._vectors[index], dtype=np.float64) for index in indices}

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        numbers = self._floats([index for index in (*numeric, time) if index is not None])
        texts = {index: list(map(str, values.tolist())) for index, values in self._floats(textual).items()}
        return Columns(len(self._vectors[0]), numbers, texts)


def _older_variables(data: bytes) -> dict[str, Any]:
    """As `hdf5_variables` gives them."""
    from scipy.io import loadmat

    return {
        name: {field: value[field].item() for field in value.dtype.names} if _is_struct(value) else value
        for name, value in loadmat(io.BytesIO(checked_mat_file(data)), squeeze_me=True).items()
    }


def _is_struct(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 0 and bool(value.dtype.names)


def _is_vector(value: Any) -> bool:
    is_array = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiub"
    return is_array or isinstance(value, StoredVector)


def _is_parameter(value: Any) -> bool:
    return isinstance(value, dict) and "Rate" in value and _is_vector(value.get("data"))


def _table(variables: dict[str, Any]) -> dict[str, Any]:
    """The vectors of the commonest length, at the top or as the fields of structs."""
    structs = {name: value for name, value in variables.items() if isinstance(value, dict)}
    uses = Counter(field for struct in structs.values() for field in struct)
    fields = {
        field if uses[field] == 1 and field not in variables else f"{name} {field}": value
        for name, struct in structs.items()
        for field, value in struct.items()
    }
    vectors = {
        name: value for name, value in (variables | fields).items() if _is_vector(value) and len(value)
    }
    if not vectors:
        raise InputError(
            "the MATLAB file holds no parameters; save each as a vector, or as a struct with data, Rate and Units"
        )
    ((length, _),) = Counter(map(len, vectors.values())).most_common(1)
    return {name: value for name, value in vectors.items() if len(value) == length}
