"""Small files in the formats of test cells, for the tests and the fuzzer."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def tdms(channels: Iterable[tuple[str, str, Any, dict[str, Any]]]) -> bytes:
    """From each channel's group, name, values and properties."""
    import nptdms

    file = io.BytesIO()
    with nptdms.TdmsWriter(file) as writer:
        writer.write_segment([nptdms.ChannelObject(*channel) for channel in channels])
    return file.getvalue()


def matlab_7_3(variables: Mapping[str, Any]) -> bytes:
    """As MATLAB lays one out: HDF5 behind 512 bytes, with each vector as a matrix and each dict as a struct."""
    import h5py

    def write(group: Any, name: str, value: Any) -> None:
        if isinstance(value, Mapping):
            item, kind = group.create_group(name), "struct"
            for field in value:
                write(item, field, value[field])
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=np.array([[ord(c)] for c in value], np.uint16)),
                "char",
            )
        else:
            item, kind = group.create_dataset(name, data=np.array(value, float, ndmin=2)), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            write(root, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + file.getvalue()[128:]


def bit_packed(words: Any, lead_bits: int = 0, high_bit_first: bool = False) -> bytes:
    """ARINC 717 words of 12 bits, end to end."""
    bits = np.ravel(words)[:, None] >> np.arange(12)[:: -1 if high_bit_first else 1] & 1
    stream = np.r_[np.ones(lead_bits, int), bits.ravel()]
    return np.packbits(stream, bitorder="big" if high_bit_first else "little").tobytes()
