"""Replays the pieces of one run together, from the ticks that the ledger keeps of them."""

import dataclasses
import json
from sqlite3 import Row

import numpy as np

from firmware_py.core import state as st
from firmware_py.core.samples import MISSING
from host_sim.ledger.add.reading import model_of
from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.runs import Provenance, flags_of, insert_run
from host_sim.ledger.db.store import Store
from host_sim.ledger.same_run.linking import Record
from host_sim.ledger.same_run.sketch import Array, cut_flags
from host_sim.logs.recording import Stretch
from host_sim.model.model import Model
from host_sim.replay.engine import replay_engine
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin

Chain = list[tuple[Record, float]]  # each piece, with the seconds from the first's start to its own

_CARRIED_FLAGS = ("speed_lost", "time_jump", "channel_suspect", "log_split", "zero_filled", "clock_mended")


def join_chain(ledger: Store, chain: Chain) -> list[int]:
    """One run, unless data is missing between the pieces: that is charged as a jump in a log's time is."""
    first = chain[0][0].row
    text = ledger.value("SELECT text FROM models WHERE hash = ?", first["model"])
    origin = Provenance(first["entry"], first["engine"], "joined", first["model"], first["environment"])
    clocked = [record.row["started_at"] - at_s for record, at_s in chain if record.row["own_clock"]]
    options = [
        ledger.value("SELECT options FROM logs WHERE entry = ?", piece.row["entry"]) for piece, _ in chain
    ]
    trusted = set.intersection(*(set(json.loads(given).get("trusted", ())) for given in options))
    stored = []
    for run, at_s in _replay(chain, model_of(text, first["environment"]), tuple(trusted)):
        started_at = moment_of(clocked[0] + at_s) if clocked else None
        run = dataclasses.replace(run, start_s=first["start_s"] + at_s, started_at=started_at)
        stored.append(insert_run(ledger, run, origin, pieces=[record.id for record, _ in chain]))
    return stored


def place_among(chain: Chain, joined: list[Row]) -> dict[int, int]:
    """For each piece, the joined run that holds most of it."""

    def overlap_s(run: Row, start_s: float, duration_s: float) -> float:
        return min(run["start_s"] + run["duration_s"], start_s + duration_s) - max(run["start_s"], start_s)

    origin_s = chain[0][0].row["start_s"]
    return {
        piece.id: max(joined, key=lambda run: overlap_s(run, origin_s + at_s, piece.outline.duration_s))["id"]
        for piece, at_s in chain
        if joined
    }


def _replay(chain: Chain, model: Model, trusted: tuple[str, ...]) -> list[tuple[Run, float]]:
    """Each run, with its seconds from the first piece's start."""
    rate_hz, lead = model.spec.sample_rate_hz, chain[0][0].outline.kept_before
    end_s = max(at_s + record.outline.duration_s for record, at_s in chain)
    blind_ticks = round(rate_hz * sum(json.loads(record.row["details"])["blind_s"] for record, _ in chain))
    carried = [f for record, _ in chain for f in flags_of(record.row) if f.startswith(_CARRIED_FLAGS)]

    def keep_blind_time(memory: st.Memory, _ticks: int) -> None:
        # What a piece was charged for data lost beyond its own ticks still stands.
        if memory.run[st.PHASE] == st.ENDED:
            memory.run[st.BLIND_TICKS] = max(memory.run[st.BLIND_TICKS], blind_ticks)

    runs = replay_engine(_stretches(chain, model), model, Origin("", trusted=trusted), keep_blind_time).runs
    placed = [
        (
            dataclasses.replace(run, flags=list(dict.fromkeys(run.flags + carried))),
            run.start_s - lead / rate_hz,
        )
        for run in runs
    ]
    placed = [(run, at_s) for run, at_s in placed if at_s + run.duration_s > 0 and at_s < end_s]
    first, last = chain[0][0], chain[-1][0]
    for run, _ in placed:
        starts = run is placed[0][0] and first.sketch.flies_at(0)
        ends = run is placed[-1][0] and last.sketch.flies_at(-1)
        run.flags.extend(cut_flags(starts, ends, not first.outline.starts_log, not last.outline.ends_log))
    return placed


def _stretches(chain: Chain, model: Model) -> list[Stretch]:
    spec, lead = model.spec, chain[0][0].outline.kept_before
    blocks: list[tuple[int, Array]] = []
    for record, at_s in chain:
        first = lead + round(at_s * spec.sample_rate_hz) - record.outline.kept_before
        samples = _in_model_order(record, model)
        gap = first - blocks[-1][0] - blocks[-1][1].shape[1] if blocks else None
        if gap is None or gap > spec.max_gap_s * spec.sample_rate_hz:
            blocks.append((first, samples))
            continue
        start, earlier = blocks.pop()
        held = gap < record.outline.row_ticks
        filler = np.repeat(
            earlier[:, -1:] if held else np.full((len(earlier), 1), MISSING), max(gap, 0), axis=1
        )
        blocks.append((start, np.hstack([earlier, filler, samples[:, max(-gap, 0) :]])))
    recorded = {channel.name for record, _ in chain for channel in record.outline.channels}
    present = [name.casefold() in recorded for name in spec.channels]
    return [
        Stretch(start, tuple(row.copy() if has else None for row, has in zip(block, present, strict=True)))
        for start, block in blocks
    ]


def _in_model_order(record: Record, model: Model) -> Array:
    samples = record.sketch.samples
    rows = {channel.name: row for channel, row in zip(record.outline.channels, samples, strict=True)}
    return np.array(
        [rows.get(name.casefold(), np.full(samples.shape[1], MISSING)) for name in model.spec.channels]
    )
