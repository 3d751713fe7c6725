"""A worker's job: one log in, a small summary out."""

import functools
import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.faults import naming
from host_sim.files.unpacking import read_content
from host_sim.ledger.same_run.anchors import anchors_of
from host_sim.ledger.same_run.sketch import Sketch, sketch_run
from host_sim.logs.formats.choosing import open_log
from host_sim.logs.mapping import with_mapping
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import EngineTicks, TickedLog
from host_sim.logs.time.time_columns import find_clock, read_clock
from host_sim.model.loading import parse_model
from host_sim.model.model import Model
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import origin_of, read_log
from host_sim.replay.runs import Run


@dataclass(frozen=True)
class Job:
    path: Path
    model_text: str
    environment: str | None
    options: LogOptions


@dataclass(frozen=True)
class SketchedRun:
    run: Run
    sketch: Sketch
    anchors: dict[int, float]


@dataclass(frozen=True)
class EngineReading:
    position: str
    serial: str | None
    ticks_hash: str
    runs: list[SketchedRun]
    warnings: list[str]


@dataclass(frozen=True)
class Reading:
    job: Job
    file_hash: str = ""
    dated: bool = False
    engines: list[EngineReading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


@functools.lru_cache(maxsize=16)
def model_of(text: str, environment: str | None = None) -> Model:
    return model_of(text).in_environment(environment) if environment else parse_model(text, "the model")


def file_hash(path: Path) -> str:
    with naming(str(path)):
        if path.is_fifo() or path.is_char_device():
            raise InputError("the ledger must be able to read a log again, so save it as a file")
        return hashlib.sha256(read_content(path)).hexdigest()


def summarise(job: Job) -> Reading:
    try:
        model = model_of(job.model_text, job.environment)
        # First, so that a log that is still being written is taken as new once it has grown.
        content_hash = file_hash(job.path)
        log = read_log(job.path, model, job.options)
        clock = functools.cache(lambda: _first_time_s(job))
        engines = [_summarise_engine(log, engine, model, clock) for engine in log.engines]
        return Reading(job, content_hash, log.started_at is not None, engines, list(log.warnings))
    except InputError as error:
        return Reading(job, error=str(error))
    except OSError as error:
        return Reading(job, error=f"{error.filename or job.path}: {error.strerror or error}")


def _summarise_engine(
    log: TickedLog, engine: EngineTicks, model: Model, clock: Callable[[], float | None]
) -> EngineReading:
    replayed, runs = replay_engine(engine.stretches, model, origin_of(log, engine)), []
    for run in replayed.runs:
        is_cut = log.started_at is None and not {"starts_running", "ends_running"}.isdisjoint(run.flags)
        sketch, samples = sketch_run(run, engine, model, clock() if is_cut else None)
        if sketch.outline.starts_in_flight or sketch.outline.ends_in_flight:
            run = replace(run, flags=[*run.flags, "cut_in_flight"])
        runs.append(SketchedRun(run, sketch, anchors_of(samples, sketch.outline)))
    return EngineReading(engine.engine, engine.serial, _ticks_hash(log, engine), runs, replayed.warnings)


def _first_time_s(job: Job) -> float | None:
    """Ticks count from zero, but a time column that runs on shows which log continues which."""
    options = with_mapping(job.options)
    try:
        log = open_log(job.path, options)
        clock = find_clock(log.headings, options)
        if clock.time is None:
            return None
        times = log.load((clock.time,), math.inf).signals[clock.time].values
        if not len(times) or not math.isfinite(times[0]):
            return None
        return float(read_clock(log.headings[clock.time], clock, {clock.time: times}, options).seconds[0])
    except (InputError, KeyError):
        return None


def _ticks_hash(log: TickedLog, engine: EngineTicks) -> str:
    digest = hashlib.sha256(str(log.started_at).encode())
    for stretch in engine.stretches:
        digest.update(str(stretch.first_tick).encode())
        for samples in stretch.samples:
            digest.update(b"none" if samples is None else samples.astype("<f8", copy=False).tobytes())
    return digest.hexdigest()
