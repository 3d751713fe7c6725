"""Finds the fleet's most typical flight, and writes it as a model's reference flight."""

import heapq
import os
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Row

import numpy as np

from host_sim.errors import InputError
from host_sim.files.toml import parse_toml
from host_sim.ledger.add.intake import options_from_text
from host_sim.ledger.add.reading import file_hash, model_of
from host_sim.ledger.db.runs import flags_of
from host_sim.ledger.db.store import Store
from host_sim.ledger.revise.relife import find_by_hash, path_of
from host_sim.ledger.same_run.sketch import Array
from host_sim.ledger.views.history import among_engines
from host_sim.model.model import Model, build_model
from host_sim.model.reference import reference_samples
from host_sim.model.schema import Reference
from host_sim.replay.flags import doubts
from host_sim.replay.logs import log_from_arrays, read_log, replay_log
from host_sim.replay.runs import PointUsage
from host_sim.replay.trace import trace_engine

HEADING = "# A reference flight from lifemeter fleet typical"
MOST_RUNS = 5000  # the latest stand for the fleet
MOST_TRIES = 20
CORNER_COUNTS = (60, 120, 250, 500, 1000, 2000)
FIDELITY = 0.02  # between the usage of the flight and of its straight-line form
TAKE_OFF_S = 60.0
_OF_THE_MODEL = ("compressive_yield", "outside_fit")


@dataclass(frozen=True)
class TypicalFlight:
    entry: int
    source: str
    among_runs: int
    model: Model
    reference: Reference
    recorded: dict[str, PointUsage]  # both in air, and in hours and cycles of the present reference
    written: dict[str, PointUsage]

    @property
    def warnings(self) -> list[str]:
        worst = largest_difference(self.recorded, self.written)
        differs = f"the written flight's usage differs from the recording's by up to {100 * worst:.0f} %"
        return [differs] * (worst > FIDELITY)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Saves the `[reference]` table. It replaces an earlier typical flight, and no other file."""
        path = Path(path)
        if path.is_file():
            with path.open("rb") as file:
                if file.read(len(HEADING)) not in (b"", HEADING.encode()):
                    raise InputError(
                        f"{path}: exists, and is not an earlier typical flight; give --out another name"
                    )
        path.write_text(self.to_toml(), encoding="utf-8")

    def to_toml(self) -> str:
        keys = {"main_regime_s": self.reference.main_regime_s, "seconds": self.reference.seconds}
        lines = [
            f"{HEADING}: entry {self.entry}, under model {self.model.hash}.",
            "# Limits and opening balances are in hours and cycles of a model's reference: restate"
            " them with it.",
            "[reference]",
        ]
        for key, values in (keys | self.reference.channels).items():
            lines += textwrap.wrap(f"{key} = {values}", 110, subsequent_indent="    ", break_on_hyphens=False)
        return "\n".join(lines) + "\n"


def typical_flight(ledger: Store, serials: Sequence[str], archive: Sequence[Path]) -> TypicalFlight:
    """The whole, sound run whose length and usage lie nearest the fleet's medians."""
    runs, moved, problem = _ranked_runs(ledger, serials), find_by_hash(archive), ""
    for run in runs[:MOST_TRIES]:
        try:
            return _as_reference(ledger, run, path_of(run, moved), len(runs))
        except (ValueError, OSError) as error:
            problem = problem or str(error)
    raise InputError(
        f"{ledger.path}: no typical log can be used ({problem}); if the logs have moved, name their folder"
    )


def _ranked_runs(ledger: Store, serials: Sequence[str]) -> list[Row]:
    runs = ledger.rows(
        "SELECT r.id, r.entry, r.model, start_s, duration_s, path, position, file_hash, options, name, flags"
        " FROM runs r JOIN logs l ON l.entry = r.entry JOIN models m ON m.hash = r.model"
        " WHERE state = 'counted' AND kind = 'log'"
        f" AND {among_engines(ledger, serials)} ORDER BY r.id DESC LIMIT {MOST_RUNS}"
    )
    # Some models draw these flags in every flight.
    runs = [run for run in runs if all(flag.startswith(_OF_THE_MODEL) for flag in doubts(flags_of(run)))]
    if not runs:
        raise InputError(f"{ledger.path}: no log holds a whole run with no doubt on it; add some")
    if len(names := sorted({run["name"] for run in runs})) > 1:
        raise InputError(
            f"{ledger.path}: holds the models {', '.join(names)}; choose engines of one with --engine"
        )
    runs = [run for run in runs if run["model"] == runs[0]["model"]]
    features = np.log([list(_features(ledger, run)) for run in runs])
    deviations = np.abs(features - np.median(features, axis=0))
    distances = (deviations / np.maximum(np.median(deviations, axis=0), 0.01)).sum(axis=1)
    return [runs[index] for index in np.argsort(distances, kind="stable")]


