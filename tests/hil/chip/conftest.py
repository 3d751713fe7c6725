import pytest

import hil.chip


@pytest.fixture(scope="session", autouse=True)
def _needs_the_bench_extra():
    if reason := hil.chip.missing():
        pytest.skip(reason)
