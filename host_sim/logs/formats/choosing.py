"""Choosing a log's reader by its content. Each reader's libraries load only when it is needed."""

from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.decoding import is_text
from host_sim.files.unpacking import is_workbook, read_content, refuse_other_formats, unpacked
from host_sim.logs.formats.text.log import TextLog, open_workbook
from host_sim.logs.options import LogOptions
from host_sim.logs.signals import Log


def open_log(path: Path, options: LogOptions, content: bytes | None = None) -> Log:
    data = read_content(path) if content is None else unpacked(content)
    refuse_other_formats(data)
    if is_workbook(data):
        return open_workbook(data, str(path), options)
    if data.startswith(b"PAR1"):
        from host_sim.logs.formats.parquet import ParquetLog

        return ParquetLog(data, options)
    if data.startswith(b"\x89HDF\r\n\x1a\n"):
        from host_sim.logs.formats.hdf5 import Hdf5Log

        return Hdf5Log(data)
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        from host_sim.logs.formats.matlab.log import open_matlab

        return open_matlab(data, options)
    if data.startswith(b"TDSm"):
        from host_sim.logs.formats.tdms import TdmsLog

        return TdmsLog(data, options)
    return TextLog(data, str(path), options) if is_text(data) else _open_raw(data, options)


def _open_raw(data: bytes, options: LogOptions) -> Log:
    from host_sim.logs.formats.arinc717.frame_map import read_frame_map
    from host_sim.logs.formats.arinc717.log import Arinc717Log
    from host_sim.logs.formats.arinc717.sync import words_per_second

    if options.frame_map:
        return Arinc717Log(data, read_frame_map(options.frame_map))
    if rate := words_per_second(data):
        raise InputError(
            f"a raw ARINC 717 recording of {rate} words a second; give its layout with --frame-map FILE"
        )
    raise InputError(
        "not a log in a known format: delimited text, a workbook, Parquet, MATLAB, HDF5, TDMS, "
        "or ARINC 717 with --frame-map FILE"
    )
