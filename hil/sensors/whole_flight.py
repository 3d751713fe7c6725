"""A log as one unbroken flight that ends at rest. A unit in service knows no end of data, only an engine that stops."""

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import state as st
from firmware_py.core.samples import MISSING
from hil.failures import rest_values
from hil.script import Piece
from hil.sensors.wiring import Wiring
from host_sim.compiled.interface import allocate_memory
from host_sim.compiled.kernel import Chain
from host_sim.model.model import Model

Ticks = NDArray[np.float64]

# Long enough for the save that follows a run's record.
TAIL_S = 2.0
# A pulse input takes a quicker stop for a broken wire.
RAMP_S, RAMP_WITH_PULSES_S = 4.0, 30.0
RESTS_S = (TAIL_S, 60.0, 600.0, 3600.0)
# A real unit has heard nothing until now, and must first see that the engine is stopped.
LEAD_IN_S = 5.0


class WholeFlight:
    def __init__(self, model: Model, wiring: Wiring, lead_in: bool, warnings: list[str]) -> None:
        self._model, self._wiring, self._lead_in, self._warnings = model, wiring, lead_in, warnings

    def __call__(self, pieces: list[Piece]) -> list[Piece]:
        parts = [self._wired_only(piece.ticks) for piece in pieces]
        if len(parts) > 1:
            self._warn("the log's stretches are flown one after another, without the time between them")
        ticks = np.concatenate([self._brought_to_rest(part) for part in parts])
        lead_in = self._run_up(ticks) if self._lead_in else ticks[:0]
        return [Piece(pieces[0].first_tick - len(lead_in), np.concatenate([lead_in, ticks]))]

    def _warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.append(text)

    def _wired_only(self, ticks: Ticks) -> Ticks:
        ticks = ticks.copy()
        for column, name in enumerate(self._model.spec.channels):
            if column not in self._wiring.sensors and (ticks[:, column] != MISSING).any():
                ticks[:, column] = MISSING
                self._warn(f"the config has no sensor for {name}, so the log's is left out of the replay too")
        return ticks

    def _brought_to_rest(self, ticks: Ticks) -> Ticks:
        last = self._first_good(ticks[::-1])
        whole = np.concatenate([ticks, self._held(last, TAIL_S)])
        for rest_s in RESTS_S:
            if not self._run_is_open(whole):
                break
            self._warn(
                "a run is open where the log ends, so the bench runs the engine down, for unit and replay alike"
            )
            ramp = self._ramp_to_rest(last)
            whole = np.concatenate([ticks, ramp, self._held(ramp[-1], rest_s)])
        return whole

    def _run_up(self, ticks: Ticks) -> Ticks:
        first = self._first_good(ticks)
        held = self._held(first, LEAD_IN_S)
        if not self._run_is_open(held):
            return held
        self._warn(
            "the engine is running where the log begins, so the bench runs it up, for unit and replay alike"
        )
        ramp = self._ramp_to_rest(first)[::-1]
        return np.concatenate([self._held(ramp[0], LEAD_IN_S), ramp])

    def _first_good(self, ticks: Ticks) -> Ticks:
        lows, highs = np.array([channel.range for channel in self._model.spec.channels.values()]).T
        good = (lows <= ticks) & (ticks <= highs)
        return np.where(good.any(axis=0), ticks[good.argmax(axis=0), np.arange(ticks.shape[1])], MISSING)

    def _held(self, row: Ticks, seconds: float) -> Ticks:
        return np.tile(row, (max(round(seconds / self._wiring.tick_s), 2), 1))

    def _ramp_to_rest(self, row: Ticks) -> Ticks:
        """At no more than half the rate that screening allows."""
        at_rest = rest_values(self._model)
        rest = np.array([value if value == MISSING else at_rest.get(i, value) for i, value in enumerate(row)])
        rates = [channel.max_rate for channel in self._model.spec.channels.values()]
        least_s = RAMP_WITH_PULSES_S if self._wiring.of_kind("pulse") else RAMP_S
        seconds = max(least_s, *(2 * np.abs(rest - row) / rates))
        shares = np.linspace(0, 1, max(round(seconds / self._wiring.tick_s), 2))
        return row + np.outer(shares, rest - row)

    def _run_is_open(self, ticks: Ticks) -> bool:
        chain, samples = Chain(allocate_memory(self._model.table)), Piece(0, ticks).stretch().samples
        chain.prime(samples, 0)
        for _ in chain.feed(samples, len(ticks)):
            if chain.ended:
                chain.clear_run()
        return bool(chain.memory.run[st.PHASE] != st.STOPPED)
