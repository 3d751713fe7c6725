"""MATLAB files: DASHlink's struct a parameter (data, Rate, Units), or plain vectors of one length."""

import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.io import loadmat

from host_sim.errors import InputError
from host_sim.files.faults import damaged
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from host_sim.logs.formats.dialects import with_dashlink_units
from host_sim.logs.formats.matlab.tags import checked_mat_file
from host_sim.logs.options import LogOptions
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Floats, Recording, Wanted, last_time_s, sampled_signal
from host_sim.tables.headings import parse_headings


class MatLog:
    def __init__(self, data: bytes, options: LogOptions) -> None:
        self._options = options
        with damaged("MATLAB"):
            variables = loadmat(io.BytesIO(checked_mat_file(data)), squeeze_me=True)
            structs = {name: value for name, value in variables.items() if _is_parameter(value)}
            self._rates_hz = [float(struct["Rate"].item()) for struct in structs.values()]
            units = [_text(struct, "Units") for struct in structs.values()]
        vectors = {name: struct["data"].item() for name, struct in structs.items()} or _table(variables)
        check_limit(len(vectors), MAX_COLUMNS, "columns")
        self._vectors = list(vectors.values())
        self.format = "DASHlink MATLAB" if structs else "MATLAB"
        self.headings = with_dashlink_units(parse_headings(list(vectors), units))

    def load(self, wanted: Wanted) -> Recording:
        if not self._rates_hz:
            return load_table(self.headings, self._read, wanted, self._options)
        indices = wanted.every
        names = [heading.text for heading in self.headings]
        signals = {i: sampled_signal(names[i], self._floats(i), self._rates_hz[i]) for i in indices}
        last_s = max(
            (last_time_s(names[i], len(self._vectors[i]), self._rates_hz[i]) for i in wanted.channels),
            default=0.0,
        )
        return Recording(signals, [(0.0, last_s)], "each parameter's rate")

    def _floats(self, index: int) -> Floats:
        return np.array(self._vectors[index], dtype=np.float64)

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        check_limit(len(self._vectors[0]), MAX_ROWS, "rows")
        numbers = {index: self._floats(index) for index in (*numeric, time) if index is not None}
        texts = {index: list(map(str, self._vectors[index].tolist())) for index in textual}
        return Columns(len(self._vectors[0]), numbers, texts)


def _is_vector(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiub"


def _is_parameter(value: Any) -> bool:
    is_struct = (
        isinstance(value, np.ndarray) and value.ndim == 0 and {"data", "Rate"} <= set(value.dtype.names or ())
    )
    return is_struct and _is_vector(value["data"].item())


def _text(struct: Any, field: str) -> str | None:
    value = struct[field].item() if field in struct.dtype.names else None
    return value if isinstance(value, str) else None


def _table(variables: dict[str, Any]) -> dict[str, Any]:
    vectors = {name: value for name, value in variables.items() if _is_vector(value) and len(value)}
    if not vectors:
        raise InputError(
            "the MATLAB file holds no parameters; save each as a vector, or as a struct with data, Rate and Units"
        )
    ((length, _),) = Counter(map(len, vectors.values())).most_common(1)
    return {name: value for name, value in vectors.items() if len(value) == length}
