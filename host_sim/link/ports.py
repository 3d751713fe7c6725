"""This computer's serial ports."""

import contextlib
import socket
from dataclasses import dataclass

import serial
from serial.urlhandler import protocol_socket

from host_sim.link.errors import LinkError

BAUD = 115200
READ_WAIT_S = 0.01
WRITE_WAIT_S = 0.5
READ_BYTES = 4096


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


class _SocketLine(protocol_socket.Serial):  # type: ignore[misc]
    """pyserial's own says that at most one byte is waiting, and pauses for 0.3 s when it is closed."""

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def in_waiting(self) -> int:
        return len(self._socket.recv(READ_BYTES, socket.MSG_PEEK)) if super().in_waiting else 0

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            with contextlib.suppress(OSError):
                self._socket.close()


def open_port(url: str, baud: int = BAUD) -> serial.Serial:
    """A device or any pyserial URL, with whatever was waiting in it thrown away."""
    opener = _SocketLine if url.lower().startswith("socket://") else serial.serial_for_url
    try:
        port = opener(url, baudrate=baud, timeout=READ_WAIT_S, write_timeout=WRITE_WAIT_S)
        port.reset_input_buffer()
    except (OSError, ValueError) as error:
        raise LinkError(f"{url}: cannot open the port ({error}); `lifemeter unit ports` lists them") from None
    return port
