"""Puts the reference flight through the chain, to learn what an hour and a cycle of it cost."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.stages import memory as loops
from host_sim.compiled.interface import allocate_memory
from host_sim.compiled.kernel import Chain
from host_sim.model.flatten import flatten, whole_ticks
from host_sim.model.measures import ReferenceCycle, ReferenceCycles, ReferenceDamage, Reversal, Scales
from host_sim.model.schema import ModelFile

Array = NDArray[np.float64]

# Below this a 32-bit unit could not divide by it, and no life is worth counting.
LEAST_FATIGUE = 1e-30
LEAST_CREEP = 1e-250


def reference_samples(spec: ModelFile) -> dict[str, Array]:
    """The reference flight at the tick rate; channels that it leaves to their fallbacks are absent."""
    reference = spec.reference
    ticks = whole_ticks(reference.seconds[-1] - reference.seconds[0], spec.sample_rate_hz) + 1
    times_s = reference.seconds[0] + np.arange(ticks) / spec.sample_rate_hz
    samples = {
        name: np.interp(times_s, reference.seconds, values)
        for name, values in spec.reference_columns().items()
    }
    for name, channel in spec.channels.items():
        if name not in samples and channel.fallback is None:
            raise ValueError(f"reference: key '{name}' is missing, and that channel has no fallback")
    return samples


def measure_reference(spec: ModelFile, environment: str | None = None) -> Scales:
    """A model's scales are those in air; an environment only shows what the same flight would cost there."""
    cycles: ReferenceCycles = ()
    # The settled state and the critical size come from the flight's own cycles, so it is first flown for those.
    if any(point.remembers or point.crack for point in spec.points.values()):
        cycles = _fly(spec, flatten(spec, None)).cycles
    return replace(_fly(spec, flatten(spec, None, environment, cycles)), cycles=cycles)


def _fly(spec: ModelFile, table: Array) -> Scales:
    chain = Chain(allocate_memory(table))
    cycles: list[list[ReferenceCycle]] = [[] for _ in spec.points]
    by_name = reference_samples(spec)
    samples = [by_name.get(name) for name in spec.channels]
    ticks = max(map(len, by_name.values()), default=0)
    times_s = spec.reference.seconds[0] + np.arange(ticks) / spec.sample_rate_hz
    first, last = (int(tick) for tick in np.searchsorted(times_s, spec.reference.main_regime_s))
    memory, runs = chain.memory, []
    main_creep = np.zeros(len(spec.points))
    blocks, lags = [], []
    chain.prime(samples, 0)
    for start, stop in ((0, first), (first, last), (last, ticks)):
        piece = [None if row is None else row[start:stop] for row in samples]
        if (start, stop) == (first, last) and first:
            lags = memory.lags[:, st.LAG_VALUE].tolist()
        for counted in chain.feed(piece, stop - start, stepwise=True):
            cursor = memory.run[st.CURSOR]
            blocks.append(memory.rows[: len(samples), cursor - counted : cursor].copy())
            if (start, stop) == (first, last):
                main_creep += memory.creep.sum(axis=1)
            memory.creep.fill(0.0)
            _take_cycles(spec, memory, cycles)
            runs += _take_run(chain)
    chain.end_data(flags.ENDS_RUNNING)
    _take_cycles(spec, memory, cycles)
    runs += _take_run(chain)
    if len(runs) != 1:
        raise ValueError(f"reference: holds {len(runs)} runs, not one; check its speed against [running]")
    start_tick, run_ticks, sums = runs[0]
    if max(first, start_tick) >= min(last, start_tick + run_ticks):
        raise ValueError("reference.main_regime_s: holds no tick of the reference's run")
    # An unseen channel stands at its take-off value, which errs towards more life used.
    stand_ins = [0.0 if row is None else float(row[first:last].max()) for row in samples]
    damage = [_damage(point, float(main)) for point, main in zip(sums, main_creep, strict=True)]
    flight = dict(zip(spec.channels, np.concatenate(blocks, axis=1), strict=True))
    return Scales(
        run_ticks * float(memory.table[at.TICK_S]) / 3600.0, damage, stand_ins, cycles, flight, lags
    )


def _take_cycles(spec: ModelFile, memory: st.Memory, cycles: list[list[ReferenceCycle]]) -> None:
    for index in np.flatnonzero(memory.point_counts[:, st.FOUND]):
        rows, remembers = (
            memory.cycles[index].reshape(-1, st.CYCLE_SIZE),
            list(spec.points.values())[index].remembers,
        )
        for number in range(memory.point_counts[index, st.FOUND]):
            cycle, loop = rows[number].tolist(), rows[number - len(rows) // 2].tolist()
            low_k, high_k = (
                (loop[loops.LOOP_LOW_K], loop[loops.LOOP_HIGH_K]) if remembers else (cycle[st.CYCLE_K],) * 2
            )
            low = Reversal(cycle[st.CYCLE_LOW_TICK], cycle[st.CYCLE_LOW], low_k)
            cycles[index].append(
                ReferenceCycle(low, Reversal(cycle[st.CYCLE_HIGH_TICK], cycle[st.CYCLE_HIGH], high_k))
            )


def _take_run(chain: Chain) -> list[tuple[int, int, list[list[float]]]]:
    if not chain.ended:
        return []
    memory = chain.memory
    run = int(memory.run[st.START_TICK]), int(memory.run[st.RUN_TICKS]), memory.point_sums.tolist()
    chain.clear_run()
    return [run]


def _damage(sums: list[float], main_regime_creep: float) -> ReferenceDamage:
    creeps, tires = sums[st.CREEP] > LEAST_CREEP, sums[st.FATIGUE] > LEAST_FATIGUE
    return ReferenceDamage(
        creep=sums[st.CREEP] if creeps else 0.0,
        main_regime_creep=main_regime_creep if main_regime_creep > LEAST_CREEP else 0.0,
        fatigue=sums[st.FATIGUE] if tires else 0.0,
        worst_cycle=sums[st.WORST_CYCLE] if tires else 0.0,
        lower_survival_fatigue=tuple(each if each > LEAST_FATIGUE else 0.0 for each in sums[st.SUMS_SIZE :]),
    )
