import base64
import csv
import gzip
import io
import json
import os
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urljoin
from xml.etree import ElementTree

import numpy as np
import pytest

from host_sim.ledger.views import run_list
from lifemeter import Ledger
from lifemeter.web import app, create_app, flight_chart
from tests import engines
from tests.host_sim.report.pages import HOSTILE, Page

RELEASED = Path(__file__).parents[2] / "released"


def page_at(client, address):
    response = client.get(address)
    assert response.status_code == 200, address
    return Page(response.text)


def download(client, address):
    response = client.get(address)
    assert response.mimetype == "text/csv"
    return list(csv.DictReader(io.StringIO(response.text)))


def names(rows):
    return [Path(row["source"]).name for row in rows]


def run_of(ledger, name):
    (run,) = ledger.runs(search=name)
    return run.id


def chart_of(html):
    return json.loads(re.search(r'<script type="application/json">(.*?)</script>', html)[1])


def crawl(client):
    """Every page and picture that a click leads to, leaving out other orders of the same table."""
    found, waiting = {}, ["/"]
    while waiting:
        address = waiting.pop()
        if address not in found:
            response = found[address] = client.get(address, buffered=True)
            assert response.status_code == 200, address
            if response.mimetype == "text/html":
                links = [value for name, value in Page(response.text).attributes if name in ("href", "src")]
                assert all(link.startswith(("/", "?", "#")) and not link.startswith("//") for link in links)
                waiting += [urljoin(address, link) for link in links if link[0] == "/" or "download=" in link]
    return found


def test_the_front_page_says_what_comes_off_first_and_what_needs_a_look(client):
    page = page_at(client, "/")
    assert "First to come off is the disc of engine A (part D-1)" in page.text
    assert "disc has used 95.0 % of its cycles" in page.text.replace("\N{NO-BREAK SPACE}", " ")
    assert "script" not in page.tags


def test_every_link_works_names_stay_text_and_the_ledger_is_not_touched(client, ledger):
    ledger.void(ledger.run(run_of(ledger, "1+1")).entry, HOSTILE)
    ledger.estimate("A", flights=1, reason=HOSTILE)
    before = ledger.path.read_bytes(), list(ledger.path.parent.iterdir())
    found = crawl(client) | {"void": client.get("/flight/4")}
    assert {"/doubts", "/engine?serial=A", "/part?serial=D-1", "/flight/2", "/flight/5"} <= set(found)
    for response in found.values():
        if response.mimetype == "text/html":
            assert "<script>" not in response.text and "<i>.csv" not in response.text
        elif response.mimetype == "image/svg+xml":
            assert "script" not in {
                each.tag.partition("}")[2] for each in ElementTree.XML(response.text).iter()
            }
    assert f"It was voided: {HOSTILE}" in Page(found["void"].text).text
    assert (ledger.path.read_bytes(), list(ledger.path.parent.iterdir())) == before


def test_an_empty_ledger_and_the_first_releases_have_every_page(tmp_path):
    empty = Ledger(tmp_path / "empty.db")
    with empty._open(create=True):
        pass
    assert "The ledger is empty" in crawl(create_app(empty.path).test_client())["/"].text
    old, before = tmp_path / "old.db", gzip.decompress((RELEASED / "ledger_v1.db.gz").read_bytes())
    old.write_bytes(before)
    client = create_app(old).test_client()
    assert len(download(client, "/flights?download=flights")) == len(Ledger(old, read_only=True).runs()) > 0
    assert "First to come off" in page_at(client, "/").text and old.read_bytes() == before


def test_a_table_sorts_searches_and_downloads_by_its_address(client):
    flights = "/engine?serial=a&download=flights"
    assert names(download(client, flights))[0] == "hot.csv"
    assert names(download(client, flights + "&flights.sort=-started_at")) == [
        "cut.csv",
        "hot.csv",
        "reference.csv",
    ]
    assert names(download(client, flights + "&flights.search=2025-03-02")) == ["hot.csv"]
    assert names(download(client, flights + "&flights.search=STILL+running")) == ["cut.csv"]
    assert download(client, flights + "&flights.search=%25") == []
    (reference,) = download(client, flights + "&flights.search=reference.csv")
    assert float(reference["cycles_used"]) == pytest.approx(1.0)
    assert [row["serial"] for row in download(client, "/?download=parts&parts.search=d-1")] == ["D-1"]
    assert client.get(flights + "&flights.sort=id;--").status_code == 400


def test_pages_of_runs_join_up(ledger, monkeypatch):
    monkeypatch.setattr(run_list, "_NEAR_ROWS", 3)
    for descending in (False, True):
        order = {"sort": "duration_s", "descending": descending}
        paged = [run for skip in range(0, 6, 3) for run in ledger.runs(skip=skip, count=3, **order)]
        assert [run.duration_s for run in paged] == sorted(
            ledger.runs().to_frame()["duration_s"], reverse=descending
        )
        assert len({run.id for run in paged}) == 4


