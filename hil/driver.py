"""Plays a script to a unit, and notes what the unit says."""

import dataclasses
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from firmware_py import wire
from hil.line import FaultyLine
from hil.script import Piece
from hil.targets import Target
from host_sim.link.errors import LinkError
from host_sim.link.readings import Health, Status
from host_sim.link.session import Session
from host_sim.model.model import Model
from host_sim.replay.runs import Run

CHECKPOINT_S = 30.0
# By then a unit has caught up with the first seconds, which it holds for screening.
CAUGHT_UP_S = 15.0
MOST_TICKS_A_FRAME = 8
POLL_S = 0.05

Watcher = Callable[[int, Status | None], None]  # ticks just sent, and a status when there is a new one


@dataclass
class Observed:
    runs: list[Run] = field(default_factory=list)
    runs_ended: int = 0
    saved_ticks: list[int] = field(default_factory=list)  # for each piece, the tick to which it was kept
    checkpoints: dict[int, Status] = field(default_factory=dict)
    final: Status | None = None
    after_restart: Status | None = None


class HealthTally:
    """A unit's health over several power-ups. Its counters run from each, so only their growth is the bench's."""

    def __init__(self) -> None:
        self.retries = self.damaged = 0
        self._parts: list[Health] = []
        self._baseline: dict[str, int] = {}

    def start_from(self, health: Health) -> None:
        self._baseline = vars(health)

    def power_cut(self) -> None:
        self._baseline = {}

    def note(self, health: Health, session: Session) -> None:
        grown = {
            k: now - (0 if k in _LEVELS else self._baseline.get(k, 0)) for k, now in vars(health).items()
        }
        self._parts.append(Health(**grown))
        self.start_from(health)
        self.retries, self.damaged = self.retries + session.retries, self.damaged + session.damaged
        session.retries = session.damaged = 0

    @property
    def total(self) -> Health:
        columns = {f.name: [getattr(h, f.name) for h in self._parts] for f in dataclasses.fields(Health)}
        return Health(**{name: _LEVELS.get(name, sum)(values) for name, values in columns.items()})


class Driver:
    def __init__(
        self, target: Target, line: FaultyLine, realtime: bool, write_s: float, watch: Watcher
    ) -> None:
        self._target, self._line, self._watch = target, line, watch
        self._realtime, self._write_s = realtime, write_s
        self.health = HealthTally()
        self._last_poll = (-1, -1), 0.0  # the queue's state, and since when
        self._connect()

    def _connect(self) -> None:
        self._line.port = self._target.power_on(self._realtime, self._write_s)
        self.client = self._target.connect(self._line)
        self.health.start_from(self.client.status().health)

    def play(self, pieces: list[Piece], model: Model, unplug_at: list[int], deaf_at: list[int]) -> Observed:
        seen = Observed()
        events = sorted([(tick, False) for tick in unplug_at] + [(tick, True) for tick in deaf_at])
        self.client.begin_bench(model, self._realtime)
        for piece in pieces:
            self._send(piece, model, seen, events)
            if piece.outage_s is None:
                self._collect(self.client.end_data(piece.end_reason), seen)
                seen.saved_ticks.append(piece.stop_tick)
            else:
                seen.saved_ticks.append(self._cut_power(piece.outage_s, seen))
        seen.final = self.client.status(bench=True)
        if self._target.has_power_switch:
            self._cut_power(1e6, seen)
            seen.after_restart = self.client.status(bench=True)
        self.health.note(self.client.status().health, self.client.session)
        self.client.leave_bench()
        return seen

    def _send(self, piece: Piece, model: Model, seen: Observed, events: list[tuple[int, bool]]) -> None:
        rate_hz = model.spec.sample_rate_hz
        batch = min((wire.MAX_PAYLOAD - 4) // (8 * piece.ticks.shape[1]), MOST_TICKS_A_FRAME)
        checkpoint, queued = piece.first_tick + CAUGHT_UP_S * rate_hz, 0
        for start in range(0, len(piece.ticks), batch):
            tick, ticks = piece.first_tick + start, piece.ticks[start : start + batch]
            while events and events[0][0] <= tick:
                self._upset_line(events.pop(0)[1])
            while queued + len(ticks) > wire.BENCH_QUEUE_TICKS:
                queued = self._poll(tick, piece)
            queued, runs_ended = self.client.send_samples(tick, ticks)
            self._collect(runs_ended, seen)
            status = None
            if self._realtime or tick >= checkpoint:
                status, checkpoint = self.client.status(bench=True), tick + CHECKPOINT_S * rate_hz
                # At its own pace the unit is somewhere in its queue, so the status is of no known tick.
                seen.checkpoints |= {} if self._realtime else {tick + len(ticks): status}
            self._watch(len(ticks), status)
        while queued:
            queued = self._poll(piece.stop_tick, piece)

    def _poll(self, tick: int, piece: Piece) -> int:
        time.sleep(POLL_S)
        queued, _ = self.client.send_samples(tick, piece.ticks[:0])
        if (tick, queued) != self._last_poll[0]:
            self._last_poll = (tick, queued), time.monotonic()
        elif time.monotonic() > self._last_poll[1] + self._target.timeout_s + 10:
            raise LinkError(f"{self._target.name}: the unit answers but does not tick")
        return queued

    def _upset_line(self, deaf: bool) -> None:
        (self._line.stop_reading if deaf else self._line.unplug)()
        self.client.status(bench=True)

    def _collect(self, runs_ended: int, seen: Observed) -> None:
        """Fetches each run as it ends, since a unit keeps only so many."""
        for number in range(seen.runs_ended + 1, min(runs_ended, seen.runs_ended + 256) + 1):
            if record := self.client.record(number, bench=True):
                seen.runs.append(record.run)
        seen.runs_ended = max(seen.runs_ended, runs_ended)

    def _cut_power(self, outage_s: float, seen: Observed) -> int:
        status = self.client.status(bench=True)
        self.health.note(status.health, self.client.session)
        self._collect(status.runs, seen)
        self._target.power_off()
        self._connect()
        saved_tick, runs_ended = self.client.resume_bench(outage_s, self._realtime)
        if seen.runs:
            # The last is fetched again: if the cut came before it was saved as ended, the unit has taken it back.
            seen.runs.pop()
            seen.runs_ended -= 1
        self._collect(runs_ended, seen)
        return saved_tick


# Health figures that are levels, not counts, and how those of several power-ups combine.
_LEVELS: dict[str, Callable[[Iterable[int]], int]] = {
    "worst_tick_us": max,
    "worst_late_ms": max,
    "free_heap_bytes": min,
    "resets": max,
    "unwatched_s": max,
}
