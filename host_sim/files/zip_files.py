"""The logs in a zip file. Nothing is ever unpacked to disk."""

import os
import threading
import zipfile
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

from host_sim.errors import InputError
from host_sim.files.clutter import is_clutter
from host_sim.files.faults import damaged, listed
from host_sim.files.limits import MAX_UNPACKED_BYTES, MAX_ZIP_MEMBERS, check_limit

Member = tuple[str, ...]  # its folders and its name


class ZipOfLogs:
    def __init__(self, file: Path | IO[bytes]) -> None:
        with damaged("zip"):
            self._archive = zipfile.ZipFile(file)
        self._lock = threading.Lock()
        entries = self._archive.infolist()
        check_limit(len(entries), MAX_ZIP_MEMBERS, "files in a zip")
        names = {entry.filename for entry in entries}
        self.is_workbook = not names.isdisjoint(("xl/workbook.xml", "xl/workbook.bin", "content.xml"))
        if not self.is_workbook and "[Content_Types].xml" in names:
            raise InputError("this is a document; save the data as a workbook or as CSV")
        self.members: dict[Member, list[zipfile.ZipInfo]] = {}
        for entry in [] if self.is_workbook else entries:
            name = entry.filename.replace("\\", "/")
            parts = PurePosixPath(name.lstrip("/")).parts
            if (
                parts
                and not name.endswith("/")
                and not any(part != ".." and is_clutter(part) for part in parts)
            ):
                self.members.setdefault(parts, []).append(entry)

    def read(self, member: Member | None) -> bytes:
        """With no member named, the only one."""
        entry = self._entry(member)
        if entry.flag_bits & 1:
            raise InputError("the zip file has a password; unpack it first")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The other methods' unpackers cannot be held to a size.
            raise InputError("the zip file is packed by another method than Deflate; unpack it first")
        check_limit(entry.file_size, MAX_UNPACKED_BYTES, "bytes unpacked")
        with self._lock, damaged("zip"), self._archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)

    def _entry(self, member: Member | None) -> zipfile.ZipInfo:
        entries = (
            self.members.get(member, []) if member else [e for each in self.members.values() for e in each]
        )
        if len(entries) == 1:
            return entries[0]
        names = ["/".join(parts) for parts in self.members]
        if not entries:
            raise InputError(f"the zip file holds {f'only {listed(names)}' if names else 'no log'}")
        raise InputError(
            f"the zip file holds {len(entries)} logs ({listed((entry.filename for entry in entries), 4)}); "
            "name one as ARCHIVE.zip/MEMBER, or unpack it"
        )


def open_zip(path: Path) -> ZipOfLogs:
    """The latest stays open, since reading its index again for each of a thousand logs would take minutes."""
    status = path.stat()
    return _open_zip(path, (os.getpid(), status.st_ino, status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=1)
def _open_zip(path: Path, version: tuple[int, ...]) -> ZipOfLogs:
    return ZipOfLogs(path)
