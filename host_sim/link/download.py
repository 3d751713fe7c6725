"""A unit's runs and counters as a JSON file, which `fleet add` takes."""

import dataclasses
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.link.readings import Counters, UnitRecord

if TYPE_CHECKING:
    from host_sim.link.client import Client

KIND = "lifemeter-download"
FORMAT = 1
MAX_BYTES = 20_000_000


@dataclass(frozen=True)
class Download:
    unit_id: str
    downloaded_at: datetime
    counters: Counters
    records: list[UnitRecord]
    runs_recorded: int = 0  # by the unit, in all; it holds only the latest
    unwatched_s: int = 0  # as the unit's health counter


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
    )


def download_json(download: Download) -> dict[str, Any]:
    return {"kind": KIND, "format": FORMAT, **TypeAdapter(Download).dump_python(download, mode="json")}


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
