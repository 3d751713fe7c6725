"""A port over stdin and stdout, or any pair of streams that can be polled."""

import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READ_BYTES = 256


class StreamPort:
    def __init__(self, source: "Any", sink: "Any", write_bytes: int) -> None:
        """`write_bytes` is how much the sink is sure to take, without waiting, when it polls as writable."""
        self._source, self._sink, self._write_bytes = source, sink, write_bytes
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(source, select.POLLIN)
        self._writable.register(sink, select.POLLOUT)

    def read(self) -> bytes:
        # A byte at a time, because a longer read of stdin waits until it is full.
        data = bytearray()
        while len(data) < READ_BYTES and self._readable.poll(0):
            byte = self._source.read(1)
            if not byte:
                raise OSError("line closed")
            data.extend(byte)
        return bytes(data)

    def write(self, data: bytes) -> int:
        written = 0
        while written < len(data) and self._writable.poll(0):
            taken = self._sink.write(data[written : written + self._write_bytes])
            if not taken:
                break
            written += taken
        return written

    def wait(self, most_ms: int) -> None:
        self._readable.poll(most_ms)
