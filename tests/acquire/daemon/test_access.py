import base64
import http.client
import socket

import h5py
import httpx
import pytest

from coaxlab import benches
from coaxlab.acquire.daemon.inputs.submission_policy import config_problems, reaches_out
from coaxlab.acquire.daemon.protocol import MOST_BYTES
from coaxlab.acquire.daemon.service import serving
from coaxlab.dataset import InputError, load
from coaxlab.dataset.hdf5 import write_hdf5
from support import TABLE1
from support.configs import write_config
from support.daemon import QUICK, Client, daemon_here, submission

TOKEN = "a-token-of-enough-length"
SECRET = "hunter2-s3cret"


def refusal(client, changes=None, **fields):
    reply = client.post("/api/runs", json=submission(changes, **fields))
    assert reply.status_code == 422, reply.text
    return reply.json()["detail"]


@pytest.mark.parametrize(
    ("host", "token"), [("0.0.0.0", None), ("", None), ("::", None), ("127.0.0.1", "short")]
)
def test_listening_beyond_loopback_needs_a_sound_token(tmp_path, monkeypatch, host, token):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it went on to listen"))
    with pytest.raises(InputError, match="token"), serving(tmp_path, host, 0, token):
        pass


def test_a_token_guards_everything_but_the_empty_page(tmp_path):
    with daemon_here(tmp_path, TOKEN) as owner, Client(owner.url) as stranger:
        for path, methods in owner.read("/openapi.json")["paths"].items():
            for method in methods:
                for headers in ({}, {"authorization": f"Bearer {TOKEN}x"}, {"authorization": "Bearer"}):
                    reply = stranger.request(method, path.format(id=1, format="h5"), headers=headers)
                    assert reply.status_code == 401, path
        assert stranger.post("/page/session").status_code == 401
        assert [stranger.get(path).status_code for path in ("/", "/page/page.js")] == [200, 200]
        assert owner.get("/api/status", headers={"host": "bench.test"}).status_code == 200

        cookie = owner.post("/page/session").headers["set-cookie"]
        assert TOKEN not in cookie
        stranger.headers["cookie"] = cookie.partition(";")[0]
        assert stranger.get("/api/status").status_code == 200
        commands = [path for method, path in every_route(owner) if method == "POST"]
        assert {stranger.post(path, json={}).status_code for path in commands} == {401}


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


def every_route(client):
    """Each method and path that the daemon has, so that no new route can be left out."""
    described = client.read("/openapi.json")["paths"]
    routes = [
        (method.upper(), path.format(id=1, format="h5")) for path in described for method in described[path]
    ]
    assert {("POST", "/api/tests"), ("POST", "/api/runs/1/amend"), ("GET", "/api/comparison")} <= set(routes)
    return routes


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


@pytest.mark.parametrize("path", ["/api/tests", "/api/check", "/api/calibrate", "/api/preview"])
def test_an_upload_in_the_form_is_confined_as_a_submission_is(idle, tmp_path, real, path):
    upload = submission(real | {"bench.chamber.address": str(tmp_path / "notes.txt")}, simulate=False)
    reply = idle.post(path, json={"upload": upload})
    assert reply.status_code == (200 if path == "/api/preview" else 422)
    assert "the daemon takes only" in reply.text


@pytest.mark.parametrize(
    ("name", "text"), [("limits.toml", '[loss]\ntable = "{}"'), ("manifest.csv", "file,temperature\n{},20 C")]
)
def test_sent_limits_reach_no_other_file(idle, tmp_path, name, text):
    (outside := tmp_path / "outside.csv").write_text("Frequency (MHz),Loss (dB)\n50,11\n230,25\n")
    content = base64.b64encode(text.format(outside.as_posix()).encode()).decode()
    assert "limits: " in refusal(idle, files=submission()["files"] | {name: content}, limits=name)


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


def test_a_request_of_unstated_size_is_cut_off(idle):
    chunks = (b" " * 1_000_000 for _ in range(17))
    assert (
        idle.post("/api/runs", content=chunks, headers={"content-type": "application/json"}).status_code
        == 413
    )


def test_an_invalid_config_gets_the_messages_of_check(idle, tmp_path):
    changes = {"schedule.dwel": "1 h", "sweep.start": 50, "schedule.temperatures": ["400 F"]}
    (tmp_path / "reel.csv").write_bytes(TABLE1.read_bytes())
    with pytest.raises(InputError, match="3 problems") as error:
        benches.read_config(write_config(tmp_path / "my.toml", QUICK, changes), simulate=True)
    assert refusal(idle, changes, name="my.toml") == str(error.value)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"config": "= not toml"}, "not valid TOML"),
        ({"config": [SECRET]}, "body.config"),
        ({"speed": 0}, "body.speed"),
        ({"simulate": False}, "address: is missing"),
        ({"files": {"reel.csv": "a"}}, "body.files"),
        ({"files": {"reel.csv": ""}}, "reel.csv"),
        ({"password": SECRET}, "body.password"),
    ],
)
def test_a_bad_request_is_explained_without_being_repeated(idle, fields, words):
    reason = refusal(idle, **fields)
    assert words in reason
    assert SECRET not in reason
    assert str(idle.folder) not in reason


