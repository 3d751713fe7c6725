"""Small models that put the monitor's own core to work: one gives a channel's lags, and one a history's damage."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import layout as at
from firmware_py.core import state as st
from host_sim.compiled.interface import allocate_memory
from host_sim.compiled.kernel import Chain
from host_sim.model.flatten import flatten
from host_sim.model.model import Model, build_model
from host_sim.model.reference import reference_samples
from host_sim.model.schema import ModelFile
from host_sim.model.steps import Steps
from host_sim.replay.logs import log_from_arrays, replay_log
from host_sim.replay.runs import PointUsage
from host_sim.replay.trace import trace_engine
from lifing.checks import Floats

_ANY = {"unit": "-", "range": [-1e9, 1e9], "max_rate": 1e12}
_TIMING = {"format", "name", "sample_rate_hz", "acceleration_time_s", "stack_depth", "materials"}


def _spec(model: Model, point: str, lags: dict[str, Any], reference: dict[str, Any]) -> ModelFile:
    """The model's point alone, with its stress and temperature as channels. It runs while `counted` is 1."""
    left_out = {"gradient_K", "fitted", "limit_hours", "limit_cycles"}
    own = model.spec.points[point].model_dump(exclude_unset=True, exclude=left_out)
    return ModelFile.model_validate(
        model.spec.model_dump(exclude_unset=True, include=_TIMING)
        | {
            "channels": dict.fromkeys(("counted", "stress", "kelvin"), _ANY),
            "running": {"channel": "counted", "start_above": 0.5, "stop_below": 0.5},
            "cross_check": False,
            "lags": lags,
            "points": {point: own | {"stress_MPa": {"stress": 1.0}, "temperature_K": {"kelvin": 1.0}}},
            "reference": {"main_regime_s": model.spec.reference.main_regime_s, **reference},
        }
    )


class Lags:
    """The model's point must be plain: it has no stress in this reference flight."""

    def __init__(self, model: Model, point: str, time_constants_s: Sequence[float]) -> None:
        lags = {
            f"lag{i}": {"of": "stress", "time_constant_s": each} for i, each in enumerate(time_constants_s)
        }
        spec = _spec(model, point, lags, {"seconds": [0.0, 1.0]})
        self._table = flatten(spec, None)
        self._rows = [step.row for step in Steps(spec).steps if step.kind == at.LAG]

    def of(self, values: Floats, ticks: NDArray[np.intp]) -> Floats:
        """A row for each time constant, at these rising ticks of the channel's `values`."""
        chain, samples = Chain(allocate_memory(self._table)), [np.zeros(len(values)), values, values]
        found, done = np.empty((len(self._rows), len(ticks))), 0
        chain.prime(samples, 0)
        for count in chain.feed(samples, len(values), stepwise=True):
            first, last = np.searchsorted(ticks, [done, done + count])
            done += count
            places = ticks[first:last] - done + chain.memory.run[st.CURSOR]
            found[:, first:last] = chain.memory.rows[np.ix_(self._rows, places)]
        return found


def counted_ticks(running: NDArray[np.bool_], model: Model) -> NDArray[np.bool_]:
    """Where a model counts the soak, a run goes on until just before the next start."""
    if not model.spec.count_shutdown:
        return running
    return np.logical_or.accumulate(running) & (running | ~np.r_[running[1:], False])


class Counter:
    """Counts any history of stress and temperature as the model's point would."""

    def __init__(self, model: Model, point: str) -> None:
        log = log_from_arrays(reference_samples(model.spec), model)
        flown = trace_engine(log, log.engines[0], model)
        reference = {
            "seconds": flown.time_s + model.spec.reference.seconds[0],
            "counted": counted_ticks(flown.running, model).astype(float),
            "stress": flown.points[point].stress_mpa,
            "kelvin": flown.points[point].temperature_k,
        }
        self._model = build_model(
            _spec(model, point, {}, {key: row.tolist() for key, row in reference.items()})
        )
        self._point = point

    def usage(self, stress_mpa: Floats, temperature_k: Floats) -> PointUsage:
        """Of one run."""
        # The core judges its first samples by those that follow, so a stop stands before the run.
        stop = int(self._model.table[at.PRIME_TICKS]) + 1
        arrays = {
            "counted": np.pad(np.ones(len(stress_mpa)), stop),
            "stress": np.pad(stress_mpa, stop, "edge"),
            "kelvin": np.pad(temperature_k, stop, "edge"),
        }
        (run,) = replay_log(log_from_arrays(arrays, self._model), self._model).runs
        return run.points[self._point]
