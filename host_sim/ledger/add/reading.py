"""A worker's job: one log in, a small summary out."""

import functools
import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import naming
from host_sim.files.unpacking import read_content
from host_sim.ledger.same_run.anchors import anchors_of
from host_sim.ledger.same_run.sketch import Array, Outline, Sketch, cut_flags, sketch_run
from host_sim.ledger.trend.take_off import TakeOff, take_off_of
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import EngineTicks, TickedLog
from host_sim.model.loading import parse_model
from host_sim.model.model import Model
from host_sim.replay.engine import replay_engine
from host_sim.replay.flags import doubts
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
    take_off: TakeOff | None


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


def _content(path: Path) -> bytes:
    with naming(str(path)):
        if path.is_fifo() or path.is_char_device():
            raise InputError("the ledger must be able to read a log again, so save it as a file")
        return read_content(path)


def file_hash(path: Path) -> str:
    return hashlib.sha256(_content(path)).hexdigest()


def summarise(job: Job) -> Reading:
    try:
        model = model_of(job.model_text, job.environment)
        content = _content(job.path)
        log = read_log(job.path, model, job.options, content=content)
        engines = [_summarise_engine(log, engine, model) for engine in log.engines]
        content_hash = hashlib.sha256(content).hexdigest()
        return Reading(job, content_hash, log.started_at is not None, engines, list(log.warnings))
    except InputError as error:
        return Reading(job, error=str(error))
    except OSError as error:
        return Reading(job, error=f"{error.filename or job.path}: {error.strerror or error}")


def _summarise_engine(log: TickedLog, engine: EngineTicks, model: Model) -> EngineReading:
    replayed, runs, blind_before = replay_engine(engine.stretches, model, origin_of(log, engine)), [], False
    for run in replayed.runs:
        # Ticks count from zero, but a time column that runs on shows which log continues which.
        is_cut = log.started_at is None and not {"starts_running", "ends_running"}.isdisjoint(run.flags)
        sketch, samples = sketch_run(run, engine, model, log.clock_start_s if is_cut else None)
        outline, starts, ends = sketch.outline, sketch.flies_at(0), sketch.flies_at(-1)
        blind_after = bool(run.blind_s) and not outline.ends_log
        if flags := cut_flags(starts, ends, blind_before, blind_after):
            run = replace(run, flags=run.flags + flags)
        take_off = None if starts else _take_off(run, samples, outline, model)
        runs.append(SketchedRun(run, sketch, anchors_of(samples, outline), take_off))
        blind_before = blind_after
    return EngineReading(engine.engine, engine.serial, _ticks_hash(log, engine), runs, replayed.warnings)


def _take_off(run: Run, samples: Array, outline: Outline, model: Model) -> TakeOff | None:
    """From the channels that are not in doubt."""
    doubted = {flag.partition(":")[2].casefold() for flag in doubts(run.flags)}
    sound = {c.name: row for c, row in zip(outline.channels, samples, strict=True) if c.name not in doubted}
    return take_off_of(sound, model, outline.flight_speed) if outline.channels[0].name in sound else None


def _ticks_hash(log: TickedLog, engine: EngineTicks) -> str:
    digest = hashlib.sha256(str(log.started_at).encode())
    for stretch in engine.stretches:
        digest.update(str(stretch.first_tick).encode())
        for samples in stretch.samples:
            digest.update(b"none" if samples is None else np.ascontiguousarray(samples, "<f8").data)
    return digest.hexdigest()
