"""A log's bytes, out of any gzip or zip file. `archive.zip/member.csv` names one member of a zip."""

import io
import os
import stat
from pathlib import Path
from typing import IO

from host_sim.errors import InputError
from host_sim.files.faults import damaged
from host_sim.files.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_limit

_GZIP, _ZIP = b"\x1f\x8b\x08", (b"PK\x03\x04", b"PK\x05\x06")
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_DEEPEST_NESTING = 3
_OTHER_FORMATS = {
    b"%PDF-": "a PDF document; export the data as CSV",
    b"TDSh": "the index of a TDMS file; name the .tdms file itself",
    b"\x89PNG": "a picture; export the data as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"BZh91AY": "a bzip2 archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}


def refuse_other_formats(data: bytes) -> None:
    if data.startswith(tuple(_OTHER_FORMATS)):
        raise InputError(
            "this is " + next(what for mark, what in _OTHER_FORMATS.items() if data.startswith(mark))
        )
    if data[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it first")


def read_content(path: Path) -> bytes:
    """The unpacked bytes of any path that `find_logs` gives."""
    try:
        data = _read_file(path)
    except (NotADirectoryError, FileNotFoundError):
        archive = next((parent for parent in path.parents if parent.is_file()), None)
        if archive is None:
            raise
        from host_sim.files.zip_files import open_zip

        data = open_zip(archive).read(path.relative_to(archive).parts)
    return unpacked(data)


def is_workbook(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return data.startswith(OLD_OFFICE)
    from host_sim.files.zip_files import ZipOfLogs

    return ZipOfLogs(io.BytesIO(data)).is_workbook


def unpacked(data: bytes) -> bytes:
    """A workbook is a zip file too, but stays whole."""
    check_limit(len(data), MAX_FILE_BYTES, "bytes in a file")
    for _ in range(_DEEPEST_NESTING + 1):
        if not data.startswith((_GZIP, *_ZIP)) or is_workbook(data):
            return data
        data = _gunzip(data) if data.startswith(_GZIP) else _unzip(data)
    raise InputError("archives within archives, too deep; unpack it first")


def _read_file(path: Path) -> bytes:
    with open(path, "rb", buffering=0) as file:
        status = os.fstat(file.fileno())
        check_limit(status.st_size, MAX_FILE_BYTES, "bytes in a file")
        return file.readall() if stat.S_ISREG(status.st_mode) else _read_stream(file)


def _read_stream(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(1 << 22):
        content.write(piece)
        check_limit(content.tell(), MAX_UNPACKED_BYTES, "bytes unpacked")
    return content.getvalue()


def _gunzip(data: bytes) -> bytes:
    import gzip

    with damaged("gzip"), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        return _read_stream(stream)


def _unzip(data: bytes) -> bytes:
    from host_sim.files.zip_files import ZipOfLogs

    return ZipOfLogs(io.BytesIO(data)).read(None)
