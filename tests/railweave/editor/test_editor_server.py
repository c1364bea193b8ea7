"""The command and its guards, against a server that each test starts itself on 127.0.0.1."""

import signal
from pathlib import Path
from urllib.request import url2pathname

import httpx
import pytest
from editing import command, serving, session_on
from support import CASES

from railweave.editor.guard import LARGEST_REQUEST_BYTES
from railweave.editor.server import listen

PATHS = ("/", "/editor.js", "/editor.css", "/host.js", "/request", "/reports/1", "/nowhere")
SHIFT = {"action": "edit", "revision": 1, "edit": {"kind": "shift", "trips": ["T5"], "seconds": 60}}


def client_of(address):
    url = httpx.URL(address)
    assert url.host == "127.0.0.1"
    return httpx.Client(
        base_url=url.copy_with(query=None), params=url.params, trust_env=False, verify=False, timeout=120
    )


@pytest.fixture(scope="module")
def client():
    with (
        serving(session_on(CASES / "tiny-day", CASES / "tiny-day" / "plan.csv")) as address,
        client_of(address) as client,
    ):
        yield client


@pytest.mark.parametrize(
    "wrong",
    [
        {"params": {"token": ""}},
        {"params": {"token": "é" * 43}},
        {"headers": {"origin": "http://example.invalid"}},
        {"headers": {"origin": "http://127.0.0.1"}},
        {"headers": {"origin": "null"}},
        {"headers": {"sec-fetch-site": "same-site"}},
        {"headers": {"host": "example.invalid"}},
        {"headers": {"host": "localhost.example.invalid"}},
        {"headers": {"host": "127.0.0.1.example.invalid:8000"}},
        {"headers": {"host": "localhost:9000", "origin": "http://localhost:9001"}},
        {"headers": {"host": "localhost:9000"}, "params": {"token": ""}},
    ],
    ids=str,
)
def test_every_route_refuses_a_wrong_token_origin_or_host(client, wrong):
    replies = [
        client.request(method, path, json={"action": "open"}, **wrong) for path in PATHS for method in ("GET", "POST")
    ]
    assert {reply.status_code for reply in replies} == {403}
    assert not any(client.params["token"] in reply.text for reply in replies)


def test_the_users_own_requests_get_in(client):
    same_origin = {"origin": str(client.base_url).rstrip("/"), "sec-fetch-site": "same-origin"}
    assert [client.get(path, headers=same_origin).status_code for path in PATHS] == [200] * 4 + [405, 404, 404]
    assert "frame-ancestors 'none'" in client.get("/").headers["content-security-policy"]
    assert client.post("/request", json={"action": "open"}, headers=same_origin).json()["state"]["file"] == "plan.csv"


@pytest.mark.parametrize("host", ["localhost", "localhost:9000", "LOCALHOST:9000", "127.0.0.1:9000", "[::1]:9000"])
def test_any_loopback_name_and_port_get_in_with_the_token(client, host):
    headers = {"host": host, "origin": f"http://{host}", "sec-fetch-site": "same-origin"}
    assert client.post("/request", json={"action": "open"}, headers=headers).status_code == 200


def test_a_request_that_is_large_or_unreadable_is_refused(client):
    large = b" " * LARGEST_REQUEST_BYTES + b"{}"
    assert client.post("/request", content=large).status_code == 413
    assert client.post("/request", content=iter([large[:9], large[9:]])).status_code == 413
    assert [client.post("/request", content=text).status_code for text in (b"{", b"\xff", b"[" * 100_000)] == [400] * 3
    assert "cannot be read" in client.post("/request", json=[1]).json()["error"]


def test_a_port_that_is_taken_is_a_clear_error(cli):
    with listen(0) as taken:
        assert taken.getsockname()[0] == "127.0.0.1"
        run = cli("edit", CASES / "tiny-day", "--no-browser", "--port", taken.getsockname()[1])
    assert run.code == 2 and "cannot be used" in run.err


@pytest.mark.slow
def test_the_command_prints_a_new_address_and_restores_what_a_killed_one_had(day):
    with command(day, day / "plan.csv", temporary=day.parent) as (process, address), client_of(address) as first:
        given_to_browser = process.stdout.readline().strip()
        redirect = Path(url2pathname(httpx.URL(given_to_browser).path))
        assert first.params["token"] not in given_to_browser
        assert first.params["token"] in redirect.read_text()
        assert redirect.parent.stat().st_mode & 0o077 == 0
        changes = first.post("/request", json=SHIFT).json()["state"]["changes"]
        beside = session_on(day, "plan.csv")
        assert not beside.unsaved and beside.handle({"action": "open"})["state"]["offer"] is None
    with command(day, day / "plan.csv", "--no-browser") as (process, address), client_of(address) as second:
        assert second.post("/request", json={"action": "open"}).json()["state"]["changes"] == changes != []
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0 and "unsaved changes" in process.stderr.read().splitlines()[-1]
        assert process.stdout.read() == ""
    assert first.params["token"] != second.params["token"]
