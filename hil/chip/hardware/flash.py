"""The NOR flash under the chip's file system."""

import mmap
import os
from pathlib import Path

from hil.chip.errors import ChipError
from hil.chip.image import FILE_SYSTEM_BYTES

PAGE_BYTES = 4096
ERASED = b"\xff"


class Flash:
    """Programming can only clear bits; an erase sets a whole page.

    With a path, the cells are a shared mapping of that file. Each word is then the operating system's as soon
    as it is written, so killing the process keeps exactly what a power cut would.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._cells = bytearray(ERASED * FILE_SYSTEM_BYTES) if path is None else _map(path)

    def read(self, offset: int, size: int) -> int:
        return int.from_bytes(self._cells[offset : offset + size], "little")

    def program(self, offset: int, size: int, value: int) -> None:
        self._cells[offset : offset + size] = (self.read(offset, size) & value).to_bytes(size, "little")

    def erase(self, offset: int) -> None:
        self._cells[offset : offset + PAGE_BYTES] = ERASED * PAGE_BYTES


def replace_file(path: Path, content: bytes) -> None:
    """Write a file so that a kill leaves the old content or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_bytes(content)
    draft.replace(path)


def _map(path: Path) -> mmap.mmap:
    if not path.exists():
        replace_file(path, ERASED * FILE_SYSTEM_BYTES)
    if (size := path.stat().st_size) != FILE_SYSTEM_BYTES:
        raise ChipError(
            f"{path} has {size} bytes, not the flash's {FILE_SYSTEM_BYTES}: use another storage folder"
        )
    with path.open("r+b") as file:
        return mmap.mmap(file.fileno(), FILE_SYSTEM_BYTES)
