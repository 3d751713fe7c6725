"""The `lifemeter_bench` fixture. It loads with every pytest session, so it imports nothing heavy until used."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from hil.judge.verdict import Verdict
    from hil.targets import Target
    from host_sim.logs.options import LogOptions
    from host_sim.model.model import Model


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("lifemeter")
    group.addoption(
        "--lifemeter-target",
        action="append",
        metavar="NAME|URL",
        help="cpython (the default), numba, micropython, chip, or a real unit's port. May be repeated.",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "lifemeter_bench" in metafunc.fixturenames:
        metafunc.parametrize(
            "lifemeter_bench", metafunc.config.getoption("lifemeter_target") or ["cpython"], indirect=True
        )


class Bench:
    def __init__(self, target: "Target") -> None:
        self._target = target

    def run(
        self,
        log: str | os.PathLike[str] | Mapping[str, Any],
        model: "Model | str | os.PathLike[str]",
        *,
        scenario: str | os.PathLike[str] | None = None,
        faults: dict[str, Any] | None = None,
        options: "LogOptions | None" = None,
        **settings: Any,
    ) -> "Verdict":
        """`settings` are a scenario's keys. Skips the test if this target cannot suffer the faults."""
        from hil.bench import run_bench
        from hil.scenario import Scenario, load_scenario
        from host_sim.model.loading import load_model
        from host_sim.replay.logs import log_from_arrays, read_log

        model = load_model(model) if isinstance(model, str | os.PathLike) else model
        ticks = log_from_arrays(log, model) if isinstance(log, Mapping) else read_log(log, model, options)
        plan = load_scenario(Path(scenario)) if scenario else Scenario()
        verdict = run_bench(ticks, model, self._target, plan.changed(faults, **settings))
        if verdict.skipped:
            pytest.skip(verdict.skipped)
        return verdict


@pytest.fixture
def lifemeter_bench(request: pytest.FixtureRequest) -> Iterator[Bench]:
    """A bench on each target that --lifemeter-target names. A target that cannot run here is an error."""
    from hil.targets import STAND_INS, PortTarget, StandIn

    with (StandIn if request.param in STAND_INS else PortTarget)(request.param) as target:
        yield Bench(target)
