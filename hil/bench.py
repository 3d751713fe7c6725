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
from hil.judge.verdict import Verdict
from hil.records.verdicts import PathLike, Verdicts, check_outputs
from hil.scenario import Scenario, ScenarioLike, acceptance_set, plan_scenarios
from hil.sensors.rig import Rig
from hil.sensors.session import RealUnitSession, StandInSession
from hil.sensors.transmitter import WiredUnit
from hil.sensors.wiring import UnitConfig
from hil.session import BenchModeSession, Progress, Session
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

    With `config`, a unit's config file, the flight goes through the sensors that it names, into the service counters.
    A real unit then needs `arinc_port`: the port that feeds its ARINC 429 receiver, or one for each receiver's name.
    """

    def __init__(
        self,
        target: str | None = None,
        *,
        port: str | None = None,
        baud: int = BAUD,
        micropython: str | None = None,
        timeout_s: float | None = None,
        config: PathLike | None = None,
        arinc_port: str | Mapping[str, str] | None = None,
    ) -> None:
        if (target is None) == (port is None):
            raise InputError(f"give either --target ({', '.join(STAND_INS)}) or --port URL")
        if bool(arinc_port) != bool(config and port):
            raise InputError("to feed a real unit's sensors, give --port, --config and --arinc-port together")
        name, self._config = str(target).lower(), UnitConfig(config) if config else None
        self._target: Target
        if port is not None and self._config and arinc_port:
            self._target = WiredUnit(port, self._config, arinc_port, baud, timeout_s)
        elif port is not None:
            self._target = PortTarget(port, baud, timeout_s)
        elif self._config:
            self._target = Rig(name, self._config, micropython=micropython, timeout_s=timeout_s)
        else:
            self._target = StandIn(name, micropython=micropython, timeout_s=timeout_s)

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
        download: PathLike | None = None,
        progress: Progress | None = None,
        on_verdict: Callable[[Verdict], None] | None = None,
        **settings: Any,
    ) -> Verdicts:
        """As `run`, for each of several scenarios. This is what `lifemeter hil` calls.

        `acceptance` puts the standard scenarios first; then a `log` of None means a simulated ground run. `junit`,
        `plot`, `record` and `download` name files for the verdicts, their plot, the raw traffic and the download.
        """
        standard = acceptance_set(sensors=bool(self._config)) if acceptance else []
        plans = plan_scenarios([*standard, *scenarios], faults, settings)
        check_applied(faults or {}, [plan.faults for plan in plans])
        check_outputs(junit=junit, plot=plot, record=record, download=download)
        model, verdicts = _as_model(model), Verdicts()
        ticks = _ground_run(model, acceptance) if log is None else log_of(log, model, options)
        if (download or settings.get("serial")) and not self._config:
            raise InputError(
                "--download and --serial concern the service counters, so give the unit's --config too"
            )
        if download and (len(plans) > 1 or (len(ticks.engines) > 1 and not plans[0].engine)):
            raise InputError(
                "a download is of one engine in one scenario; choose it with --engine or --scenario"
            )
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
        if download and verdicts[-1].download:
            verdicts.write_download(download)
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
    kind: type[Session] = BenchModeSession
    if isinstance(target, Rig | WiredUnit):
        kind, verdict.config = (
            StandInSession if isinstance(target, Rig) else RealUnitSession,
            target.config.source,
        )
    session = kind(target, model, scenario, verdict, progress, capture)
    verdict.skipped = session.why_not()
    if not verdict.skipped:
        session.run(session.plan(log))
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
