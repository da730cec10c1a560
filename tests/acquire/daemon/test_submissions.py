"""What is sent to the daemon is checked, and reaches nothing else on its computer."""

import base64
import socket

import h5py
import pytest

from coaxlab import benches
from coaxlab.acquire.daemon.inputs.submission_policy import config_problems, reaches_out
from coaxlab.acquire.daemon.results.archive import Archive
from coaxlab.dataset import InputError, load
from coaxlab.dataset.hdf5 import write_hdf5
from support import TABLE1
from support.configs import write_config
from support.daemon import BRIEF, QUICK, daemon_here, submission

SECRET = "hunter2-s3cret"


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """Its run 1 is complete. That was simulated, so its chamber's address was free to be a file."""
    with daemon_here(tmp_path_factory.mktemp("around") / "data") as client:
        address = {"bench.chamber.address": str(client.folder / "queue.json")}
        client.when(client.submit(BRIEF | address), "complete")
        yield client


def refusal(client, changes=None, **fields):
    reply = client.post("/api/runs", json=submission(changes, **fields))
    assert reply.status_code == 422, reply.text
    return reply.json()["detail"]


@pytest.mark.parametrize("path", ["/api/tests", "/api/check", "/api/calibrate", "/api/preview"])
def test_an_upload_in_the_form_is_confined_as_a_submission_is(idle, tmp_path, real, path):
    upload = submission(real | {"bench.chamber.address": str(tmp_path / "notes.txt")}, simulate=False)
    reply = idle.post(path, json={"upload": upload})
    assert reply.status_code == (200 if path == "/api/preview" else 422)
    assert "the daemon takes only" in reply.text


@pytest.mark.parametrize(
    ("name", "text"), [("limits.toml", '[loss]\ntable = "{}"'), ("manifest.csv", "file,temperature\n{},20 C")]
)
def test_sent_limits_reach_no_other_file(idle, used, tmp_path, name, text):
    (outside := tmp_path / "outside.csv").write_text("Frequency (MHz),Loss (dB)\n50,11\n230,25\n")
    content = base64.b64encode(text.format(outside.as_posix()).encode()).decode()
    assert "limits: " in refusal(idle, files=submission()["files"] | {name: content}, limits=name)
    later = used.post("/api/runs/1/limits", json={"limits": name, "files": {name: content}})
    assert (later.status_code, used.run(1)["limits"]) == (422, None)


def test_a_simulated_run_cannot_be_run_again_as_a_real_one(used):
    assert used.tell("/api/preview", used.read("/api/runs/1/form"))["simulated"]


@pytest.mark.parametrize(
    ("path", "body", "place"),
    [
        *(
            (path, {"like": 1} | fields, place)
            for path in ("/api/preview", "/api/tests", "/api/check", "/api/calibrate")
            for fields, place in (
                ({"cables": [{}] * 65}, "body.cables"),
                ({"cables": [{"lot": "x" * 1001}]}, "body.cables.0.lot"),
                ({"test": dict.fromkeys(map(str, range(33)), "")}, "body.test"),
                ({"key": "x" * 201}, "body.key"),
            )
        ),
        ("/api/runs/1/amend", {"note": "x" * 2001}, "body.note"),
        ("/api/runs/1/limits", {"limits": "x" * 256, "files": {}}, "body.limits"),
        (
            "/api/runs/1/limits",
            {"limits": "a", "files": dict.fromkeys("abcdefghijklmnopq", "")},
            "body.files",
        ),
        ("/api/runs/1/limits", {"limits": "a", "files": {"a": "AAAA" * 700_000}}, "larger than 2 MB"),
        ("/api/past?words=" + "x" * 1001, None, "query.words"),
        ("/api/past?most=201", None, "query.most"),
        ("/api/comparison?" + "&".join(f"run={number}" for number in range(9)), None, "from 2 to 8 runs"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_each_field_has_a_size_limit(used, path, body, place):
    reply = used.request("GET" if body is None else "POST", path, json=body)
    assert reply.status_code == 422 and place in reply.text


def test_a_comparison_cannot_command_the_daemon(used, tmp_path, monkeypatch):
    async def made(*_):
        return page

    (page := tmp_path / "comparison.html").touch()
    monkeypatch.setattr(Archive, "comparison", made)
    used.when(number := used.submit(BRIEF), "complete")
    policy = used.get(f"/api/comparison?run=1&run={number}").headers["content-security-policy"]
    assert policy.startswith("sandbox") and "allow-same-origin" not in policy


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
def test_a_sent_file_stays_in_the_data_folder(used, name):
    name = name.format(outside=used.folder.parent)
    files = {name: submission()["files"]["reel.csv"], "..": "", "x" * 5000: "", "a\0b": ""}
    changes = BRIEF | {"cables.0.simulate.table": name}
    used.when(used.submit(changes, files=files, name="../../../x"), "complete")
    assert [path.name for path in used.folder.parent.iterdir()] == ["data"]


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_a_sent_hdf5_file_cannot_refer_to_others(idle, used, tmp_path, kind):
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
    as_limits = used.post("/api/runs/1/limits", json={"limits": "reel.h5", "files": files})
    assert "refers to other files" in as_limits.text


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
