"""What the unit should say: a replay of the very ticks that it was sent and, across power cuts, kept."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from firmware_py.core import flags
from firmware_py.core import state as st
from firmware_py.core.unseen import survives_cut, take_up
from hil.script import Piece
from host_sim.compiled.interface import allocate_memory
from host_sim.compiled.kernel import Chain
from host_sim.model.model import Model
from host_sim.replay.runs import Exceeded, Run
from host_sim.replay.summary import Origin, Tally

COUNTERS = ("hours_used", "cycles_used")
Totals = dict[tuple[str, str], float]  # by point and counter
Leeway = dict[tuple[str, str], tuple[float, float]]  # the least and the most that may be added to each


@dataclass
class Expected:
    runs: list[Run] = field(default_factory=list)
    checkpoints: dict[int, Totals] = field(default_factory=dict)
    after_runs: dict[str, Exceeded] = field(default_factory=dict)  # which wait for a run to belong to


def totals_of(runs: Iterable[Run]) -> Totals:
    totals: Totals = {}
    for run in runs:
        for point, usage in run.points.items():
            for counter in COUNTERS:
                if (used := getattr(usage, counter)) is not None:
                    totals[point, counter] = totals.get((point, counter), 0.0) + used
    return totals


def expect(
    pieces: list[Piece],
    model: Model,
    origin: Origin,
    saved_ticks: list[int] | None = None,
    stops: Iterable[int] = (),
) -> Expected:
    """`stops` are the ticks before which the totals so far are wanted."""
    replay, stops = _Replay(model, origin), sorted(stops)
    for index, piece in enumerate(pieces):
        kept = min(saved_ticks[index], piece.stop_tick) if saved_ticks else piece.stop_tick
        if kept > piece.first_tick:
            replay.count(piece, kept, [stop for stop in stops if piece.first_tick < stop <= kept])
        replay.finish(piece)
    replay.expected.after_runs = replay.open_run().exceedances
    return replay.expected


class _Replay:
    def __init__(self, model: Model, origin: Origin) -> None:
        self.expected = Expected()
        self._model, self._origin = model, origin
        self._chain = Chain(allocate_memory(model.table))

    @property
    def _run_open(self) -> bool:
        return bool(self._chain.memory.run[st.PHASE] != st.STOPPED)

    def open_run(self) -> Run:
        return Tally(self._chain.memory, 0).to_run(self._model, self._origin)

    def _collect(self) -> None:
        if self._chain.ended:
            self.expected.runs.append(self.open_run())
            self._chain.clear_run()

    def count(self, piece: Piece, kept: int, stops: list[int]) -> None:
        samples, start = piece.stretch().samples, piece.first_tick
        take_up(self._chain.memory, max(start - int(self._chain.memory.run[st.CLOCK]), 0))
        self._chain.prime(samples, start)
        for stop in [*stops, kept]:
            part = [None if row is None else row[start - piece.first_tick :] for row in samples]
            for _ in self._chain.feed(part, stop - start):
                self._collect()
            if stop in stops:
                self.expected.checkpoints[stop] = totals_of(
                    self.expected.runs + [self.open_run()] * self._run_open
                )
            start = stop

    def finish(self, piece: Piece) -> None:
        if piece.outage_s is None or not survives_cut(self._chain.memory, piece.outage_s):
            self._chain.end_data(piece.end_reason or flags.POWER_CUT_CLOSED)
            self._collect()
