"""What `fleet add` is given."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from host_sim.ledger.add.serials import GivenSerials
from host_sim.ledger.db.dates import GivenDate
from host_sim.logs.options import LogOptions
from host_sim.model.model import Model


@dataclass(frozen=True)
class Intake:
    model: Model  # in the flights' environment
    serials: GivenSerials = field(default_factory=GivenSerials)
    date: GivenDate | None = None  # for whatever has none of its own
    options: LogOptions = field(default_factory=LogOptions)
    again: bool = False  # takes in what was voided, too

    def stamp(self, path: Path) -> str:
        """Stays the same while the file and the settings do, so that a second `add` need not read it."""
        status = os.stat(path if os.path.exists(path) else next(filter(os.path.exists, path.parents), path))
        file = (os.fsencode(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return hashlib.sha256(f"({file!a}, {self._settings})".encode()).hexdigest()[:32]

    @cached_property
    def _settings(self) -> str:
        return ascii((self.model.hash, self.model.environment, self.serials, self.date, self.options))

    @cached_property
    def options_text(self) -> str:
        given = {key: value for key, value in asdict(self.options).items() if value not in (None, ())}
        return json.dumps(given, default=str)


def options_from_text(text: str) -> LogOptions:
    given = json.loads(text)
    for key, value in given.items():
        if isinstance(value, list):
            given[key] = tuple(tuple(item) if isinstance(item, list) else item for item in value)
    return LogOptions(**given | {key: Path(given[key]) for key in ("mapping", "frame_map") if key in given})


def with_absolute_paths(options: LogOptions) -> LogOptions:
    mapping, frame_map = (path and path.absolute() for path in (options.mapping, options.frame_map))
    return replace(options, mapping=mapping, frame_map=frame_map)
