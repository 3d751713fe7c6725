"""Flight Data Services HDF5: /series/NAME/{data,mask}, with frequency, supf_offset and units."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import damaged, quoted
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.signals import Recording, Signal, Wanted, last_time_s, sampled_signal
from host_sim.logs.time.clock_words import utc_time
from host_sim.tables.headings import parse_headings


class Hdf5Log:
    format = "Flight Data Services HDF5"

    def __init__(self, data: bytes) -> None:
        self._data = data
        with self._opened() as file:
            series = member(file, "series")
            if not hasattr(series, "keys"):
                raise InputError(
                    "the HDF5 file has no /series group of parameters; export it as CSV or Parquet"
                )
            check_limit(len(series), MAX_COLUMNS, "columns")
            self._names = [name for name in series if member(series, name) is not None]
            units = [_text(series[name].attrs.get("units")) for name in self._names]
            self.headings = parse_headings(self._names, units)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with damaged("HDF5"), open_hdf5(self._data, "HDF5") as file:
            yield file

    def load(self, wanted: Wanted) -> Recording:
        signals, last_s, count = {}, 0.0, 0
        with self._opened() as file:
            for index in wanted.every:
                name = self._names[index]
                group = file["series"][name]
                count += _dataset(name, group, "data").size
                check_limit(count, MAX_VALUES, "values")
                signals[index], end_s = _signal(name, group)
                last_s = max(last_s, end_s if index in wanted.channels else 0.0)
            start = file.attrs.get("start_timestamp")
            started_at = utc_time(float(start)) if isinstance(start, np.number) else None
        return Recording(signals, [(0.0, last_s)], "each parameter's frequency", started_at)


def open_hdf5(data: bytes, format_name: str) -> Any:
    try:
        import h5py
    except ImportError:
        raise InputError(f'reading {format_name} needs h5py; run pip install ".[hdf5]"') from None
    return h5py.File(io.BytesIO(data), "r")


def is_within_file(dataset: Any) -> bool:
    """Whether it holds numbers, none of them in another file, in chunks that are safe to unpack."""
    is_small = math.prod(dataset.chunks or ()) <= MAX_ROWS
    return dataset.dtype.kind in "fiub" and not dataset.external and not dataset.is_virtual and is_small


def member(group: Any, name: str) -> Any:
    """None for a link, which could lead to any other file."""
    import h5py

    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None


def _text(value: Any) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else None


def _dataset(name: str, group: Any, part: str) -> Any:
    dataset = member(group, part)
    if dataset is not None:
        check_limit(max((dataset.size, *(dataset.chunks or ()))), MAX_ROWS, "samples of a parameter")
    if dataset is None or dataset.ndim > 1 or not is_within_file(dataset):
        raise InputError(
            f"the {part} of {quoted(name)} is not a row of numbers within the file; export it again"
        )
    return dataset


def _signal(name: str, group: Any) -> tuple[Signal, float]:
    values = np.array(_dataset(name, group, "data")[()], dtype=np.float64, ndmin=1)
    if "mask" in group:
        mask = np.array(_dataset(name, group, "mask")[()], dtype=bool)
        if mask.size not in (0, 1, len(values)):
            raise InputError(f"the mask of {quoted(name)} is not as long as its data; export it again")
        if mask.size:
            values[np.broadcast_to(mask, values.shape)] = MISSING
    if "frequency" not in group.attrs:
        raise InputError(f"{quoted(name)} has no frequency; export it again")
    rate_hz, offset_s = float(group.attrs["frequency"]), float(group.attrs.get("supf_offset", 0.0))
    return sampled_signal(name, values, rate_hz, offset_s), last_time_s(name, len(values), rate_hz, offset_s)
