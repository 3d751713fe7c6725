"""The bench's face: a log and scenarios go in, and verdicts come out."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from hil.capture import Capture
from hil.faults import check_applied
from hil.flights import plan_flights
from hil.judge.verdict import Verdict
from hil.records.verdicts import PathLike, Verdicts, check_outputs
from hil.scenario import Scenario, ScenarioLike, acceptance_set, plan_scenarios
from hil.session import BenchSession, Progress
from hil.targets import STAND_INS, PortTarget, StandIn, Target
from host_sim.errors import InputError
from host_sim.link.ports import BAUD
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import TickedLog
from host_sim.model.loading import load_model
from host_sim.model.model import Model
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.sources import log_of
from host_sim.synthetic.flights import simulate_flight


class Bench:
    """A unit on the bench, for use in a `with` block.

    `target` is a stand-in: "cpython", "numba", "micropython" or "chip". For a real unit give `port` in its place, a
    device or a pyserial URL. `micropython` names your own build of the unix port, and `timeout_s` is the wait for
    each answer.
    """

    def __init__(
        self,
        target: str | None = None,
        *,
        port: str | None = None,
        baud: int = BAUD,
        micropython: str | None = None,
        timeout_s: float | None = None,
    ) -> None:
        if (target is None) == (port is None):
            raise InputError(f"give either --target ({', '.join(STAND_INS)}) or --port URL")
        self._target: Target
        if port is not None:
            self._target = PortTarget(port, baud, timeout_s)
        else:
            self._target = StandIn(str(target).lower(), micropython=micropython, timeout_s=timeout_s)

    def run(
        self,
        log: Any,
        model: Model | PathLike,
        *,
        scenario: ScenarioLike | None = None,
        faults: Mapping[str, Any] | None = None,
        options: LogOptions | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> Verdict:
        """Sends one log, frame or mapping of arrays to the unit, and judges what it counted.

        `faults` are as for `--fault`, such as `{"noise": 0.001}`, and `settings` are a scenario's keys. Both apply on
        top of the `scenario` file. `progress` is called with the share sent, and the unit's status if it is new.
        Raises InputError if the unit cannot be reached or refuses. One that stops answering part-way fails.
        """
        (plan,) = plan_scenarios([scenario] if scenario else [], faults, settings)
        model = _as_model(model)
        return run_bench(log_of(log, model, options), model, self._target, plan, progress)

    def run_all(
        self,
        log: Any,
        model: Model | PathLike,
        *,
        scenarios: Iterable[ScenarioLike] = (),
        acceptance: bool = False,
        faults: Mapping[str, Any] | None = None,
        options: LogOptions | None = None,
        junit: PathLike | None = None,
        plot: PathLike | None = None,
        record: PathLike | None = None,
        progress: Progress | None = None,
        on_verdict: Callable[[Verdict], None] | None = None,
        **settings: Any,
    ) -> Verdicts:
        """As `run`, for each of several scenarios. This is what `lifemeter hil` calls.

        `acceptance` puts the standard scenarios first; then a `log` of None means a simulated ground run. `junit`,
        `plot` and `record` name files for the verdicts, their plot, and the raw traffic.
        """
        plans = plan_scenarios([*(acceptance_set() if acceptance else []), *scenarios], faults, settings)
        check_applied(faults or {}, [plan.faults for plan in plans])
        check_outputs(junit=junit, plot=plot, record=record)
        model, verdicts = _as_model(model), Verdicts()
        ticks = _ground_run(model, acceptance) if log is None else log_of(log, model, options)
        with _capture(record) as capture:
            for plan in plans:
                verdicts.append(run_bench(ticks, model, self._target, plan, progress, capture))
                if verdicts[-1].skipped and not acceptance:
                    raise InputError(verdicts[-1].skipped)
                if on_verdict:
                    on_verdict(verdicts[-1])
        if junit:
            verdicts.write_junit(junit)
        if plot:
            verdicts.plot(plot)
        return verdicts

    def close(self) -> None:
        """Closes the port, or stops the stand-in and removes its storage."""
        self._target.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def run_bench(
    log: TickedLog,
    model: Model,
    target: Target,
    scenario: Scenario | None = None,
    progress: Progress | None = None,
    capture: Capture | None = None,
) -> Verdict:
    scenario, began = scenario or Scenario(), time.monotonic()
    verdict = Verdict(
        scenario.name,
        log.source,
        model.to_json(),
        target.name,
        scenario.realtime,
        scenario.seed,
        scenario.faults.to_json(),
        datetime.now(UTC),
        warnings=list(log.warnings),
    )
    if scenario.faults.needs_power_switch and not target.has_power_switch:
        verdict.skipped = (
            "power cuts and slow flash need a stand-in target; the bench cannot do them through --port"
        )
        return verdict
    flights = plan_flights(log, model, scenario)
    target.erase()
    try:
        BenchSession(model, scenario, verdict, flights, progress).run(target, capture)
    finally:
        target.power_off()
    verdict.elapsed_s = round(time.monotonic() - began, 2)
    return verdict


def _as_model(model: Model | PathLike) -> Model:
    return model if isinstance(model, Model) else load_model(model)


def _ground_run(model: Model, acceptance: bool) -> TickedLog:
    if not acceptance:
        raise InputError("name a LOG, or give --acceptance to use a simulated ground run")
    log = log_from_arrays(simulate_flight(model, "ground-run"), model)
    return replace(log, source="simulated ground run")


@contextlib.contextmanager
def _capture(path: PathLike | None) -> Iterator[Capture | None]:
    with Path(path).open("w", encoding="utf-8") if path else contextlib.nullcontext() as file:
        yield Capture(file) if file else None
