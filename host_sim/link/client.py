"""What a host can ask of a unit."""

import contextlib
import time
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from construct import Byte, Flag, GreedyBytes, Int16ul, Int32ul, Sequence, Struct

from firmware_py import wire
from host_sim.link import messages
from host_sim.link.errors import LinkError, Refusal
from host_sim.link.readings import About, SensorReport, Status, UnitRecord
from host_sim.link.session import BAUD, Session, open_port
from host_sim.link.tables import TableInfo, table_for

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from host_sim.model.model import Model

UPLOAD_CHUNK = 192
# Longer than a unit takes to screen its first samples and catch up.
STARTING_S = 12.0

_READ = Sequence(Byte, Flag, Int32ul, Int16ul)
_CHUNK = Struct("length" / Int16ul, "data" / GreedyBytes)
_WITH_NUMBER = Sequence(Flag, Int32ul)
_TWO_NUMBERS = Int32ul[2]


class Client:
    def __init__(self, session: Session) -> None:
        self.session = session
        session.hello()

    def about(self, bench: bool = False) -> About:
        return messages.parse_about(self._read(wire.READ_ABOUT, bench))

    def status(self, bench: bool = False) -> Status:
        return messages.parse_status(self._read(wire.READ_STATUS, bench))

    def record(self, number: int, bench: bool = False) -> UnitRecord | None:
        """None if the unit no longer holds that run."""
        payload = self._read_if_held(wire.READ_RUN, bench, number)
        return None if payload is None else messages.parse_record(payload, self.session.name)

    def sensors(self) -> SensorReport:
        """Empty from a stand-in, which has no config."""
        payload = self._read_if_held(wire.READ_SENSORS, False)
        return SensorReport() if payload is None else messages.parse_sensors(payload, self.session.name)

    def table_info(self, bench: bool = False) -> TableInfo:
        """The first release's firmware cannot say, and takes version 1 alone."""
        payload = self._read_if_held(wire.READ_TABLE, bench)
        if payload is None:
            return TableInfo(version=1 if self.about(bench).model else 0)
        return messages.parse_table_info(payload)

    def load_model(self, model: "Model") -> None:
        self._guarded(wire.LOAD_MODEL, Int32ul.build(self._upload_model(model)))

    def set_counters(self, packed: bytes) -> None:
        """Takes what `messages.build_counters` makes."""
        self._guarded(wire.SET_COUNTERS, Int32ul.build(self._upload(packed)))

    def leave_to_repl(self) -> None:
        self._guarded(wire.LEAVE_TO_REPL)

    def begin_bench(self, model: "Model", paced: bool = False) -> None:
        self.leave_bench()  # a small heap cannot hold the last bench and the next model
        self._guarded(wire.BENCH_BEGIN, _WITH_NUMBER.build([paced, self._upload_model(model)]))

    def resume_bench(self, outage_s: float, paced: bool = False) -> tuple[int, int]:
        """After a power cut. Returns the first tick that was not saved, and the runs ended so far."""
        outage_ms = min(round(1000 * outage_s), 2**30 - 1)
        return self._pair(self._guarded(wire.BENCH_RESUME, _WITH_NUMBER.build([paced, outage_ms])))

    def send_samples(self, first_tick: int, ticks: "NDArray[np.float64]") -> tuple[int, int]:
        """A row for each tick. Returns the ticks still queued, and the runs ended so far."""
        payload = Int32ul.build(first_tick) + ticks.astype("<f8").tobytes()
        return self._pair(self.session.command(wire.BENCH_SAMPLES, payload))

    def end_data(self, reason: int) -> int:
        """Returns the runs ended so far."""
        return self._pair(self.session.command(wire.BENCH_END_DATA, Int16ul.build(reason)))[1]

    def leave_bench(self) -> None:
        self.session.command(wire.BENCH_LEAVE)

    def _pair(self, payload: bytes) -> tuple[int, int]:
        first, second = self._parse(_TWO_NUMBERS, payload, 8)
        return first, second

    def _parse(self, layout: Any, payload: bytes, least: int) -> Any:
        if len(payload) < least:
            raise LinkError(f"{self.session.name}: the unit's answer is too short; reinstall its firmware")
        return layout.parse(payload)

    def _guarded(self, kind: int, payload: bytes = b"") -> bytes:
        """A unit that has just started cannot yet vouch that the engine is stopped, so this waits for it."""
        deadline = time.monotonic() + STARTING_S
        while True:
            try:
                return self.session.command(kind, payload)
            except Refusal as refusal:
                if refusal.reason != wire.STARTING or time.monotonic() > deadline:
                    raise
            time.sleep(0.25)

    def _upload_model(self, model: "Model") -> int:
        table = table_for(model, self.table_info(), self.session.name)
        return self._upload(messages.build_image(model, 32 if self.about().float_bits == 32 else 64, table))

    def _upload(self, data: bytes) -> int:
        if len(data) > wire.MAX_UPLOAD:
            raise Refusal(self.session.name, wire.MODEL_TOO_LARGE)
        for offset in range(0, len(data), UPLOAD_CHUNK):
            self._guarded(wire.UPLOAD, Int16ul.build(offset) + data[offset : offset + UPLOAD_CHUNK])
        return zlib.crc32(data)

    def _read_if_held(self, what: int, bench: bool, number: int = 0) -> bytes | None:
        try:
            return self._read(what, bench, number)
        except Refusal as refusal:
            if refusal.reason != wire.NO_SUCH_RUN:
                raise
            return None

    def _read(self, what: int, bench: bool, number: int = 0) -> bytes:
        data = b""
        while True:
            answer = self.session.command(wire.READ, _READ.build([what, bench, number, len(data)]))
            chunk = self._parse(_CHUNK, answer, 2)
            data += chunk.data
            if len(data) >= chunk.length or not chunk.data:
                return data


@contextlib.contextmanager
def connect(url: str, baud: int = BAUD, timeout_s: float = 5.0) -> Iterator[Client]:
    with open_port(url, baud) as port:
        yield Client(Session(port, url, timeout_s))
