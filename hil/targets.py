"""Units and their stand-ins, behind one interface. Every one is reached through pyserial."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Self

import firmware_py
from hil import chip
from host_sim.errors import InputError

if TYPE_CHECKING:
    from serial import Serial

STAND_INS = ("cpython", "numba", "micropython", "chip")
# As much as a small board has; the collector's pause grows with it.
MICROPYTHON_HEAP = "256K"


class Target(ABC):
    name: str
    start_timeout_s: float
    timeout_s: float
    has_power_switch: bool  # and flash that the bench can slow

    @abstractmethod
    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> "Serial": ...

    @abstractmethod
    def power_off(self) -> None:
        """Closes the port, and where it can, stops the unit with no warning."""

    def erase(self) -> None:  # noqa: B027
        """Empties a stand-in's storage, so that no scenario depends on those before it."""

    def last_words(self) -> str:
        """Why the unit stopped by itself, if that is known."""
        return ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.power_off()


class PortTarget(Target):
    has_power_switch = False

    def __init__(self, url: str, baud: int = 115200, timeout_s: float | None = None) -> None:
        self.name, self._baud = url, baud
        self.start_timeout_s = self.timeout_s = timeout_s or 5.0
        self._port: Serial | None = None

    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> "Serial":
        from host_sim.link.session import open_port

        self._port = open_port(self.name, self._baud)
        return self._port

    def power_off(self) -> None:
        if self._port:
            self._port.close()


class StandIn(Target):
    """A process on a pseudo-terminal, whose storage outlives it until the target is closed."""

    has_power_switch = True

    def __init__(
        self,
        name: str,
        firmware: Path | None = None,
        micropython: str | None = None,
        timeout_s: float | None = None,
    ) -> None:
        if reason := unavailable(name, micropython):
            raise InputError(reason)
        self.name, self._micropython = name, find_micropython(micropython)
        self.timeout_s = timeout_s or (60.0 if name == "chip" else 15.0)
        self.start_timeout_s = timeout_s or (120.0 if name in ("chip", "numba") else 20.0)
        self._scratch = tempfile.TemporaryDirectory(prefix="lifemeter-")
        self._folder = Path(self._scratch.name)
        self.storage = self._folder / "storage"
        self.storage.mkdir()
        # A folder with the firmware alone in it, so that nothing beside it can shadow a built-in module.
        (self._folder / "firmware_py").symlink_to((firmware or Path(firmware_py.__file__).parent).resolve())
        self._process: subprocess.Popen[bytes] | None = None
        self._port: Serial | None = None

    def _command(self, realtime: bool, write_s: float) -> list[str]:
        storage = str(self.storage)
        if self.name == "micropython":
            heap = ["-X", f"heapsize={MICROPYTHON_HEAP}"]
            return [str(self._micropython), *heap, "-m", "firmware_py.boards.unix", storage, str(write_s)]
        if self.name == "chip":
            options = ["--firmware", str(self._folder / "firmware_py"), "--write-seconds", str(write_s)]
            return [
                sys.executable,
                "-m",
                "hil.chip",
                "--storage",
                storage,
                *options,
                *["--realtime"] * realtime,
            ]
        return [sys.executable, "-m", "hil.stand_in", self.name, storage, str(write_s)]

    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> "Serial":
        from host_sim.link.session import open_port

        master, slave = os.openpty()
        try:
            # Opened first: that makes the line raw, and the process lives only while it is open.
            self._port = open_port(os.ttyname(slave))
            with (self._folder / "stderr").open("wb") as stderr:
                self._process = subprocess.Popen(
                    self._command(realtime, write_s),
                    stdin=master,
                    stdout=master,
                    stderr=stderr,
                    cwd=self._folder,
                    env={**os.environ, "MICROPYPATH": str(self._folder)},
                    start_new_session=True,
                )
        finally:
            os.close(master)
            os.close(slave)
        return self._port

    def power_off(self) -> None:
        if self._process:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        if self._port:
            self._port.close()
        self._process = self._port = None

    def erase(self) -> None:
        shutil.rmtree(self.storage)
        self.storage.mkdir()

    def last_words(self) -> str:
        return " ".join((self._folder / "stderr").read_text(errors="replace").strip().splitlines()[-3:])

    def __exit__(self, *_: object) -> None:
        self.power_off()
        self._scratch.cleanup()


def find_micropython(named: str | None = None) -> str | None:
    """The one named, or in $LIFEMETER_MICROPYTHON, or beside this Python, or on the PATH."""
    named = named or os.environ.get("LIFEMETER_MICROPYTHON")
    beside = shutil.which("micropython", path=str(Path(sys.executable).parent))
    found = shutil.which(named) if named else beside or shutil.which("micropython")
    return os.path.abspath(found) if found else None


def unavailable(name: str, micropython: str | None = None) -> str | None:
    """Why a stand-in cannot run here, and what to install; None if it can."""
    if name not in STAND_INS:
        return f"unknown target '{name}'; choose from {', '.join(STAND_INS)}, or give --port"
    if not hasattr(os, "openpty"):
        return "stand-ins need a pseudo-terminal, which this system lacks; use Linux, macOS or WSL, or give --port"
    if name == "micropython" and not find_micropython(micropython):
        return (
            f'{micropython or "MicroPython"} was not found; on Linux x86-64, pip install ".[bench]";'
            " elsewhere build its unix port and name it with --micropython"
        )
    return chip.missing() if name == "chip" else None
