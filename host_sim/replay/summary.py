"""Reads an ended run out of the core's memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.life import life_flags, minimum_hours, point_life, run_flags
from firmware_py.core.unseen import charge_unseen
from host_sim.logs.recording import Mark
from host_sim.model.model import Model
from host_sim.replay.flags import flag_names
from host_sim.replay.runs import Run, exceeded, point_usage


@dataclass(frozen=True)
class Origin:
    """Whose ticks these are."""

    source: str
    engine: str = "1"
    serial: str | None = None
    started_at: datetime | None = None  # at tick 0
    suspect: tuple[str, ...] = ()  # the channels that the log's reader doubts
    trusted: tuple[str, ...] = ()  # and those that the user vouches for, which the cross-check leaves alone

    def time_at(self, seconds: float) -> datetime | None:
        return self.started_at + timedelta(seconds=seconds) if self.started_at else None


class Tally:
    """A copy of a run's sums, which outlives the memory that is cleared for the next run."""

    def __init__(self, memory: st.Memory, first_tick: int) -> None:
        self.run: list[int] = memory.run.tolist()
        # The core's clock wraps; a stretch of ticks is far shorter than its period.
        self.start_tick = first_tick + ((self.run[st.START_TICK] - first_tick) & st.TICK_MASK)
        self._channels = memory.channel_counts.tolist()
        self._sums = memory.point_sums.tolist()
        self._counts = memory.point_counts.tolist()
        self._exceedances = memory.exceedances.tolist()
        self._marked: list[str] = []
        self._peaks = memory.unseen[st.FIRST_PEAK :].tolist()

    def charge_gap(self, ticks: int, after: "Tally", model: Model) -> None:
        """For time that nothing saw, between this run's last tick and the next one's first."""
        self.run[st.BLIND_TICKS] += ticks
        unseen = [0.0] * st.FIRST_PEAK + list(map(max, self._peaks, after._peaks))
        unseen[st.SPEEDLESS_TICKS] = ticks
        for index, sums in enumerate(self._sums):
            charge_unseen(model.table.data, self.run[st.RUN_TICKS], unseen, index, sums)

    def take_marks(self, marks: Sequence[Mark]) -> None:
        """Those of the reader's that touch this run."""
        end = self.start_tick + self.run[st.RUN_TICKS]
        own = [mark for mark in marks if mark.ticks.start <= end and self.start_tick < mark.ticks.stop]
        self._marked = list(dict.fromkeys(mark.flag for mark in own))
        self.run[st.BLIND_TICKS] = max(self.run[st.BLIND_TICKS], sum(mark.blind_ticks for mark in own))

    def to_run(self, model: Model, origin: Origin) -> Run:
        spec, table, run = model.spec, model.table.data, self.run
        tick_s, least_hours = table[at.TICK_S], minimum_hours(table, run)
        points, point_bits = {}, {}
        point = int(table[at.FIRST_POINT])
        for name, sums, counts in zip(spec.points, self._sums, self._counts, strict=True):
            life = point_life(table, point, sums, least_hours)
            points[name] = point_usage(life, counts[st.CYCLE_COUNT])
            point_bits[name] = counts[st.POINT_FLAGS] | life_flags(table, point, life)
            point += at.POINT_SIZE
        channels = [
            (name, counts[st.REJECTED_TICKS], counts[st.MISSED_TICKS], counts[st.CHANNEL_FLAGS])
            for name, counts in zip(spec.channels, self._channels, strict=True)
        ]
        exceedances = {
            name: exceeded(
                tally[st.EXCEEDED_COUNT], tally[st.EXCEEDED_PEAK], tally[st.EXCEEDED_TICKS] * tick_s
            )
            for name, tally in zip(spec.exceedances, self._exceedances, strict=True)
        }
        names = flag_names(run_flags(run), channels, point_bits, exceedances)
        start_s = self.start_tick * tick_s
        return Run(
            source=origin.source,
            engine=origin.engine,
            start_s=start_s,
            duration_s=run[st.RUN_TICKS] * tick_s,
            flags=names
            + self._marked
            + [flag for name in origin.suspect if (flag := f"channel_suspect:{name}") not in names],
            rejected_samples={name: rejected for name, rejected, _, _ in channels},
            points=points,
            missing_samples={name: missing for name, _, missing, _ in channels},
            blind_s=run[st.BLIND_TICKS] * tick_s,
            exceedances=exceedances,
            serial=origin.serial,
            started_at=origin.time_at(start_s),
        )
