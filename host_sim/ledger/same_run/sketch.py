"""A run in a few kilobytes: enough to know it again in a copy, a piece or another recorder's log."""

import functools
import json
import math
import operator
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.ledger.db.unseen import FLAG as UNSEEN_FLAG
from host_sim.logs.recording import EngineTicks, Stretch
from host_sim.model.model import Model
from host_sim.replay.engine import tick_count
from host_sim.replay.runs import Run
from host_sim.units import convert, quantity_of

Array = NDArray[np.float64]

MOST_PROBES = 48
LAG_MEMORY = 20  # time constants, after which a lag has forgotten where it started
EDGE_S = 10.0
DESCENT_K = 12.0  # by which the air warms in some 2,000 m
_FIRST_TICKS = 128  # most logs show in these that they have a row for every tick
FLIGHT_SPEED = 0.8  # of the reference's highest; no engine idles so fast
TAKE_OFF_SPEED = 0.92  # of the same; a reduced take-off still reaches it
ABOVE_TAXI = 1.15  # times the speed of taxiing; an engine idles faster than this in the air
TAXI_S = 90.0


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    span: float  # of its sensor's range
    peak: float
    mean: float
    resolution: float  # the least difference between two of its values
    first: float
    last: float
    first_step: float  # the largest from tick to tick near that end
    last_step: float


