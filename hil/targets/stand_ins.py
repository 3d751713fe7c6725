"""The firmware in a process on this computer, in place of a board."""

import contextlib
import importlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import firmware_py
from hil import chip
from hil.targets.target import Target
from host_sim.errors import InputError
from host_sim.link.errors import LinkError
from host_sim.link.ports import OpenPort, open_port

STAND_INS = ("cpython", "numba", "micropython", "chip")
NO_CACHES = shutil.ignore_patterns("__pycache__")


class StandIn(Target):
    """A process on a pseudo-terminal or a local socket. Its storage outlives it, until the target is closed."""

    has_power_switch = True
    # For MicroPython: as much as a small board has, since the collector's pause grows with it.
    heap = "256K"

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
        self.has_own_clock = name == "chip"
        self.timeout_s = timeout_s or (60.0 if name == "chip" else 15.0)
        self.start_timeout_s = timeout_s or {"chip": 120.0, "numba": 120.0}.get(name, 20.0)
        # Windows holds a killed process's files for a moment.
        self._scratch = tempfile.TemporaryDirectory(prefix="lifemeter-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        self._storages = 0
        self.erase()
        if firmware or name in ("micropython", "chip"):
            # A folder with the firmware alone in it, so that nothing beside it can shadow a built-in module.
            source = firmware or Path(firmware_py.__file__).parent
            shutil.copytree(source, self._folder / "firmware_py", ignore=NO_CACHES)
        self._process: subprocess.Popen[bytes] | None = None
        self._port: OpenPort | None = None

    def _interpreter(self) -> list[str]:
        if self.name == "micropython":
            return [str(self._micropython), "-X", f"heapsize={self.heap}"]
        return [sys.executable]

    def _program(self, realtime: bool, write_s: float) -> list[str]:
        """A module and its arguments."""
        storage = str(self.storage)
        if self.name == "micropython":
            return ["firmware_py.boards.unix", storage, str(write_s)]
        if self.name == "chip":
            options = ["--firmware", str(self._folder / "firmware_py"), "--write-seconds", str(write_s)]
            return ["hil.chip", "--storage", storage, *options, *["--realtime"] * realtime]
        return ["hil.targets.cpython_unit", self.name, storage, str(write_s)]

    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> OpenPort:
        command = [*self._interpreter(), "-m", *self._program(realtime, write_s)]
        self._port = self._on_terminal(command) if has_terminals() else self._on_socket(command)
        return self._port

    def _on_terminal(self, command: list[str]) -> OpenPort:
        master, slave = os.openpty()
        try:
            # Opened first: that makes the line raw, and the process lives only while it is open.
            self._port = open_port(os.ttyname(slave))
            self._start(command, stdin=master, stdout=master)
        finally:
            os.close(master)
            os.close(slave)
        return self._port

    def _on_socket(self, command: list[str]) -> OpenPort:
        """The process prints the URL at which it listens."""
        printed = self._start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE).stdout
        url = printed.readline().decode().strip() if printed else ""
        if not url:
            raise LinkError(f"{self.name}: the stand-in did not start. {self.last_words()}")
        return open_port(url)

    def _start(self, command: list[str], **streams: Any) -> "subprocess.Popen[bytes]":
        environment = {**os.environ, "MICROPYPATH": str(self._folder), "PYTHONIOENCODING": "utf-8"}
        with (self._folder / "stderr").open("wb") as stderr:
            self._process = subprocess.Popen(
                command, stderr=stderr, cwd=self._folder, env=environment, start_new_session=True, **streams
            )
        return self._process

    def power_off(self) -> None:
        if self._process:
            with self._process as process, contextlib.suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)
                else:
                    process.kill()
        if self._port:
            self._port.close()
        self._process = self._port = None

    def erase(self) -> None:
        """Takes a new folder, since Windows cannot remove one that a dying process still holds."""
        self._storages += 1
        self.storage = self._folder / f"storage{self._storages}"
        self.storage.mkdir()

    def remember_storage(self, history: str) -> None:
        shutil.copytree(self.storage, self._folder / history)

    def recall_storage(self, history: str) -> bool:
        if known := (self._folder / history).is_dir():
            self.erase()
            shutil.copytree(self._folder / history, self.storage, dirs_exist_ok=True)
        return known

    def last_words(self) -> str:
        said = (self._folder / "stderr").read_text(encoding="utf-8", errors="replace")
        return " ".join(said.strip().splitlines()[-3:])

    def close(self) -> None:
        self.power_off()
        self._scratch.cleanup()


def has_terminals() -> bool:
    """Whether a pseudo-terminal can be made, and pyserial can open it."""
    try:
        for module in ("fcntl", "termios"):
            importlib.import_module(module)
    except ImportError:
        return False
    return hasattr(os, "openpty")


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
    if name in ("micropython", "chip") and not has_terminals():
        return (
            f"the {name} stand-in needs a pseudo-terminal, which this system lacks; use cpython, numba or WSL"
        )
    if name == "micropython" and not find_micropython(micropython):
        return (
            f'{micropython or "MicroPython"} was not found; on Linux x86-64, pip install ".[bench]";'
            " elsewhere build its unix port and name it with --micropython"
        )
    return chip.missing() if name == "chip" else None
