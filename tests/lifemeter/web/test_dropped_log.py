import gzip
import io
import tempfile

import pytest

from lifemeter.web.guards import MAX_REQUEST_BYTES
from tests import engines
from tests.host_sim.report.pages import HOSTILE, Page

ANSWER = "the engine used 0.124 reference hours at blade and 1.00 reference cycles at disc."


def drop(client, content, name="flight.csv", **fields):
    return client.post("/log", data={"log": (io.BytesIO(content), name), **fields})


@pytest.fixture
def reference(made_fleet):
    return (made_fleet / "reference.csv").read_bytes()


@pytest.mark.parametrize(
    "saved",
    [bytes, gzip.compress, lambda data: data.decode().replace(",", ";").replace(".", ",").encode("utf-16")],
)
def test_it_shows_how_a_log_is_read_and_what_it_costs(client, reference, saved):
    page = Page(drop(client, saved(reference)).text)
    assert ANSWER in page.text
    assert page.row("1", "t_gas")[2:7] == ["t_gas [K]", "K", "2.00", "288", "930"]


def test_nothing_is_stored_and_the_name_is_only_a_name(client, ledger, reference, made_fleet, monkeypatch):
    before = ledger.path.read_bytes()
    monkeypatch.setattr(tempfile, "_mkstemp_inner", None)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    large = b"# " + b"remark " * 100_000 + b"\n" + reference
    for name in (str(made_fleet / "hot.csv"), HOSTILE.replace("/", "")):
        response = drop(client, large, name)
        assert ANSWER in Page(response.text).text and "<script>" not in response.text
    assert ledger.path.read_bytes() == before and list(ledger.path.parent.iterdir()) == [ledger.path]


def test_a_model_cannot_be_named_by_its_path(client, reference, made_fleet):
    response = drop(client, reference, model=str(made_fleet / "test-engine.toml"))
    assert response.status_code == 422 and "no such model" in response.text


def test_what_a_log_leaves_open_can_be_settled_on_the_page(client):
    flight = engines.flight()
    rows = (f"{n2},{t_gas - 273.15},{t_in}" for n2, t_in, t_gas in zip(*flight.values(), strict=True))
    content = "\n".join(["fast,hot,t_in [K]", *rows]).encode()
    assert drop(client, content).status_code == 422
    settled = drop(client, content, rate="2", columns="n2=fast\r\nt_gas = hot", units="n2=%\r\nt_gas=C")
    assert ANSWER in Page(settled.text).text


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (b"%PDF-1.4", "a PDF"), (b"a,b\n1,2\n", "")])
def test_a_bad_log_gets_its_cause(client, content, cause):
    response = drop(client, content)
    assert (
        response.status_code == 422 and "No life could be counted" in response.text and cause in response.text
    )


def test_the_size_is_limited_in_bytes_and_in_hours(client):
    too_large = {"CONTENT_LENGTH": str(MAX_REQUEST_BYTES + 1)}
    response = client.post(
        "/log", content_type="multipart/form-data; boundary=x", environ_overrides=too_large
    )
    assert response.status_code == 413 and "64 MB at most" in response.text
    rows = (f"{25 * row},{60 + row % 30},{700 + 5 * (row % 30)}" for row in range(30_000))
    sparse = "\n".join(["time [s],n2 [%],t_gas [K]", *rows]).encode()
    assert "over the limit of 200 engine hours" in drop(client, sparse).text
