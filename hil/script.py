"""What the bench will do to one engine's flight: the ticks to send, spoilt as asked, and where the power fails."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import flags
from firmware_py.core.samples import MISSING
from hil.faults import TURNAROUND, Faults, parse_span
from host_sim.errors import InputError
from host_sim.logs.recording import EngineTicks, Stretch
from host_sim.model.model import Model
from host_sim.model.section import resolve
from host_sim.replay.engine import tick_count
from host_sim.replay.runs import Run

DROPOUT_S = 2.0
STUCK_S = 20.0
TURNAROUND_MARGIN_S = 10.0


@dataclass(frozen=True)
class Piece:
    """Ticks that the unit gets without a break, then the end of the data or a power cut."""

    first_tick: int
    ticks: NDArray[np.float64]  # a row for each tick
    end_reason: int = 0
    outage_s: float | None = None

    @property
    def stop_tick(self) -> int:
        return self.first_tick + len(self.ticks)

    def stretch(self) -> Stretch:
        return Stretch(self.first_tick, tuple(np.ascontiguousarray(self.ticks.T)))


def column_of(model: Model, channel: str, place: str = "--fault channel") -> int:
    try:
        return list(model.spec.channels).index(resolve(channel, model.spec.channels, place, "channel"))
    except ValueError as error:
        raise InputError(str(error)) from None


def joined(pieces: list[Piece]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The numbers of all the ticks, and a copy of their rows."""
    numbers = np.concatenate([np.arange(piece.first_tick, piece.stop_tick) for piece in pieces])
    return numbers, np.concatenate([piece.ticks for piece in pieces])


def whole_pieces(engine: EngineTicks, rate_hz: float, from_s: float, to_s: float) -> list[Piece]:
    """A piece for each stretch, cut to the window."""
    spans = []
    for stretch in engine.stretches:
        count = tick_count(stretch)
        ticks = np.column_stack([np.full(count, MISSING) if row is None else row for row in stretch.samples])
        start, stop = (
            int(np.clip(np.ceil(s * rate_hz - 1e-9) - stretch.first_tick, 0, count)) for s in (from_s, to_s)
        )
        if start < stop:
            spans.append((stretch.first_tick + start, ticks[start:stop]))
    reasons = [flags.ENDS_RUNNING | flags.TIME_JUMP] * (len(spans) - 1) + [flags.ENDS_RUNNING]
    return [Piece(*span, reason) for span, reason in zip(spans, reasons, strict=False)]


def flown_again(pieces: list[Piece], times: int) -> list[Piece]:
    span = pieces[-1].stop_tick - pieces[0].first_tick
    return [Piece(p.first_tick + turn * span, p.ticks, p.end_reason) for turn in range(times) for p in pieces]


def running_ticks(runs: list[Run], rate_hz: float) -> NDArray[np.int64]:
    spans = [round(run.start_s * rate_hz) + np.arange(round(run.duration_s * rate_hz)) for run in runs]
    return np.concatenate([np.zeros(0, np.int64), *spans])


def spread(ticks: NDArray[np.int64], count: int, random: np.random.Generator) -> list[int]:
    """One tick from the middle half of each of `count` equal parts, so that faults never run together."""
    places = (np.arange(count) + random.uniform(0.25, 0.75, count)) / max(count, 1)
    return [int(tick) for tick in ticks[(places * len(ticks)).astype(int)]] if len(ticks) else []


def spoil_sensor(
    pieces: list[Piece], model: Model, faults: Faults, running: NDArray[np.int64], random: np.random.Generator
) -> list[Piece]:
    spec, rate_hz = model.spec, model.spec.sample_rate_hz
    column = column_of(model, faults.channel or spec.running.channel)
    low, high = list(spec.channels.values())[column].range
    numbers, ticks = joined(pieces)
    values = ticks[:, column]
    values *= np.where(values == MISSING, 1.0, 1.0 + faults.drift * np.linspace(0, 1, len(values)))
    for index in np.searchsorted(numbers, spread(running, faults.stuck, random)):
        values[index : index + round(STUCK_S * rate_hz)] = values[index]
    for index in np.searchsorted(numbers, spread(running, faults.dropout, random)):
        values[index : index + max(round(DROPOUT_S * rate_hz), 1)] = random.choice([MISSING, np.nan, low])
    for index in np.searchsorted(numbers, spread(running, faults.spike, random)):
        values[index] = high + 0.1 * (high - low)
    parts = np.split(ticks, np.cumsum([len(piece.ticks) for piece in pieces])[:-1])
    return [
        Piece(piece.first_tick, part, piece.end_reason) for piece, part in zip(pieces, parts, strict=True)
    ]


def outages(
    faults: Faults, runs: list[Run], rate_hz: float, random: np.random.Generator
) -> list[tuple[int, int]]:
    """The ticks at which the power fails and comes back."""
    length = round(faults.outage * rate_hz)
    spans = [
        (tick, tick + length) for tick in spread(running_ticks(runs, rate_hz), faults.power_cuts, random)
    ]
    if faults.power_off:
        spans.append(power_off_ticks(faults.power_off, runs, rate_hz))
    return sorted(spans)


def power_off_ticks(power_off: str, runs: list[Run], rate_hz: float) -> tuple[int, int]:
    start_s, stop_s = _turnaround(runs) if power_off == TURNAROUND else parse_span(power_off)
    return round(start_s * rate_hz), round(stop_s * rate_hz)


def _turnaround(runs: list[Run]) -> tuple[float, float]:
    if len(runs) < 2:
        raise InputError(
            f"--fault power-off={TURNAROUND} needs two runs of an engine, and this log has {len(runs)}"
        )
    return runs[0].start_s + runs[0].duration_s - TURNAROUND_MARGIN_S, runs[1].start_s + TURNAROUND_MARGIN_S


def cut_power(pieces: list[Piece], spans: list[tuple[int, int]], rate_hz: float) -> list[Piece]:
    """The ticks of an outage are never sent. One that begins within an earlier one is dropped."""
    cut: list[Piece] = []
    back_on = 0
    for piece in pieces:
        start = max(piece.first_tick, back_on)
        for off, on in spans:
            if start < off < piece.stop_tick:
                ticks = piece.ticks[start - piece.first_tick : off - piece.first_tick]
                cut.append(Piece(start, ticks, outage_s=(on - off) / rate_hz))
                start = back_on = on
        if start < piece.stop_tick or back_on >= piece.first_tick:
            cut.append(Piece(start, piece.ticks[start - piece.first_tick :], piece.end_reason))
    return cut
