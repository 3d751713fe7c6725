import socket
from urllib.request import ProxyHandler, build_opener

import pytest

from lifemeter.web import Server, create_app, server


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8417", "127.0.0.1:1", "[::1]:8417"])
def test_the_loopback_names_are_answered(client, host):
    assert client.get("/doubts", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.example:8417", "192.0.2.1", "localhost@x.example", ""]
)
def test_a_foreign_host_is_refused_and_told_nothing(client, host):
    for address in ("/", "/static/site.css", "/absent"):
        response = client.get(address, environ_overrides={"HTTP_HOST": host})
        assert response.status_code == 400 and "fleet.db" not in response.text


def test_open_to_the_network_it_answers_to_addresses_and_to_the_names_given(ledger):
    client = create_app(ledger.path, host="0.0.0.0", allow_hosts=["Fleet.example"]).test_client()
    hosts = ("192.0.2.1:8417", "fleet.example", "other.example")
    assert [client.get("/doubts", headers={"Host": host}).status_code for host in hosts] == [200, 200, 400]


def test_another_site_cannot_post(client):
    assert client.post("/log", headers={"Origin": "http://other.example"}).status_code == 403


@pytest.mark.parametrize(
    "name", ["../app.py", "..%2fapp.py", "..%5capp.py", "../templates/site.html", "fleet.db"]
)
def test_no_request_can_name_a_file(client, name):
    assert client.get(f"/static/{name}").status_code == 404


def test_only_the_dropped_log_takes_a_post(client):
    assert [rule.rule for rule in client.application.url_map.iter_rules() if "POST" in rule.methods] == [
        "/log"
    ]
    assert client.post("/").status_code == 405


def test_it_listens_on_loopback_and_a_port_in_use_is_a_clear_error(cli, ledger):
    with Server(ledger.path, port=0) as running:
        assert running.url.startswith("http://127.0.0.1:") and running.warning is None
        with build_opener(ProxyHandler({})).open(running.url) as response:
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
        outcome = cli("serve", "--db", ledger.path, "--port", running.url.strip("/").rpartition(":")[2])
    assert outcome.status == 2 and "give another --port" in outcome.err


def test_any_other_address_draws_a_warning(cli, ledger, monkeypatch):
    class Wide(socket.socket):
        """On loopback, but saying otherwise."""

        def getsockname(self):
            return "0.0.0.0", 8417

    def listen(host, port):
        return Wide(fileno=socket.create_server(("127.0.0.1", 0)).detach())

    monkeypatch.setattr(server, "_listen", listen)
    monkeypatch.setattr(Server, "run", lambda self: self.__enter__().__exit__())
    outcome = cli("serve", "--db", ledger.path, "--host", "0.0.0.0")
    assert "anyone who can reach this machine" in outcome.err and "http://localhost:8417/" in outcome.out


def test_a_missing_ledger_is_an_error_and_is_not_made(cli, tmp_path):
    outcome = cli("serve", "--db", tmp_path / "absent.db", "--port", 0)
    assert outcome.status == 2 and "no such ledger" in outcome.err and not list(tmp_path.iterdir())
