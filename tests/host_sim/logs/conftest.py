import pytest

from tests.host_sim.logs.ground_run import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


@pytest.fixture(params=["polars", "tolerant"])
def read_text(request, tmp_path, monkeypatch):
    """Each way through delimited text must give the same result."""
    monkeypatch.setattr("host_sim.logs.formats.text.log.polars_pays", lambda size: request.param == "polars")
    return Reader(tmp_path)
