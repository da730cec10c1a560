"""Who may ask what. Each guard is tried on every route."""

import http.client
import socket

import httpx
import pytest

from coaxlab.acquire.daemon.protocol import MOST_BYTES
from coaxlab.acquire.daemon.service import serving
from coaxlab.acquire.daemon.web import access
from coaxlab.dataset import InputError
from support.daemon import Client, daemon_here, submission

TOKEN = "a-token-of-enough-length"


@pytest.fixture(scope="module")
def owner(tmp_path_factory):
    """Of a daemon with a token."""
    with daemon_here(tmp_path_factory.mktemp("data"), TOKEN) as client:
        yield client


@pytest.mark.parametrize(
    ("host", "token"), [("0.0.0.0", None), ("", None), ("::", None), ("127.0.0.1", "short")]
)
def test_listening_beyond_loopback_needs_a_sound_token(tmp_path, monkeypatch, host, token):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it went on to listen"))
    with pytest.raises(InputError, match="token"), serving(tmp_path, host, 0, token):
        pass


def every_route(client, *, with_body=False):
    """Each method and path that the daemon has, so that no new route can be left out."""
    routes = [
        (method.upper(), path.format(id=1, format="h5"))
        for path, methods in client.read("/openapi.json")["paths"].items()
        for method, described in methods.items()
        if "requestBody" in described or not with_body
    ]
    assert {("POST", "/api/tests"), ("POST", "/api/runs/1/amend")} <= set(routes)
    return routes if with_body else [*routes, ("POST", "/page/session"), ("GET", "/openapi.json")]


def test_a_token_guards_everything_but_the_empty_page(owner):
    with Client(owner.url) as stranger:
        for route in every_route(owner):
            for headers in ({}, {"authorization": f"Bearer {TOKEN}x"}, {"authorization": "Bearer"}):
                assert stranger.request(*route, headers=headers).status_code == 401, route
        assert [stranger.get(path).status_code for path in ("/", "/page/page.js")] == [200, 200]
    assert owner.get("/api/status", headers={"host": "bench.test"}).status_code == 200


def test_the_pages_cookie_only_reads(owner):
    cookie = owner.post("/page/session").headers["set-cookie"]
    assert TOKEN not in cookie
    with Client(owner.url) as reader:
        reader.headers["cookie"] = cookie.partition(";")[0]
        for method, path in every_route(owner):
            assert (reader.request(method, path).status_code == 401) == (method == "POST"), path


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.test"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
        {"host": "other.test"},
        {"host": "localhost.other.test", "origin": "http://localhost.other.test"},
        {"host": "["},
    ],
)
def test_another_site_can_neither_command_nor_read(idle, headers):
    assert idle.post("/api/runs", json=submission(), headers=headers).status_code == 403
    assert idle.get("/api/status", headers=headers).status_code == 403


@pytest.mark.parametrize(
    "headers", [{"origin": "http://other.test"}, {"sec-fetch-site": "cross-site"}, {"host": "other.test"}]
)
def test_every_route_refuses_another_site(idle, headers):
    assert {idle.request(*route, headers=headers).status_code for route in every_route(idle)} == {403}


def test_every_route_has_the_size_limit_and_the_content_policy(idle):
    for method, path in every_route(idle):
        link = http.client.HTTPConnection("127.0.0.1", httpx.URL(idle.url).port, timeout=10)
        link.request(method, path, headers={"content-length": str(MOST_BYTES + 1)})
        assert link.getresponse().status == 413, path
        link.close()
        headers = idle.request(method, path).headers
        assert headers["content-security-policy"].startswith("default-src 'self';"), path
        assert headers["x-content-type-options"] == "nosniff"


def test_our_own_page_is_admitted_and_cannot_be_framed(idle):
    for host in ("localhost:8710", "127.0.0.1", "[::1]:8710"):
        headers = {"host": host, "origin": f"http://{host}", "sec-fetch-site": "same-origin"}
        assert idle.get("/api/status", headers=headers).status_code == 200
    page = idle.get("/", headers={"sec-fetch-site": "cross-site"})
    assert page.status_code == 200
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
    assert idle.get("/page/..%2Fapi.py").status_code == 404


def test_an_oversized_request_is_refused_before_its_body_is_sent(idle):
    link = http.client.HTTPConnection("127.0.0.1", httpx.URL(idle.url).port, timeout=10)
    link.request("POST", "/api/runs", headers={"content-length": str(MOST_BYTES + 1)})
    reply = link.getresponse()
    assert (reply.status, b"16 MB" in reply.read()) == (413, True)
    link.close()


def test_a_body_of_unstated_size_is_cut_off_on_every_route(idle, monkeypatch):
    monkeypatch.setattr(access, "MOST_BYTES", 1000)
    for route in every_route(idle, with_body=True):
        chunks, kind = (b" " * 400 for _ in range(3)), {"content-type": "application/json"}
        assert idle.request(*route, content=chunks, headers=kind).status_code == 413, route
