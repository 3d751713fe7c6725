"""MATLAB files: a struct a parameter (data, Rate, Units) as in DASHlink, or plain vectors of one length."""

import io
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import damaged
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.formats.dialects import with_dashlink_units
from host_sim.logs.formats.matlab.hdf5 import StoredVector, hdf5_variables
from host_sim.logs.formats.matlab.tags import HEADER_BYTES, checked_mat_file, packed_structs
from host_sim.logs.options import LogOptions
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Floats, Log, Recording, Wanted, last_time_s, sampled_signal
from host_sim.tables.headings import Heading, parse_headings

_MANY = 40
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")


def open_matlab(data: bytes, options: LogOptions) -> Log:
    with damaged("MATLAB"):
        packed = packed_structs(data)
        is_wide = len(packed) > _MANY and all(
            map(_is_parameter, _some(data, [next(iter(packed.values()))]).values())
        )
    return _WideLog(data[:HEADER_BYTES], packed) if is_wide else MatLog(data, options)


class _WideLog:
    """Hundreds of parameters, of which only the wanted are unpacked. Only then do their headings get units."""

    format = "DASHlink MATLAB"

    def __init__(self, header: bytes, packed: dict[str, bytes]) -> None:
        check_limit(len(packed), MAX_COLUMNS, "columns")
        self._header, self._packed, self._names = header, packed, tuple(packed)
        self.headings = _headings(self._names, ())

    def load(self, wanted: Wanted) -> Recording:
        with damaged("MATLAB"):
            variables = _some(self._header, [self._packed[self._names[index]] for index in wanted.every])
            empty = {"data": np.zeros(0), "Rate": 1.0}
            structs = {
                i: s if _is_parameter(s := variables.get(self._names[i], {})) else empty for i in wanted.every
            }
            rates_hz = {index: float(struct["Rate"]) for index, struct in structs.items()}  # type: ignore[arg-type]
        self.headings = _headings(
            self._names, tuple(_unit(structs.get(i, {})) for i in range(len(self._names)))
        )
        return _sampled(self.headings, _floats({i: s["data"] for i, s in structs.items()}), rates_hz, wanted)


class MatLog:
    def __init__(self, data: bytes, options: LogOptions) -> None:
        self._options = options
        with damaged("MATLAB"):
            variables = hdf5_variables(data) if data[124:128] in _VERSION_7_3 else _older_variables(data)
            structs = {name: value for name, value in variables.items() if _is_parameter(value)}
            self._rates_hz = [float(struct["Rate"]) for struct in structs.values()]
        vectors = {name: struct["data"] for name, struct in structs.items()} or _table(variables)
        check_limit(len(vectors), MAX_COLUMNS, "columns")
        self._vectors = list(vectors.values())
        self.format = "DASHlink MATLAB" if structs else "MATLAB"
        self.headings = _headings(tuple(vectors), tuple(map(_unit, structs.values())))

    def load(self, wanted: Wanted) -> Recording:
        if not self._rates_hz:
            return load_table(self.headings, self._read, wanted, self._options)
        return _sampled(self.headings, self._floats(wanted.every), dict(enumerate(self._rates_hz)), wanted)

    def _floats(self, indices: Sequence[int]) -> dict[int, Floats]:
        return _floats({index: self._vectors[index] for index in indices})

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        numbers = self._floats([index for index in (*numeric, time) if index is not None])
        texts = {index: list(map(str, values.tolist())) for index, values in self._floats(textual).items()}
        return Columns(len(self._vectors[0]), numbers, texts)


@lru_cache(maxsize=64)
def _headings(names: tuple[str, ...], units: tuple[str | None, ...]) -> tuple[Heading, ...]:
    return with_dashlink_units(parse_headings(names, units))


def _unit(struct: dict[str, Any]) -> str | None:
    return unit if isinstance(unit := struct.get("Units"), str) else None


def _floats(vectors: dict[int, Any]) -> dict[int, Floats]:
    check_limit(max(map(len, vectors.values()), default=0), MAX_ROWS, "samples of a parameter")
    check_limit(sum(map(len, vectors.values())), MAX_VALUES, "values")
    with damaged("MATLAB"):
        return {index: np.array(vector, dtype=np.float64) for index, vector in vectors.items()}


def _sampled(
    headings: Sequence[Heading], values: dict[int, Floats], rates_hz: dict[int, float], wanted: Wanted
) -> Recording:
    signals = {i: sampled_signal(headings[i].text, values[i], rates_hz[i]) for i in values}
    ends_s = (last_time_s(headings[i].text, len(values[i]), rates_hz[i]) for i in wanted.channels)
    return Recording(signals, [(0.0, max(ends_s, default=0.0))], "each parameter's rate")


def _some(data: bytes, packed: Sequence[bytes]) -> dict[str, Any]:
    variables = _older_variables(b"".join((data[:HEADER_BYTES], *packed)))
    return {name: value for name, value in variables.items() if not name.startswith("__")}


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
