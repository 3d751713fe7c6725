"""The cross-check's section: which channels are watched, against what, and how each is estimated.

Every threshold comes from the reference flight, so a model needs no key for it. The shares below were set on
real flights, with room to spare; `docs/sensor-faults.md` gives the reasons and the results.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from firmware_py.core import layout as at
from firmware_py.core.stages.cross_check import fields as stage
from firmware_py.core.state import Memory
from host_sim.model.schema import CrossCheck, ModelFile
from host_sim.model.section import resolve
from host_sim.model.stages.speed_line import Array, Line, OperatingLine, extended, move_while_flat
from host_sim.model.stages.table import Table
from host_sim.model.terms import parse_regression
from host_sim.units import same_unit

LOOK_EVERY_S = 3.0
GAS_MARGIN = 0.015  # of its take-off value: 13 K at 855 K
SPEED_MARGIN = 0.025
OTHER_MARGIN = 0.06  # of the span from idle to take-off
AMBIENT = ("t_in", "p_in")
STALE_S = 120.0  # real speed and gas have stood still together for 43 s
# Real gas is hotter than this at take-off, so a sound engine passes under the model of a much hotter one.
LEAST_GAS_AT_POWER_K = 700.0
_FULL_SHARE = 0.9  # of the way from idle to the top speed
_STANDARD_K = 288.15
_NEVER = 1e30


@dataclass(frozen=True)
class _Watch:
    channel: str
    line: Line
    band: float
    deadband: float
    patience: float
    cold: float
    lit: float
    agreement: float
    ceiling: float
    is_ambient: bool = False
    least_at_power: float = -_NEVER


def write_checks(table: Table, spec: ModelFile, flight: Mapping[str, Array]) -> None:
    """Writes nothing if the check is off, or if no channel can be compared with the speed."""
    keys = spec.cross_check or CrossCheck()
    planner = _Planner(spec, keys, flight)
    if keys.enabled and (planner.followers or planner.ambient):
        watches = planner.watches()
        kept = stage.FIRST_VERDICT + len(watches) * stage.VERDICT_SIZE
        table.stage(at.CROSS_CHECK, planner.body(watches), kept)


def watched_channels(table: Array, spec: ModelFile) -> list[str]:
    start = int(table[at.FIRST_CHANNEL + len(spec.channels) * at.CHANNEL_SIZE + at.CROSS_CHECK])
    watches = (
        start
        + stage.FIRST_WATCH
        + stage.WATCH_SIZE * np.arange(int(table[start + stage.WATCHES]) if start else 0)
    )
    return [name for index, name in enumerate(spec.channels) if index in table[watches + stage.CHANNEL]]


def trust(memory: Memory, channels: list[int]) -> None:
    """Marks channels in a chain's memory as never to be accused."""
    table, kept, start = memory.table, memory.kept, memory.stages[at.CROSS_CHECK]
    for index in range(int(table[start + stage.WATCHES]) if start else 0):
        if table[start + stage.FIRST_WATCH + index * stage.WATCH_SIZE + stage.CHANNEL] in channels:
            verdict = int(table[start + at.SECTION_KEPT]) + stage.FIRST_VERDICT + index * stage.VERDICT_SIZE
            kept[verdict + stage.STATE] = stage.TRUSTED


def _channels_in_use(spec: ModelFile) -> set[str]:
    """Those that a point depends on, through lags and fallbacks too."""
    signals = [*spec.channels, *spec.lags, "gradient"]

    def named_in(regression: Mapping[str, float] | None) -> set[str]:
        return {name for term in parse_regression(regression or {}, signals, "") for name in term}

    used: set[str] = set()
    for point in spec.points.values():
        used |= named_in(point.temperature_K) | named_in(point.gradient_K) | named_in(point.stress_MPa)
    for _ in signals:
        used |= {n for name, lag in spec.lags.items() if name in used for n in named_in({lag.of: 1.0})}
        used |= {n for name, c in spec.channels.items() if name in used for n in named_in(c.fallback)}
    return used


