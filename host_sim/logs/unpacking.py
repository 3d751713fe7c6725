"""A log's bytes, out of any gzip or zip file. `archive.zip/member.csv` names one member of a zip."""

import io
import os
import stat
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, TYPE_CHECKING

from host_sim.errors import InputError
from host_sim.logs.faults import damaged, listed
from host_sim.logs.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ZIP_MEMBERS, check_limit

if TYPE_CHECKING:
    from zipfile import ZipFile

_GZIP, _ZIP = b"\x1f\x8b\x08", (b"PK\x03\x04", b"PK\x05\x06")
_DEEPEST_NESTING = 3
_NOT_LOGS = {
    *(".md", ".rst", ".toml", ".json", ".yaml", ".yml", ".ini", ".html", ".htm", ".css", ".js", ".pdf"),
    *(
        ".png",
        ".jpg",
        ".jpeg",
        ".gif",
        ".svg",
        ".doc",
        ".docx",
        ".kml",
        ".gpx",
        ".py",
        ".pyc",
        ".sh",
        ".ipynb",
    ),
    *(".db", ".db-wal", ".db-shm", ".db-journal", ".sqlite", ".sqlite3", ".md5", ".sha256"),
}
_NOT_LOG_NAMES = {"readme", "license", "licence", "makefile", "__macosx", "__pycache__"}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Excel or Office file; save the sheet as CSV",
    b"%PDF-": "a PDF document; export the data as CSV",
    b"\x89PNG": "a picture; export the data as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"BZh91AY": "a bzip2 archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name is hidden, or plainly no log."""
    stem, suffix = os.path.splitext(name.lower())
    if name.startswith((".", "~$")) or suffix in _NOT_LOGS:
        return True
    return stem in _NOT_LOG_NAMES and suffix in ("", ".txt")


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
        with archive.open("rb") as file:
            data = _unzip(file, path.relative_to(archive))
    for _ in range(_DEEPEST_NESTING + 1):
        if not data.startswith((_GZIP, *_ZIP)):
            return data
        data = _gunzip(data) if data.startswith(_GZIP) else _unzip(io.BytesIO(data))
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


def logs_in_zip(archive: "ZipFile") -> list[str]:
    names = archive.namelist()
    check_limit(len(names), MAX_ZIP_MEMBERS, "files in a zip")
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("this is a spreadsheet or document; save the sheet as CSV")
    return [
        name
        for name in names
        if not name.endswith("/")
        and not any(part != ".." and is_clutter(part) for part in member_path(name).parts)
    ]


def member_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").lstrip("/"))


def _unzip(file: IO[bytes], member: PurePath | None = None) -> bytes:
    import zipfile

    with damaged("zip"), zipfile.ZipFile(file) as archive:
        info = archive.getinfo(_choose_member(logs_in_zip(archive), member))
        if info.flag_bits & 1:
            raise InputError("the zip file has a password; unpack it first")
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The other methods' unpackers cannot be held to a size.
            raise InputError("the zip file is packed by another method than Deflate; unpack it first")
        check_limit(info.file_size, MAX_UNPACKED_BYTES, "bytes unpacked")
        with archive.open(info) as stream:
            return _read_stream(stream)


def _choose_member(names: list[str], member: PurePath | None) -> str:
    chosen = [name for name in names if member is None or member_path(name).parts == member.parts]
    if len(chosen) == 1:
        return chosen[0]
    if not chosen:
        raise InputError(f"the zip file holds only {listed(names)}" if names else "the zip file holds no log")
    raise InputError(
        f"the zip file holds {len(chosen)} logs ({listed(chosen, 4)}); "
        "name one as ARCHIVE.zip/MEMBER, or unpack it"
    )
