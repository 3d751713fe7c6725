"""The `lifemeter_bench` fixture. It loads with every pytest session, so it imports nothing heavy until used."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from hil.bench import Bench
    from hil.judge.verdict import Verdict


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


class SkippingBench:
    def __init__(self, bench: "Bench") -> None:
        self._bench = bench

    def run(self, *arguments: Any, **settings: Any) -> "Verdict":
        """As `lifemeter.Bench.run`, but it skips the test if this target cannot run the scenario."""
        verdict = self._bench.run(*arguments, **settings)
        if verdict.skipped:
            pytest.skip(verdict.skipped)
        return verdict


@pytest.fixture
def lifemeter_bench(request: pytest.FixtureRequest) -> Iterator[SkippingBench]:
    """A bench on each target that --lifemeter-target names. A target that cannot run here is an error."""
    from hil.bench import Bench
    from hil.targets import STAND_INS

    with Bench(request.param) if request.param in STAND_INS else Bench(port=request.param) as bench:
        yield SkippingBench(bench)