class _Planner:
    def __init__(self, spec: ModelFile, keys: CrossCheck, flight: Mapping[str, Array]) -> None:
        self._spec, self._keys, self._flight = spec, keys, flight
        self._speed = resolve(spec.running.channel, spec.channels, "running.channel", "channel")
        self._engine = engine = OperatingLine(flight[self._speed], spec.running.start_above)
        self._look_ticks = max(round(LOOK_EVERY_S * spec.sample_rate_hz), 1)
        self._look_s = self._look_ticks / spec.sample_rate_hz
        skipped = {resolve(name, spec.channels, "cross_check.skip", "channel") for name in keys.skip}
        self._speed_skipped = self._speed in skipped
        others = [name for name in spec.channels if name != self._speed and name not in skipped]
        self._gas = self._named(keys.gas, "t_gas", "cross_check.gas")
        used = _channels_in_use(spec) | {self._gas}
        self.ambient = [name for name in others if name in used and name.casefold() in AMBIENT]
        followers = [n for n in others if n in used and n not in self.ambient and engine.follows(flight[n])]
        # The best witness comes first: the gas, or else a channel that every log must have.
        self.followers = sorted(followers, key=lambda n: (n != self._gas, bool(spec.channels[n].fallback)))
        self._witness = self.followers[0] if self.followers else None
        self._is_gas = self._witness is not None and self._witness == self._gas and self._in_kelvin(self._gas)
        inlet = self._named(keys.inlet, "t_in", "cross_check.inlet")
        self._inlet = inlet if inlet and self._is_gas and self._in_kelvin(inlet) else None
        self._theta = np.clip(flight[self._inlet] / _STANDARD_K, 0.75, 1.25) if self._inlet else 1.0

    def _named(self, given: str | None, usual: str, place: str) -> str | None:
        if given is not None:
            return resolve(given, self._spec.channels, place, "channel")
        return next((name for name in self._spec.channels if name.casefold() == usual), None)

    def _in_kelvin(self, name: str | None) -> bool:
        return name is not None and same_unit(self._spec.channels[name].unit, "K")

    def _witness_line(self) -> Line:
        assert self._witness
        return self._engine.fit(self._flight[self._witness], self._theta)

    def _power(self) -> Line:
        engine = self._engine
        if not self._witness:
            return Line(np.array([engine.idle, engine.top]), np.array([0.0, 1.0]))
        line = self._witness_line()
        rise = max(float(line(engine.top)) - line.y[0], 0.5 * np.ptp(line.y))
        return extended(Line(line.x, (line.y - line.y[0]) / rise), 0.0)

    def _deadband(self, usual: float, values: Array, other: Array) -> float:
        """Wide enough that whatever the reference flight does is never doubted."""
        flying = self._engine.flying
        return max(usual * self._keys.tolerance, 1.25 * move_while_flat(values[flying], other[flying]))

    def watches(self) -> list[_Watch]:
        return [
            self._speed_watch(),
            *map(self._follower_watch, self.followers),
            *map(self._air, self.ambient),
        ]

    def _speed_watch(self) -> _Watch:
        engine, running = self._engine, self._spec.running
        if not self._witness:
            return _Watch(self._speed, self._power(), 0, 0, 0, 0, 0, 0, 0)
        values, line = self._flight[self._witness], self._witness_line()
        idle, span = float(line.y[0]), float(values.max() - line.y[0])
        rest = min(engine.at_rest(values), idle)
        # Gas stays warm after a shutdown, and cools in a descent; the engine counts as stopped between the two.
        out, lit = (0.72 * idle, 0.92 * idle) if self._is_gas else (rest + 0.2 * (idle - rest), idle)
        full = extended(line, rest)
        x = np.maximum.accumulate([out, lit, *full.y[1:]]) + 1e-4 * span * np.arange(len(full.y) + 1)
        margin = SPEED_MARGIN * self._keys.margin * engine.top
        speeds = full.x[1:] + margin * np.clip(2.0 * self._power()(full.x[1:]), 0.0, 1.0)
        still = values[engine.speed <= 0.25 * running.stop_below].max(initial=-_NEVER)
        lit = max(lit if self._is_gas else idle + 0.3 * span, 1.02 * still)
        usual = max(0.1 * idle, 0.3 * span) if self._is_gas else 0.6 * span
        deadband = self._deadband(usual, engine.speed, values)
        return _Watch(
            self._speed,
            Line(x, np.array([0.0, line.x[0], *speeds])),
            band=0.0015 * engine.top,
            deadband=_NEVER if self._speed_skipped else deadband,
            patience=0.5 * deadband / self._look_s,
            cold=running.start_above,
            lit=_NEVER if self._speed_skipped else lit,
            agreement=0.5 * (engine.top - engine.idle),
            ceiling=engine.top + 2.0 * margin,
        )

    def _follower_watch(self, name: str) -> _Watch:
        engine, values = self._engine, self._flight[name]
        is_gas = self._is_gas and name == self._witness
        line = self._witness_line() if name == self._witness else engine.fit(values)
        idle, top = float(line.y[0]), float(values[engine.flying].max())
        span, rest = top - idle, min(engine.at_rest(values), idle)
        if is_gas:
            margin, lit = self._witness_margin(), 0.5 * (self._spec.running.start_above + engine.idle)
            cold = min(rest, _STANDARD_K) + 0.45 * (idle - min(rest, _STANDARD_K))
        else:
            margin, lit = OTHER_MARGIN * self._keys.margin * span, engine.at_share(0.85)
            cold = rest + 0.08 * (top - rest)
        if name != self._witness:
            # Stretched to reach take-off, which the fit averages with the thinner air of the climb.
            shares = (line.y - idle) / np.ptp(line.y)
            line = Line(line.x, idle - 0.5 * margin + shares * (span + 1.5 * margin))
        return _Watch(
            name,
            extended(line, rest),
            band=(0.008 if is_gas else 0.001) * span,
            deadband=self._deadband(0.15 if is_gas else 0.4, values, self._power()(engine.speed)),
            patience=1.2 / self._look_s,
            cold=min(cold, float(values[engine.speed >= lit].min(initial=_NEVER)) - 0.05 * span),
            lit=lit,
            agreement=0.6 * span,
            ceiling=top + 2.0 * margin,
            least_at_power=self._least_gas(values, idle, span) if is_gas else -_NEVER,
        )

    def _least_gas(self, values: Array, idle: float, span: float) -> float:
        coolest = float(values[self._engine.speed >= self._engine.at_share(_FULL_SHARE)].min())
        least = min(idle + 0.25 * span, coolest - 0.4 * span, LEAST_GAS_AT_POWER_K)
        return least - 0.5 * span * max(self._keys.tolerance - 1.0, 0.0)

    def _air(self, name: str) -> _Watch:
        values = self._flight[name]
        return _Watch(
            name,
            self._power(),
            band=0.0,
            deadband=0.4 * self._keys.tolerance,
            patience=120.0 / self._look_s,
            cold=float(values.min() - 0.1 * abs(values.min())),
            lit=_NEVER,
            agreement=_NEVER,
            ceiling=float(values[self._engine.speed.argmax()]),
            is_ambient=True,
        )

    def _witness_margin(self) -> float:
        if not self._witness:
            return 0.0
        values = self._flight[self._witness]
        margin = GAS_MARGIN * values.max() if self._is_gas else OTHER_MARGIN * np.ptp(values)
        return float(margin * self._keys.margin)

    def body(self, watches: list[_Watch]) -> list[float]:
        engine, index = self._engine, list(self._spec.channels).index
        start = stage.FIRST_WATCH + len(watches) * stage.WATCH_SIZE
        lines = self._power().to_table()
        witness = self._witness_line().y if self._witness else np.zeros(1)
        fields = {
            stage.LOOK_EVERY_TICKS: self._look_ticks,
            stage.WATCHES: len(watches),
            stage.HAS_WITNESS: self._witness is not None,
            stage.INLET: index(self._inlet) + 1 if self._inlet else 0,
            stage.INLET_STANDARD: _STANDARD_K,
            stage.POWER_LINE: start,
            stage.IDLE_SPEED: engine.at_share(0.5),
            stage.HIGH_SPEED: engine.at_share(0.8),
            stage.STEADY_SPEED: 0.01 * engine.top,
            stage.IDLE_WITNESS: witness[0],
            stage.COOLING: 0.06 * np.ptp(witness),
            stage.WITNESS_MARGIN: self._witness_margin(),
            stage.FULL_SPEED: engine.at_share(_FULL_SHARE),
            stage.STALE_LOOKS: _NEVER
            if self._speed_skipped
            else STALE_S * self._keys.tolerance / self._look_s,
        }
        for number, watch in enumerate(watches):
            record = {
                stage.CHANNEL: index(watch.channel),
                stage.IS_AMBIENT: watch.is_ambient,
                stage.BAND: watch.band,
                stage.DEADBAND: watch.deadband,
                stage.PATIENCE: watch.patience,
                stage.COLD: watch.cold,
                stage.LIT: watch.lit,
                stage.AGREEMENT: watch.agreement,
                stage.CEILING: watch.ceiling,
                stage.LINE: start + len(lines),
                stage.LEAST_AT_POWER: watch.least_at_power,
            }
            fields |= {stage.FIRST_WATCH + number * stage.WATCH_SIZE + key: v for key, v in record.items()}
            lines += watch.line.to_table()
        return [float(fields[offset]) for offset in range(at.SECTION_BODY, start)] + lines