def _features(ledger: Store, run: Row) -> Iterator[float]:
    yield run["duration_s"]
    for used in ledger.rows(
        "SELECT hours_used, cycles_used FROM usage u JOIN points p ON p.id = point WHERE run = ?"
        " ORDER BY folded",
        run["id"],
    ):
        yield from (max(value, 1e-9) for value in used if value is not None)


def _as_reference(ledger: Store, run: Row, path: Path, among_runs: int) -> TypicalFlight:
    model = model_of(ledger.value("SELECT text FROM models WHERE hash = ?", run["model"]))
    if file_hash(path) != run["file_hash"]:
        raise InputError(f"{path}: it has changed since it was added")
    log = read_log(path, model, options_from_text(run["options"]))
    trace = trace_engine(log, next(e for e in log.engines if e.engine == run["position"]), model)
    own = min(trace.runs, key=lambda other: abs(other.start_s - run["start_s"]))
    inside = (trace.time_s > own.start_s - 1e-6) & (trace.time_s < own.start_s + own.duration_s + 1e-6)
    first = int(inside.argmax())
    # Some of the time before the start sets the lags.
    stopped = np.flatnonzero(trace.running[:first])
    inside[
        max(first - round(60 * model.spec.sample_rate_hz), stopped[-1] + 1 if len(stopped) else 0) : first
    ] = True
    samples = {name: c.used[inside] for name, c in trace.channels.items() if not c.missing[inside].all()}
    for count in CORNER_COUNTS:
        reference = _straightened(samples, model, count)
        written = _usage_of(reference, model)
        if largest_difference(own.points, written) <= FIDELITY:
            break
    source = ledger.value("SELECT source FROM entries WHERE id = ?", run["entry"])
    flight = TypicalFlight(run["entry"], source, among_runs, model, reference, own.points, written)
    build_model(
        model.spec.model_copy(
            update={"reference": Reference.model_validate(parse_toml(flight.to_toml(), source)["reference"])}
        )
    )
    return flight


def largest_difference(recorded: dict[str, PointUsage], written: dict[str, PointUsage]) -> float:
    pairs = [
        (getattr(recorded[n], key), getattr(written[n], key))
        for n in recorded
        for key in ("hours_used", "cycles_used")
    ]
    return max((abs(a - b) / max(a, b, 1e-4) for a, b in pairs if a is not None), default=0.0)


def _usage_of(reference: Reference, model: Model) -> dict[str, PointUsage]:
    samples = reference_samples(model.spec.model_copy(update={"reference": reference}))
    runs = replay_log(log_from_arrays(samples, model), model).runs
    if len(runs) != 1:
        raise InputError(f"its straight-line form holds {len(runs)} runs, not one")
    return runs[0].points


def _straightened(samples: dict[str, Array], model: Model, count: int) -> Reference:
    spec, speed = model.spec, samples[model.tick_request.speed_channel]
    scaled = np.array([row / np.ptp(spec.channels[name].range) for name, row in samples.items()])
    corners = _corners(scaled, count)
    window = max(min(round(TAKE_OFF_S * spec.sample_rate_hz), len(speed) // 4), 1)
    take_off = int(np.convolve(speed, np.ones(window), "valid").argmax())
    values = {name: [float(f"{value:.6g}") for value in row[corners]] for name, row in samples.items()}
    values["main_regime_s"] = [take_off / spec.sample_rate_hz, (take_off + window) / spec.sample_rate_hz]
    return Reference.model_validate(values | {"seconds": [tick / spec.sample_rate_hz for tick in corners]})


def _corners(scaled: Array, count: int) -> list[int]:
    """Douglas and Peucker's method: the tick that is furthest from the lines so far becomes a corner."""

    def worst(first: int, last: int) -> tuple[float, int, int, int]:
        lines = np.linspace(scaled[:, first], scaled[:, last], last - first + 1, axis=1)
        errors = np.abs(scaled[:, first : last + 1] - lines).max(axis=0)
        return -float(errors.max()), first + int(errors.argmax()), first, last

    corners = [0, scaled.shape[1] - 1]
    waiting = [worst(*corners)]
    while len(corners) < count and waiting[0][0] < -1e-9:
        _, corner, first, last = heapq.heappop(waiting)
        corners.append(corner)
        heapq.heappush(waiting, worst(first, corner))
        heapq.heappush(waiting, worst(corner, last))
    return sorted(corners)
