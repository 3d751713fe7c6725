"""A unit's line over a socket that only this computer can reach, for systems with no pseudo-terminal."""

import contextlib
import select
import socket

READ_BYTES = 512
# As small as a terminal's, so that a host that stops reading is felt as it is there.
SEND_BUFFER_BYTES = 4096


class SocketPort:
    """A connected socket. Raises OSError once the line is closed."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        with contextlib.suppress(OSError):  # not every socket is TCP
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self) -> bytes | None:
        try:
            data = self.socket.recv(READ_BYTES)
        except BlockingIOError:
            return None
        if not data:
            raise ConnectionError("line closed")
        return data

    def write(self, data: bytes) -> int:
        try:
            return self.socket.send(data)
        except BlockingIOError:
            return 0

    def wait(self, most_ms: int) -> None:
        select.select([self.socket], [], [], most_ms / 1000)

    def close(self) -> None:
        self.socket.close()


class LocalSocket:
    """Serves one host at a time, at the pyserial URL in `name`. If tethered, the process ends with its host."""

    def __init__(self, tethered: bool = False) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._host: SocketPort | None = None
        self._tethered = tethered
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self) -> bytes | None:
        try:
            self._host = self._host or SocketPort(self._listener.accept()[0])
            return self._host.read()
        except BlockingIOError:
            return None
        except OSError:
            self._hang_up()
        if self._tethered:
            raise SystemExit
        return None

    def write(self, data: bytes) -> int:
        """With no host, the bytes are lost, as on a wire. The next read finds a host that has gone."""
        with contextlib.suppress(OSError):
            if self._host:
                return self._host.write(data)
        return len(data)

    def wait(self, most_ms: int) -> None:
        select.select([self._host.socket if self._host else self._listener], [], [], most_ms / 1000)

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()
