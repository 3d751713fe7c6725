"""The journal of a Linux unit."""

import os
import sys
from pathlib import Path

from firmware_py.boards.parts import Files
from host_sim.errors import InputError
from host_sim.link.ports import LOCK_FILE, PORT_LINK


class JournalFolder(Files):
    """Locked until it is closed or the process ends, because two servers would save over each other."""

    def __init__(self, folder: Path) -> None:
        if folder.is_dir() and any(folder.iterdir()) and not (folder / LOCK_FILE).exists():
            raise InputError(
                f"{folder}: holds files and is no unit's journal; give --journal a folder of its own"
            )
        folder.mkdir(parents=True, exist_ok=True)
        super().__init__(f"{folder}/")
        self._folder = folder
        self._lock = (folder / LOCK_FILE).open("ab")
        try:
            _lock(self._lock.fileno())
        except (BlockingIOError, PermissionError):
            self.close()
            raise InputError(
                f"{folder}: another `lifemeter unit serve` is using this journal; stop it first"
            ) from None
        self.link = folder / PORT_LINK
        if self.link.is_symlink():  # left by a power cut
            self.link.unlink()

    def write(self, name: str, data: bytes) -> None:
        """On the disk, name and all, before the next write can touch the other slot."""
        with (self._folder / name).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if sys.platform == "win32":
            return  # it cannot open a folder
        folder = os.open(self._folder, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def close(self) -> None:
        self._lock.close()


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
