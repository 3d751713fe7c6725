"""A unit's runs and counters as a JSON file, which `fleet add` takes."""

import dataclasses
import json
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.link.readings import Counters, ModelName, UnitRecord
from host_sim.link.texts import STATE_LOST
from host_sim.replay.runs import Run, frame_of
from host_sim.wording import clock, moment, notebook_table

if TYPE_CHECKING:
    import polars as pl

    from host_sim.link.client import Client

KIND = "lifemeter-download"
FORMAT = 1
MAX_BYTES = 20_000_000


@dataclass(frozen=True)
class Download:
    """A unit's service counters, and the records of the runs that it still holds."""

    unit_id: str
    downloaded_at: datetime
    counters: Counters
    records: list[UnitRecord]
    runs_recorded: int = 0  # by the unit, in all; it holds only the latest
    unwatched_s: int = 0  # as the unit's health counter
    model: ModelName | None = None  # on the unit at the time; each record names its own
    run_open: bool = False  # the counters then hold part of a run that has no record yet
    state_lost: bool = False  # as in the unit's status

    @property
    def runs(self) -> list[Run]:
        return [record.run for record in self.records]

    @property
    def warnings(self) -> list[str]:
        found = [STATE_LOST] if self.state_lost else []
        if gone := self._runs_gone():
            found.append(
                f"the unit no longer holds runs {gone}; they are in "
                + ("its counters, and in " if self.counters.all_known else "")
                + "any earlier download"
            )
        if not self.counters.all_known:
            found.append("some of the unit's counters are unknown; `lifemeter unit info` shows which")
        if self.run_open:
            found.append(
                "the engine is running, and this run has no record yet; download again after it has stopped"
            )
        if self.unwatched_s:
            found.append(
                f"the unit has been {self.unwatched_s:,} s without speed; a flight in that time was not counted"
            )
        return found

    def _runs_gone(self) -> str:
        held = [0, *(record.number for record in self.records), self.runs_recorded + 1]
        gaps = [(before + 1, after - 1) for before, after in pairwise(held) if after > before + 1]
        return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in gaps)

    def to_json(self) -> dict[str, Any]:
        """As in the file."""
        document = TypeAdapter(Download).dump_python(self, mode="json")
        for written, record in zip(document["records"], self.records, strict=True):
            written["model"] = dataclasses.asdict(record.model)
        return {"kind": KIND, "format": FORMAT, **document}

    def save(self, out: str | os.PathLike[str] = ".") -> Path:
        """Writes a new file for `Ledger.add`, and returns its path. In a folder it is named by unit and time."""
        out = Path(out)
        if out.exists() and not out.is_dir():
            raise InputError(
                f"{out}: exists, and may hold runs that the unit no longer does; give --out a new name"
            )
        path = out if out.suffix and not out.is_dir() else self._free_name(out)
        text = json.dumps(self.to_json(), indent=1) + "\n"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
        return path

    def _free_name(self, folder: Path) -> Path:
        stem = re.sub(r"[^A-Za-z0-9_-]", "_", f"unit-{self.unit_id}-{self.downloaded_at:%Y%m%dT%H%M%SZ}")
        path, copies = folder / f"{stem}.json", 1
        while path.exists():
            copies += 1
            path = folder / f"{stem}-{copies}.json"
        return path

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each point of each run, and the run's number on the unit."""
        import polars as pl

        numbers = [record.number for record in self.records for _ in record.run.points]
        return frame_of(self.runs).insert_column(0, pl.Series("run", numbers, pl.Int64))

    def _repr_html_(self) -> str:
        rows = [
            (r.number, moment(r.run.started_at), clock(r.run.duration_s), r.model_name, " ".join(r.run.flags))
            for r in self.records
        ]
        headings = ("run", "started", "ran", "model", "flags")
        return notebook_table(f"Runs of unit {self.unit_id}", headings, rows, self.warnings)


def fetch_download(client: "Client") -> Download:
    """The service counters and runs, never the bench's."""
    about, status = client.about(), client.status()
    numbers = range(max(status.runs - about.runs_kept, 1), status.runs + 1)
    records = [record for record in map(client.record, numbers) if record]
    return Download(
        about.unit_id,
        datetime.now(UTC).replace(microsecond=0),
        status.counters,
        records,
        status.runs,
        status.health.unwatched_s,
        about.model,
        status.run_open,
        status.state_lost,
    )


def is_download(path: Path) -> bool:
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        # Without the zeros of UTF-16. Sorting the keys moves the kind, but not past a few megabytes.
        return KIND.encode() in file.read(MAX_BYTES).replace(b"\0", b"")


def read_download(path: Path) -> Download:
    """Each run's source becomes this file."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_BYTES // 10**6} MB for a unit's download")
    try:
        document = json.loads(decode_text(path.read_bytes(), str(path)), parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}); download it again") from None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{path}: not a file from `lifemeter unit download`")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{path}: format {document.get('format')!r}, not {FORMAT}; upgrade lifemeter to read it"
        )
    try:
        download = TypeAdapter(Download).validate_python(document)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, problem['loc']))}: {problem['msg']}") from None
    return dataclasses.replace(download, records=[_checked(record, path) for record in download.records])


def _refuse_constant(name: str) -> float:
    raise ValueError(f"{name} is not a number")


def _checked(record: UnitRecord, path: Path) -> UnitRecord:
    run = record.run
    figures = [run.duration_s, *(value for usage in run.points.values() for value in vars(usage).values())]
    if not all(value is None or 0 <= value < float("inf") for value in figures):
        raise InputError(
            f"{path}: run {record.number} holds a figure below zero or infinite; download it again"
        )
    return dataclasses.replace(record, run=dataclasses.replace(run, source=str(path)))