def test_a_page_past_the_end_is_the_last(client, ledger):
    for _ in range(3):
        ledger.estimate("A", flights=1)
    assert "6 to 7 of 7" in page_at(client, "/?flights.page=99999999999999999999").text


def test_a_download_holds_no_formula(client, ledger):
    ledger.install("=2+2", "A", "blade")
    assert "'=2+2" in [row["serial"] for row in download(client, "/?download=parts")]


def test_a_part_lists_only_the_flights_that_it_was_on(client, ledger):
    ledger.install("D-2", "A", "disc", date="2025-03-02T20:00")
    assert sorted(names(download(client, "/part?serial=D-1&download=flights"))) == [
        "hot.csv",
        "reference.csv",
    ]
    assert names(download(client, "/part?serial=d-2&download=flights")) == ["cut.csv"]
    assert "It is on no engine now" in page_at(client, "/part?serial=D-1").text


def test_a_run_in_doubt_is_listed_and_says_why(client, ledger):
    assert names(download(client, "/doubts?download=doubts")) == ["cut.csv"]
    assert (
        "Why it is in doubt The engine was still running"
        in page_at(client, f"/flight/{run_of(ledger, 'cut.csv')}").text
    )


def test_a_frozen_sensor_shows_as_estimated_where_it_was_frozen(client, ledger, made_fleet, tmp_path):
    arrays = engines.flight(seed=5, stretch=3.0)
    arrays["t_gas"][300:] = arrays["t_gas"][300]  # from idle, 150 s in; the take-off is from 210 to 390 s
    ledger.add(
        engines.write_log(tmp_path / "frozen.csv", arrays), made_fleet / "test-engine.toml", engine="B"
    )
    address = f"/flight/{run_of(ledger, 'frozen.csv')}"
    first = download(client, f"{address}?download=stretches&stretches.search=sound+channel")[0]
    assert first["channel"] == "t_gas" and 150 <= float(first["from_s"]) < 250 < 390 < float(first["to_s"])
    assert [bool(panel["estimated"]) for panel in chart_of(client.get(address).text)["panels"][:3]] == [
        0,
        0,
        1,
    ]


def test_a_flight_lists_the_sample_that_was_rejected(client, ledger):
    (stretch,) = download(client, f"/flight/{run_of(ledger, 'hot.csv')}?download=stretches")
    assert (stretch["channel"], stretch["from_s"], stretch["to_s"]) == ("n2", "250.0", "250.5")


@pytest.mark.parametrize("harm", [Path.unlink, lambda log: engines.write_log(log, engines.flight(seed=9))])
def test_a_log_that_has_moved_or_changed_leaves_the_ledgers_figures(
    client, ledger, made_fleet, tmp_path, harm
):
    log = engines.write_log(tmp_path / "gone.csv", engines.flight())
    ledger.add(log, made_fleet / "test-engine.toml", engine="B")
    harm(log)
    page = page_at(client, f"/flight/{run_of(ledger, 'gone.csv')}")
    assert "The log has moved" in page.text and "script" not in page.tags
    assert page.row("disc")[3] == "1.00"


def test_a_log_too_long_to_send_whole_keeps_its_peaks(client, ledger, monkeypatch):
    monkeypatch.setattr(flight_chart, "MOST_SAMPLES", 100)
    gas = chart_of(client.get(f"/flight/{run_of(ledger, 'hot.csv')}").text)["panels"][2]["lines"][0]
    sent = np.frombuffer(base64.b64decode(gas["values"]), "<f4")
    logged = engines.flight(seed=1, stretch=1.3, hotter_k=40)["t_gas"].astype("f4")
    assert len(sent) <= 100 and (sent.min(), sent.max()) == (logged.min(), logged.max())


@pytest.mark.parametrize(
    "address",
    [
        "/engine",
        "/engine?serial=Z",
        "/part?serial=%00",
        "/part?serial=D-1&point=blade",
        "/flight/0",
        f"/flight/{10**30}",
    ],
)
def test_what_the_ledger_lacks_is_not_found(client, ledger, address):
    response = client.get(address)
    assert response.status_code == 404 and str(ledger.path.parent) not in response.text


def test_a_change_shows_once_it_is_whole_and_a_locked_ledger_says_so(ledger, monkeypatch):
    monkeypatch.setattr(app, "_WAIT_S", 0.01)
    os.utime(ledger.path, (0, 0))  # long unchanged, so that its status is kept
    client = create_app(ledger.path).test_client()
    with closing(sqlite3.connect(ledger.path, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        writer.execute("UPDATE parts SET serial = 'D-9' WHERE serial = 'D-1'")
        assert "part D-1" in page_at(client, "/").text
        writer.execute("COMMIT")
        assert "part D-9" in page_at(client, "/").text
        writer.execute("BEGIN EXCLUSIVE")
        busy = client.get("/")
    assert busy.status_code == 503 and "another command is using the ledger" in busy.text
    assert client.get("/").status_code == 200
