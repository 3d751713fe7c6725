"""Raw traffic as JSON lines, and its decoding afterwards."""

import dataclasses
import itertools
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from firmware_py import wire
from host_sim.errors import InputError
from host_sim.link.errors import LinkError, refusal_reason
from host_sim.link.frames import Deframer, Frame
from host_sim.link.messages import parse_status
from host_sim.wording import notebook_table

if TYPE_CHECKING:
    import polars as pl

KIND = "lifemeter-capture"
FORMAT = 1
MAX_LINE_CHARACTERS = 100_000

_COLUMNS = {"at_s": float, "to": str, "kind": str, "number": int, "payload": str, "summary": str}
_KINDS = {
    getattr(wire, name.upper()): name
    for name in (
        *("hello", "read", "upload", "load_model", "set_counters", "leave_to_repl"),
        *("bench_begin", "bench_resume", "bench_samples", "bench_end_data", "bench_leave"),
        *("reply", "refusal", "status", "damaged"),
    )
}


class Capture:
    def __init__(self, file: TextIO) -> None:
        self._file, self._began = file, time.monotonic()
        print(json.dumps({"kind": KIND, "format": FORMAT}), file=file)

    def add(self, to: str, data: bytes) -> None:
        print(
            json.dumps({"at_s": round(time.monotonic() - self._began, 4), "to": to, "hex": data.hex()}),
            file=self._file,
        )


class Traffic:
    """The frames in a file that `lifemeter hil --record` wrote. Iterating gives a dict for each."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return decode_capture(self.path)

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each frame."""
        import polars as pl

        return pl.DataFrame(list(self), _COLUMNS)

    def _repr_html_(self) -> str:
        rows = ([frame[key] for key in _COLUMNS] for frame in itertools.islice(self, 50))
        return notebook_table(f"The first frames of {self.path}", _COLUMNS, rows)


def decode_capture(path: Path) -> Iterator[dict[str, Any]]:
    """Each frame, good or not, in the order in which it was completed."""
    deframers = {"unit": Deframer(), "host": Deframer()}
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        _check_header(path, file.readline(MAX_LINE_CHARACTERS))
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), start=2):
            try:
                entry = json.loads(line)
                at_s, frames = float(entry["at_s"]), deframers[entry["to"]].feed(bytes.fromhex(entry["hex"]))
            except (ValueError, KeyError, TypeError, RecursionError):
                if not line.strip():
                    continue
                raise InputError(f"{path}: line {number} is damaged or cut short") from None
            for frame in frames:
                yield {"at_s": at_s, "to": entry["to"], **_describe(frame)}


def _check_header(path: Path, line: str) -> None:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("kind") != KIND:
        raise InputError(f"{path}: not a capture; `lifemeter hil --record FILE` makes one")
    if header.get("format") != FORMAT:
        raise InputError(
            f"{path}: format {header.get('format')!r}, not {FORMAT}; upgrade lifemeter to read it"
        )


def _describe(frame: Frame | None) -> dict[str, Any]:
    if frame is None:
        return {"kind": "bad_checksum", "number": None, "payload": "", "summary": ""}
    kind = _KINDS.get(frame.kind, str(frame.kind))
    described = {"kind": kind, "number": frame.number, "payload": frame.payload.hex(), "summary": ""}
    if frame.kind == wire.BENCH_SAMPLES:
        first_tick = int.from_bytes(frame.payload[:4], "little")
        described["summary"] = f"{len(frame.payload[4:]) // 8} samples from tick {first_tick}"
    elif frame.kind == wire.REFUSAL and frame.payload:
        described["summary"] = refusal_reason(frame.payload[0])
    elif frame.kind == wire.STATUS:
        described["summary"] = _status_summary(frame.payload)
    return described


def _status_summary(payload: bytes) -> str:
    try:
        status = parse_status(payload)
    except LinkError:
        return "malformed"
    health = " ".join(f"{name}={count}" for name, count in dataclasses.asdict(status.health).items() if count)
    return f"runs={status.runs} run_open={status.run_open} {health}"