@dataclass(frozen=True)
class Outline:
    rate_hz: float
    ticks: int
    lead_s: float  # of data before the run
    clock_s: float | None  # at its start, by the time column of a log with no date
    clock_runs_on: bool  # that column does not start from zero
    open_start: bool  # the engine was running already
    open_end: bool
    starts_log: bool  # open, at the very start of its log
    ends_log: bool
    flight_speed: float
    max_gap_s: float
    row_ticks: int  # from one row of the log to the next
    kept_before: int  # ticks before the run's start that are among the samples
    channels: tuple[Channel, ...]  # those recorded, the speed first

    @property
    def is_open(self) -> bool:
        return self.open_start or self.open_end

    @property
    def starts_in_flight(self) -> bool:
        return self.open_start and self.channels[0].first >= self.flight_speed

    @property
    def ends_in_flight(self) -> bool:
        return self.open_end and self.channels[0].last >= self.flight_speed

    @property
    def is_steady(self) -> bool:
        return not any(channel.resolution for channel in self.channels)

    @property
    def duration_s(self) -> float:
        return self.ticks / self.rate_hz

    @property
    def level(self) -> float:
        """One number that is nearly the same for copies."""
        return sum(channel.mean / channel.span for channel in self.channels)

    def to_text(self) -> str:
        return json.dumps(vars(self) | {"channels": [vars(c) for c in self.channels]}, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> "Outline":
        given = json.loads(text)
        return cls(**given | {"channels": tuple(Channel(**channel) for channel in given["channels"])})


@dataclass(frozen=True)
class Sketch:
    """A whole run keeps a few probes. An open one keeps every tick, to be replayed with the log that continues it."""

    outline: Outline
    packed: bytes

    @cached_property
    def samples(self) -> Array:
        """A row for each channel."""
        flat = np.frombuffer(zlib.decompress(self.packed), "<f8" if self.outline.is_open else "<f4")
        return flat.astype(np.float64).reshape(len(self.outline.channels), -1)

    @cached_property
    def within_run(self) -> tuple[Array, Array]:
        """Seconds from the run's start, and the samples at them, with NaN for any that is no number."""
        outline = self.outline
        if not outline.is_open:
            return probe_ticks(outline.ticks, outline.rate_hz) / outline.rate_hz, self.samples
        own = self.samples[:, outline.kept_before : outline.kept_before + outline.ticks]
        return np.arange(outline.ticks) / outline.rate_hz, numbers(own)

    def flies_at(self, end: int) -> bool:
        """Whether its start (0) or its end (-1) is cut off in flight. A spike in the last samples is no flight."""
        if not (self.outline.open_end if end else self.outline.open_start):
            return False
        speed = self._steady(0, end)
        return (speed is not None and speed >= self.outline.flight_speed) or (
            not end and (self._starts_aloft() or self._only_lands(speed))
        )

    def _steady(self, row: int, end: int) -> float | None:
        values, ticks = self.within_run[1][row], math.ceil(EDGE_S * self.outline.rate_hz)
        values = values[~np.isnan(values)]
        return float(np.median(values[-ticks:] if end else values[:ticks])) if len(values) else None

    def _only_lands(self, first: float | None) -> bool:
        """It starts well above the speed at which it later taxis, and holds no take-off."""
        speed, ticks = self.within_run[1][0], math.ceil(TAXI_S * self.outline.rate_hz)
        speed = speed[~np.isnan(speed)]
        if first is None or len(speed) < 2 * ticks:
            return False
        take_off = self.outline.flight_speed * TAKE_OFF_SPEED / FLIGHT_SPEED
        return bool(
            first >= ABOVE_TAXI * np.median(speed[-ticks:]) and np.sort(speed)[-ticks // 3] < take_off
        )

    def _starts_aloft(self) -> bool:
        """In a descent the speed is low, but the air is at its coldest and warms all the way down."""
        for row, channel in enumerate(self.outline.channels):
            is_inlet = channel.name == "t_in" and quantity_of(channel.unit) == "temperature"
            first, last = (self._steady(row, end) for end in (0, -1)) if is_inlet else (None, None)
            if first is not None and last is not None:
                coldest = float(np.nanquantile(self.within_run[1][row], 0.01))
                first_k, last_k, coldest_k = convert([first, last, coldest], channel.unit, "K")
                return bool(last_k - first_k >= DESCENT_K and first_k - coldest_k < DESCENT_K / 3)
        return False


def numbers(samples: Array) -> Array:
    if samples.min(initial=0.0) > MISSING and samples.max(initial=0.0) < -MISSING:
        return samples
    return np.where(np.abs(samples) < -MISSING, samples, np.nan)


def probe_ticks(ticks: int, rate_hz: float) -> NDArray[np.intp]:
    """In pairs, since rounding can move a copy's start by a tick."""
    stride_s = 2 ** math.ceil(math.log2(max(ticks / rate_hz / MOST_PROBES, 1.0)))
    probes = _probes(stride_s, rate_hz)
    return probes[probes < ticks]


@functools.lru_cache(maxsize=64)
def _probes(stride_s: int, rate_hz: float) -> NDArray[np.intp]:
    firsts = np.round(np.arange(MOST_PROBES) * stride_s * rate_hz).astype(np.intp)
    return np.union1d(firsts, firsts + 1)


def cut_flags(
    starts_in_flight: bool, ends_in_flight: bool, blind_before: bool, blind_after: bool
) -> list[str]:
    """Replay charges a jump in a log's time as blind time; any other cut is the ledger's to charge."""
    unseen = (starts_in_flight and not blind_before) or (ends_in_flight and not blind_after)
    return ["cut_in_flight"] * (starts_in_flight or ends_in_flight) + [UNSEEN_FLAG] * unseen


def sketch_run(run: Run, engine: EngineTicks, model: Model, clock_s: float | None) -> tuple[Sketch, Array]:
    """Also gives the run's samples. `clock_s` is an undated log's own first time."""
    spec, request = model.spec, model.tick_request
    rate_hz, ticks = spec.sample_rate_hz, round(run.duration_s * spec.sample_rate_hz)
    stretch = next(s for s in reversed(engine.stretches) if s.first_tick <= round(run.start_s * rate_hz))
    start = round(run.start_s * rate_hz) - stretch.first_tick
    lag_s = max((lag.time_constant_s for lag in spec.lags.values()), default=0.0)
    before = min(start, round(max(LAG_MEMORY * lag_s, spec.max_gap_s + EDGE_S) * rate_hz))
    names, kept = _recorded(stretch, model, start - before, start + ticks + 1)
    own = numbers(kept[:, before : before + ticks])
    stopped = kept.shape[1] > before + ticks and MISSING < kept[0, -1] < spec.running.stop_below
    open_start = "starts_running" in run.flags
    reference = {name.casefold(): values for name, values in spec.reference.channels.items()}
    outline = Outline(
        rate_hz=rate_hz,
        ticks=ticks,
        lead_s=start / rate_hz,
        clock_s=None if clock_s is None else clock_s + run.start_s,
        clock_runs_on=clock_s is not None and clock_s > EDGE_S,
        open_start=open_start,
        open_end="ends_running" in run.flags or ("speed_lost" in run.flags and not stopped),
        starts_log=open_start and run.start_s <= spec.max_gap_s,
        ends_log="ends_running" in run.flags and stretch is engine.stretches[-1],
        flight_speed=FLIGHT_SPEED * max(reference.get(request.speed_channel.casefold(), [1e30])),
        max_gap_s=spec.max_gap_s,
        row_ticks=_row_ticks(own, rate_hz),
        kept_before=before,
        channels=_channels(names, own, model),
    )
    samples = kept.astype("<f8") if outline.is_open else own[:, probe_ticks(ticks, rate_hz)].astype("<f4")
    return Sketch(outline, zlib.compress(samples.tobytes(), 1)), own


def _recorded(stretch: Stretch, model: Model, start: int, stop: int) -> tuple[list[str], Array]:
    stop, speed = min(stop, tick_count(stretch)), model.tick_request.speed_channel
    rows = {
        name: row for name, row in zip(model.spec.channels, stretch.samples, strict=True) if row is not None
    }
    names = sorted(rows, key=lambda name: name != speed)
    return names, np.array([rows[name][start:stop] for name in names])


def _row_ticks(samples: Array, rate_hz: float) -> int:
    for some in (samples[:, :_FIRST_TICKS], samples):
        changes = np.flatnonzero((np.abs(some[:, 1:] - some[:, :-1]) > 0).any(axis=0))
        step = int(np.gcd.reduce(changes[1:] - changes[:-1])) if len(changes) > 10 else 0
        if step == 1:
            break
    return step if 0 < step <= EDGE_S * rate_hz else 1


def _channels(names: list[str], samples: Array, model: Model) -> tuple[Channel, ...]:
    """From the samples that are within each sensor's range."""
    edge, found = math.ceil(EDGE_S * model.spec.sample_rate_hz) + 1, []
    for name, good, ordered in zip(names, samples, np.sort(samples), strict=True):
        declared = model.spec.channels[name]
        low, high = declared.range
        if not (len(good) and low <= ordered[0] and ordered[-1] <= high):
            good = good[(good >= low) & (good <= high)]
            good = good if len(good) else np.array([low])
            ordered = np.sort(good)
        gaps = ordered[1:] - ordered[:-1]
        gaps, head, tail = gaps[gaps > 0], good[:edge].tolist(), good[-edge:].tolist()
        found.append(
            Channel(
                name=name.casefold(),
                unit=declared.unit.casefold(),
                span=high - low,
                peak=float(ordered[-1]),
                mean=float(good.sum()) / len(good),
                resolution=float(gaps.min()) if len(gaps) else 0.0,
                first=head[0],
                last=tail[-1],
                first_step=_largest_step(head),
                last_step=_largest_step(tail),
            )
        )
    return tuple(found)


def _largest_step(values: list[float]) -> float:
    return max(map(abs, map(operator.sub, values[1:], values)), default=0.0)
