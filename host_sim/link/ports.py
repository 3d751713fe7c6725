"""This computer's serial ports. pyserial is imported only to open or list one, so a socket works without it."""

import contextlib
import os
import re
import select
import socket
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from host_sim.link.errors import LinkError

BAUD = 115200
READ_WAIT_S = 0.01
WRITE_WAIT_S = 0.5
CONNECT_WAIT_S = 5.0
READ_BYTES = 4096
CP210X_VENDOR = 0x10C4
# In the journal's folder of `unit serve`
PORT_LINK = "port"
LOCK_FILE = "lock"


@dataclass(frozen=True)
class SerialPort:
    """A serial port of this computer. `port` is the name to connect to."""

    port: str
    description: str | None
    serial_number: str | None


def list_ports() -> list[SerialPort]:
    """This computer's serial ports, with COM9 before COM10. None is opened."""
    from serial.tools.list_ports import comports

    return [SerialPort(port.device, port.description, port.serial_number) for port in sorted(comports())]


def device_name(url: str) -> str:
    r"""COM10 for `com10`, `COM10:` or `\\.\COM10`. pyserial adds the prefix, and mpremote chokes on it."""
    match = re.fullmatch(r"(?i)(?:[\\/]{2}\.[\\/])?(COM[0-9]+):?", url.strip())
    return match[1].upper() if match and sys.platform == "win32" else url


class OpenPort(contextlib.AbstractContextManager["OpenPort"]):
    """A line that waits only for a moment, and raises OSError when it is lost."""

    @property
    def in_waiting(self) -> int:
        raise NotImplementedError

    def read(self, size: int, /) -> bytes:
        raise NotImplementedError

    def write(self, data: bytes, /) -> int | None:
        """What a full line does not take is lost, like a damaged frame."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def __exit__(self, *_: object) -> None:
        self.close()


class _Socket(OpenPort):
    """pyserial's own says that at most one byte is waiting, and pauses for 0.3 s when it is closed."""

    def __init__(self, url: str) -> None:
        address = urlsplit(url)
        if not (address.hostname and address.port):
            raise ValueError("write it as socket://HOST:PORT")
        self._socket = socket.create_connection((address.hostname, address.port), CONNECT_WAIT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(WRITE_WAIT_S)

    def _is_readable(self, wait_s: float) -> bool:
        if self._socket.fileno() < 0:
            raise ConnectionError("the port is closed")
        return bool(select.select([self._socket], [], [], wait_s)[0])

    @property
    def in_waiting(self) -> int:
        return len(self._socket.recv(READ_BYTES, socket.MSG_PEEK)) if self._is_readable(0) else 0

    def read(self, size: int, /) -> bytes:
        if not size or not self._is_readable(READ_WAIT_S):
            return b""
        if data := self._socket.recv(size):
            return data
        raise ConnectionError("socket disconnected")

    def write(self, data: bytes, /) -> int | None:
        with contextlib.suppress(TimeoutError):
            self._socket.sendall(data)
            return len(data)
        return None

    def close(self) -> None:
        self._socket.close()


class _Serial(OpenPort):
    def __init__(self, url: str, baud: int) -> None:
        import serial

        self._timed_out = serial.SerialTimeoutException
        # pyserial's RFC 2217 client refuses to open with a limit on writing.
        write_wait_s = None if url.lower().startswith("rfc2217://") else WRITE_WAIT_S
        self._port = serial.serial_for_url(
            url, baudrate=baud, timeout=READ_WAIT_S, write_timeout=write_wait_s, do_not_open=True
        )
        _open_without_reset(self._port)
        self._port.reset_input_buffer()

    @property
    def in_waiting(self) -> int:
        return self._port.in_waiting

    def read(self, size: int, /) -> bytes:
        return self._port.read(size)

    def write(self, data: bytes, /) -> int | None:
        with contextlib.suppress(self._timed_out):
            return self._port.write(data)
        return None

    def close(self) -> None:
        close_without_reset(self._port)


def _open_without_reset(port: Any) -> None:
    """RTS without DTR resets an ESP32, and Windows' CP210x driver raises them in that order."""
    in_steps = sys.platform == "win32" and _vendor(port.port) == CP210X_VENDOR
    if in_steps:
        port.dtr = port.rts = False
    port.open()
    if in_steps:
        port.dtr = True
        port.rts = True


def _vendor(device: str) -> int | None:
    from serial.tools.list_ports import comports

    return next((port.vid for port in comports() if port.device == device), None)


def close_without_reset(port: Any) -> None:
    """Closes a pyserial port. Left to itself Windows drops DTR before RTS, which resets an ESP32."""
    if sys.platform == "win32":
        with contextlib.suppress(OSError):
            port.rts = False
            port.dtr = False
    port.close()


def open_port(url: str, baud: int = BAUD) -> OpenPort:
    """A device or any pyserial URL, with whatever was waiting in it thrown away."""
    if _is_stale_link(Path(url)):
        raise LinkError(
            f"{url}: `lifemeter unit serve` is not running on this journal, and its link may lead to another"
            " program's terminal; start it again"
        )
    try:
        return _Socket(url) if url.lower().startswith("socket://") else _Serial(device_name(url), baud)
    except Exception as error:  # besides its own errors, pyserial lets through those of termios and ctypes
        raise LinkError(f"{url}: cannot open the port ({error}); {_cure(error)}") from None


def _cure(error: Exception) -> str:
    if "PermissionError" in str(error):  # as pyserial quotes Windows, which gives a port to one program
        return "close any other program that has it open"
    if getattr(error, "errno", None) == 13:
        return "add your user to the device's group, which is often dialout"
    return "`lifemeter unit ports` lists them"


def _is_stale_link(path: Path) -> bool:
    """A server holds its journal's lock for as long as it lives, and a power cut leaves its link behind."""
    lock = path.parent / LOCK_FILE
    if os.name == "nt" or path.name != PORT_LINK or not (os.path.islink(path) and os.path.isfile(lock)):
        return False
    import fcntl

    try:
        with lock.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
