import pytest

from tests.host_sim.ledger.fleet import Fleet


@pytest.fixture
def fleet(tmp_path, cli):
    return Fleet(tmp_path, cli)
