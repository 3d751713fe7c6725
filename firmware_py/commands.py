"""Answers the host's commands. Each is numbered, and a repeat gets the stored answer, so it takes effect once."""

import struct

from firmware_py import wire
from firmware_py.bench import Bench
from firmware_py.checksum import checksum
from firmware_py.core import layout as at
from firmware_py.counting.counters import Counters
from firmware_py.counting.engine_core import FLOAT
from firmware_py.link import encode_frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.counting.monitor import Monitor
    from firmware_py.unit import Unit

FIRMWARE_VERSION = b"0.2.0"
STAGE_BITS = (2 << len(at.STAGE_NAMES)) - 2  # bit n is the stage at place n of the directory


class Commands:
    def __init__(self, unit: "Unit") -> None:
        self.leaving = False
        self._unit = unit
        self._hello = self._answer = b""
        self._number = -1
        self._upload = bytearray()
        self._reading = b""

    def answer(self, frame: bytes) -> bytes:
        """The frame to send back, or nothing."""
        protocol, kind, number = struct.unpack_from("<BBH", frame)
        if kind >= wire.REPLY:
            return b""  # our own words, from a line that echoes
        if protocol != wire.PROTOCOL:
            return _refusal(number, wire.WRONG_PROTOCOL)
        if kind == wire.HELLO and frame != self._hello:
            self._hello, self._upload = frame, bytearray()
        elif number == self._number:
            return self._answer
        elif self._number < 0 or number != (self._number + 1) & 0xFFFF:
            return _refusal(number, wire.NO_SESSION)
        self._number, self._answer = number, self._attempt(kind, number, frame[4:])
        if kind in (wire.LOAD_MODEL, wire.BENCH_BEGIN, wire.BENCH_RESUME, wire.BENCH_LEAVE):
            self._unit.release_unused_code()
        return self._answer

    def _attempt(self, kind: int, number: int, payload: bytes) -> bytes:
        try:
            return encode_frame(wire.REPLY, number, self._obey(kind, payload))
        except wire.Refused as refused:
            return _refusal(number, refused.args[0])
        except MemoryError:
            self._upload = bytearray()
            return _refusal(number, wire.MODEL_TOO_LARGE)
        except OSError:
            self._unit.health[wire.STORAGE_FAULTS] += 1
            return _refusal(number, wire.STORAGE_FAILED)
        except Exception:
            return _refusal(number, wire.MALFORMED)

    def _obey(self, kind: int, payload: bytes) -> bytes:
        unit = self._unit
        if kind == wire.HELLO:
            return payload
        if kind == wire.READ:
            return self._read(*struct.unpack("<BBIH", payload))
        if kind == wire.BENCH_LEAVE:
            unit.bench = None
            return b""
        unit.require_maintenance()
        if kind == wire.UPLOAD:
            self._take_upload(payload)
        elif kind == wire.LOAD_MODEL:
            unit.service.load_model(self._uploaded(payload))
            unit.take_up_model()
        elif kind == wire.SET_COUNTERS:
            unit.service.set_counters(Counters(self._uploaded(payload)))
        elif kind == wire.LEAVE_TO_REPL:
            unit.service.save()
            self.leaving = True
        elif kind in (wire.BENCH_BEGIN, wire.BENCH_RESUME):
            return self._open_bench(kind, payload)
        elif kind in (wire.BENCH_SAMPLES, wire.BENCH_END_DATA):
            return self._feed_bench(kind, payload)
        else:
            raise wire.Refused(wire.MALFORMED)
        return b""

    def _take_upload(self, payload: bytes) -> None:
        offset = struct.unpack_from("<H", payload)[0]
        if offset == 0:
            self._upload = bytearray()
        if offset != len(self._upload):
            raise wire.Refused(wire.MALFORMED)
        if offset + len(payload) - 2 > wire.MAX_UPLOAD:
            raise MemoryError
        self._upload.extend(payload[2:])

    def _uploaded(self, expected: bytes) -> bytes:
        data, self._upload = bytes(self._upload), bytearray()
        if checksum(data) != expected:
            raise wire.Refused(wire.MALFORMED)
        return data

    def _bench(self) -> Bench:
        if not self._unit.bench:
            raise wire.Refused(wire.NOT_ON_BENCH)
        return self._unit.bench

    def _open_bench(self, kind: int, payload: bytes) -> bytes:
        unit = self._unit
        unit.bench = None
        unit.board.collect_garbage()
        bench, saved_tick = Bench(unit.board, unit.health), 0
        if kind == wire.BENCH_BEGIN:
            bench.begin(self._uploaded(payload[1:]))
        else:
            saved_tick = bench.resume(struct.unpack_from("<I", payload, 1)[0] / 1000)
        bench.paced, unit.bench = payload[0] != 0, bench
        # The bench judges its own ticks, not the loading that came before them.
        unit.health[wire.WORST_TICK_US] = unit.health[wire.WORST_LATE_MS] = 0
        return struct.pack("<II", saved_tick, bench.monitor.runs)

    def _feed_bench(self, kind: int, payload: bytes) -> bytes:
        bench = self._bench()
        if kind == wire.BENCH_END_DATA:
            bench.end_data(struct.unpack("<H", payload)[0])
        else:
            bench.take(payload)
        while bench.queue and not bench.paced:
            self._unit.tick(bench.monitor, bench.queue.pop(0))
        return struct.pack("<II", len(bench.queue), bench.monitor.runs)

    def _read(self, what: int, of_bench: int, number: int, offset: int) -> bytes:
        """Offset 0 takes a copy, so that the later chunks are of the same moment."""
        if offset == 0:
            self._reading = self._describe(
                what, self._bench().monitor if of_bench else self._unit.service, number
            )
        return struct.pack("<H", len(self._reading)) + self._reading[offset : offset + wire.READ_CHUNK]

    def _describe(self, what: int, monitor: "Monitor", number: int) -> bytes:
        board, image = self._unit.board, monitor.image
        if what == wire.READ_STATUS:
            return self._unit.pack_status(monitor, True)
        if what == wire.READ_ABOUT:
            head = struct.pack(
                "<BHB", struct.calcsize(FLOAT), board.runs_kept, len(image.channels) if image else 0
            )
            texts = [FIRMWARE_VERSION, board.name.encode(), board.unit_id.encode()]
            return head + b"\0".join(texts + ([image.names] if image else []))
        if what == wire.READ_TABLE:
            loaded = (image.memory.plan[at.VERSION], image.stage_bits) if image else (0, 0)
            return struct.pack("<BHBH", at.TABLE_VERSION, STAGE_BITS, *loaded)
        record = (
            monitor.journal.load_run(number) if what == wire.READ_RUN and number <= monitor.runs else None
        )
        if not record:
            raise wire.Refused(wire.NO_SUCH_RUN)
        return record


def _refusal(number: int, reason: int) -> bytes:
    return encode_frame(wire.REFUSAL, number, bytes([reason]))
