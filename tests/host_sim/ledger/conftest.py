import warnings

import pytest

from lifemeter import LogWarning
from tests.host_sim.ledger.fleet import Fleet


@pytest.fixture
def fleet(tmp_path, cli):
    with warnings.catch_warnings(action="ignore", category=LogWarning):
        yield Fleet(tmp_path, cli)