@pytest.mark.parametrize("body", [b"", b"{", b"\xff\xfe", b"[]", b'{"config": "\\ud800"}', b"[" * 100_000])
def test_a_body_that_is_no_submission_is_refused(idle, body):
    reply = idle.post("/api/runs", content=body, headers={"content-type": "application/json"})
    assert reply.status_code in (400, 422)


def test_a_config_cannot_read_a_table_that_was_not_sent(idle):
    (idle.folder.parent / "outside.csv").write_bytes(TABLE1.read_bytes())
    for name in (str(idle.folder.parent / "outside.csv"), "../../../outside.csv"):
        assert "outside.csv" in refusal(idle, {"cables.0.simulate.table": name})


@pytest.fixture
def real():
    """Addresses for a real run, at a port of ours on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield {f"bench.{name}.address": f"tcp://127.0.0.1:{held.getsockname()[1]}" for name in QUICK["bench"]}


def test_a_real_run_needs_its_calibration_sent_and_cannot_be_hurried(idle, tmp_path, real):
    (tmp_path / "c.json").write_text("{}")
    named = real | {"bench.switch.calibration": str(tmp_path / "c.json")}
    assert "there is no" in refusal(idle, named, simulate=False)
    assert "cannot be hurried" in refusal(idle, real, simulate=False, speed=10)


@pytest.mark.parametrize(
    "name", ["{outside}/reel.csv", "../../../reel.csv", "..\\..\\..\\reel.csv", "CON.csv"]
)
def test_a_sent_file_stays_in_the_data_folder(daemon, tmp_path, name):
    name = name.format(outside=tmp_path)
    files = {name: submission()["files"]["reel.csv"], "..": "", "x" * 5000: "", "a\0b": ""}
    daemon.when(daemon.submit({"cables.0.simulate.table": name}, files=files, name="../../../x"), "complete")
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_a_sent_hdf5_file_cannot_refer_to_others(idle, tmp_path, kind):
    path, other = tmp_path / "reel.h5", str(tmp_path / "other.h5")
    write_hdf5(load(TABLE1), path)
    assert not reaches_out(path)
    with h5py.File(path, "a") as file:
        if kind == "link":
            file["deep/extra"] = h5py.ExternalLink(other, "/")
        elif kind == "storage":
            file.create_dataset("deep/extra", (4,), "u1", external=[(other, 0, 4)])
        else:
            layout = h5py.VirtualLayout((4,), "u1")
            layout[:] = h5py.VirtualSource(other, "x", (4,))
            file.create_virtual_dataset("extra", layout)
    files = {"reel.h5": base64.b64encode(path.read_bytes()).decode()}
    assert "refers to other files" in refusal(idle, {"cables.0.simulate.table": "reel.h5"}, files=files)


@pytest.mark.parametrize(
    "address",
    ["{0}", "notes.txt", "ASRL{0}::INSTR", "spy://loop?file={0}", "ASRLspy://loop?file={0}", "/dev/..{0}"],
)
def test_an_address_cannot_be_a_file(idle, tmp_path, real, address):
    changes = real | {"bench.chamber.address": address.format(tmp_path / "notes.txt")}
    changes |= {
        "bench.meter.address": "GPIB0::13::INSTR",
        "bench.meter.adapter": address.format(tmp_path / "a"),
    }
    reason = refusal(idle, changes, simulate=False)
    assert "bench.chamber.address: the daemon takes only" in reason
    assert "bench.meter.adapter: the daemon takes only" in reason


def test_usual_addresses_and_urls_pass():
    addresses = [
        *("tcp://chamber.test:502", "TCPIP0::meter.test::5025::SOCKET", "TCPIP::vna.test::hislip0::INSTR"),
        *("USB0::0x2A8D::0x0701::MY123::INSTR", "GPIB0::13::INSTR", "rtu://binder.test:10001"),
    ]
    ports = [
        "COM3",
        "ASRL3::INSTR",
        "/dev/ttyUSB0",
        "ASRL/dev/ttyS1::INSTR",
        "PRLGX-TCPIP0::gpib.test::INTFC",
    ]
    tables = {
        "bench": {address: {"address": address} for address in addresses + ports},
        "alerts": {"urls": ["mailtos://u:p@mail.test?to=a@lab.test&smtp=s", "jsons://h.test/?+X-Key=1&:k=v"]},
    }
    assert list(config_problems(tables, simulate=False)) == []


@pytest.mark.parametrize(
    "url",
    [
        "mailto://{1}?from=a@lab.test&pgppub={0}",
        "mailto://{1}?from=a@lab.test;PGP%70rv={0}",
        "ntfy://{1}/topic?mode=private&attach={0}",
        "workflow://{1}/abc/def?template={0}",
        "mqtt://{1}/topic",
    ],
)
def test_an_alert_url_cannot_name_a_file(idle, tmp_path, hook, url):
    reason = refusal(idle, {"alerts.urls": [url.format(tmp_path / SECRET, hook.address)]})
    assert "alerts.urls[1]: the daemon" in reason
    assert SECRET not in reason


def test_a_config_cannot_import_code(idle, tmp_path, monkeypatch):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    (tmp_path / "own_driver.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    for driver in ("own_driver", "own_driver:DRIVER", str(tmp_path / "own_driver.py")):
        assert "unknown meter driver" in refusal(idle, {"bench.meter.driver": driver})
    assert "bench.meter.visa" in refusal(idle, {"bench.meter.visa": "@own_driver"})
    assert not (tmp_path / "ran").exists()
