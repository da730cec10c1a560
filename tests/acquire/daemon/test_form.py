import base64

import pytest

from coaxlab.acquire.daemon.inputs.recipes import read_lab
from coaxlab.configs import DEMO
from coaxlab.dataset import InputError, load
from support.configs import vary
from support.daemon import FORM, daemon_here, submission, until, write_lab
from support.stand_in import BENCH, stand_in


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with daemon_here(folder / "data", lab=write_lab(folder, {"sweep.passes": 1})) as client:
        yield client


@pytest.fixture(scope="module")
def finished(lab):
    form = FORM | {"test": {"number": "T-5", "customer": "<b>Acme</b>"}, "key": "first"}
    first, second = (lab.tell("/api/tests", form)["id"] for _ in range(2))
    assert first == second
    lab.when(first, "complete")
    return first


def problems(lab, changes):
    return {
        each["field"]: each["message"] for each in lab.tell("/api/preview", vary(FORM, changes))["problems"]
    }


def test_the_preview_has_the_recipes_schedule_and_a_finish(lab):
    (recipe,) = lab.read("/api/recipes")
    assert (recipe["title"], recipe["cables"][0]["port"], recipe["limits"]) == (
        "Acceptance",
        "2",
        "limits.csv",
    )
    preview = lab.tell("/api/preview", FORM)
    assert preview["problems"] == [] and preview["planned_s"] > 3600
    assert "  step 2: 80 °F (26.7 °C), dwell 30 min" in preview["plan"]


def test_each_mistake_is_put_beside_its_field(lab):
    cables = [{"name": "a", "length": "100", "port": "1"}, {"name": "a", "port": "two"}, {"port": "4"}]
    found = problems(lab, {"cables": cables, "test": {"custommer": "x"}})
    assert set(found) == {
        *("cables[1].length", "cables[1].port", "cables[2].name", "cables[2].port", "cables[3].name"),
        "test.custommer",
    }
    assert "no unit" in found["cables[1].length"] and "the reference" in found["cables[1].port"]
    assert set(problems(lab, {"cables": []})) == {"cables"}
    assert set(problems(lab, {"recipe": "../bench"})) == {"recipe"}
    assert lab.post("/api/tests", json=vary(FORM, {"cables": cables})).status_code == 422


def test_a_calibration_asks_one_thing_at_a_time_and_holds_the_bench(lab):
    first = lab.tell("/api/calibrate", FORM)
    prompt = until(lambda: lab.status()["chore"]["prompt"])
    assert lab.tell("/api/calibrate", FORM)["id"] == first["id"]
    assert [lab.post(path, json=FORM).status_code for path in ("/api/check", "/api/park")] == [409, 409]
    assert prompt["text"] in lab.status()["summary"]
    answers = [lab.post("/api/chore/answer", json={"prompt": prompt["id"]}).status_code for _ in range(2)]
    assert answers == [200, 409]
    until(lambda: lab.status()["chore"]["prompt"])
    lab.tell("/api/chore/cancel")
    until(lambda: lab.status()["chore"]["state"] == "cancelled")
    assert lab.tell("/api/preview", FORM)["calibration"] == {"needed": True, "made_utc": None}
    chore, asked = lab.do_chore("/api/calibrate", FORM)
    assert asked == ['Connect the through in place of "R-17", on port 2', 'Connect "R-17" to port 2']
    assert chore["state"] == "done" and lab.tell("/api/preview", FORM)["calibration"]["made_utc"]


def test_what_check_finds_is_put_beside_its_field(lab):
    chore, _ = lab.do_chore("/api/check", vary(FORM, {"cables.0.port": "77"}))
    assert chore["state"] == "done" and [each["field"] for each in chore["problems"]] == ["cables[1].port"]
    assert lab.do_chore("/api/check", FORM)[0]["problems"] == []


def test_what_was_typed_reaches_the_results_and_the_form_again(lab, finished):
    stated = load(lab.folder / "runs" / f"{finished:04d}").provenance
    wanted = {
        "serial_1": "SN4711",
        "type_1": "trunk",
        "test_customer": "<b>Acme</b>",
        "test_laboratory": "Our lab",
    }
    assert wanted.items() <= stated.items()
    again = lab.read(f"/api/runs/{finished}/form")
    assert again["cables"] == [FORM["cables"][0] | {"length": "1000 ft"}] and again["test"]["number"] == "T-5"
    assert lab.tell("/api/preview", again)["plan"] == lab.tell("/api/preview", FORM)["plan"]
    like = again | {"recipe": None, "like": finished}
    assert lab.tell("/api/preview", like)["plan"] == lab.tell("/api/preview", FORM)["plan"]


@pytest.mark.parametrize(
    ("query", "total"),
    [
        ("words=sn47", 1),
        ("words=l9 r-17 t-5", 1),
        ("words=l9 other", 0),
        ("since=2000-01-01&until=2999-01-01", 1),
        ("since=2999-01-01", 0),
        ("until=2000-01-01", 0),
    ],
)
def test_past_runs_are_found(lab, finished, query, total):
    assert lab.read(f"/api/past?{query}")["total"] == total


def test_the_plots_have_the_change_of_loss_and_the_settling(lab, finished):
    data, (changes,) = load(lab.folder / "runs/0001"), lab.read(f"/api/runs/{finished}/trends")["steps"]
    top = data.attenuation_db[0, :, -1]
    assert changes["loss_db"][-1] == pytest.approx(top - top[0], abs=1e-4) and top[1] - top[0] > 0.3
    (spots,) = lab.read(f"/api/runs/{finished}/settling")["spots"]
    second = [loss for _, step, loss in spots if step == 2]
    assert second[-1] - second[0] == pytest.approx(top[1] - top[0], abs=0.1)


def test_an_upload_is_previewed(lab):
    assert lab.tell("/api/preview", {"upload": submission()})["plan"][0] == "Plan: reel-1"
    (problem,) = lab.tell("/api/preview", {"upload": submission({"schedule.dwel": "1 h"})})["problems"]
    assert problem["field"] == "" and "schedule.dwel" in problem["message"]


@pytest.mark.slow
def test_a_real_test_waits_for_a_calibration_and_then_uses_it(tmp_path, monkeypatch):
    named = {"bench.switch.calibration": "own.json"}
    paths = stand_in(tmp_path, monkeypatch, named).world.paths
    form = vary(FORM, {"cables.0.name": "reel-1"})
    with daemon_here(tmp_path / "data", lab=write_lab(tmp_path, named, BENCH, simulate=False)) as lab:
        assert "calibrate first" in lab.post("/api/tests", json=form).text
        lab.tell("/api/calibrate", form)
        for cable in (None, "reel-1"):
            prompt = until(lambda: lab.status()["chore"]["prompt"])
            paths.plug(2, cable)
            lab.tell("/api/chore/answer", {"prompt": prompt["id"]})
        until(lambda: lab.status()["chore"]["state"] == "done")
        assert set(problems(lab, {"cables.0.port": "3"})) == {"calibration"}
        assert lab.do_chore("/api/check", form)[0]["problems"] == []
        lab.tell("/api/tests", form)
        lab.command(1, "answer", prompt=lab.when(1, "waiting")["prompt"]["id"])
        run = lab.when(1, "complete")
        assert not run["simulated"] and run["sweeps"][0]["good"] == 2


def test_a_recipes_mistakes_stop_the_start(tmp_path):
    read = write_lab(tmp_path)
    (tmp_path / "recipes/hot.toml").write_text('schedule = { temperatures = ["400 F"] }')
    (tmp_path / "recipes/other.toml").write_text("bench = {}")
    with pytest.raises(
        InputError, match=r"(?s)hot\.toml.*outside bench.chamber.limits.*other\.toml.*bench: unknown"
    ):
        read()
    assert len(read_lab(DEMO, DEMO.with_name("recipes"), simulate=True).recipes) == 2


@pytest.mark.slow
def test_runs_have_verdicts_and_certificates_and_are_compared(tmp_path):
    with daemon_here(tmp_path / "data", lab=write_lab(tmp_path)) as lab:
        assert {lab.tell("/api/tests", FORM)["id"] for _ in range(2)} == {1}
        assert until(lambda: lab.run(1)["verdict"], 120) == "pass"
        assert lab.get("/api/runs/1/certificate").content.startswith(b"%PDF")
        lab.when(lab.submit({"bench.switch.calibration": None}), "complete")
        assert lab.get("/api/runs/2/certificate").status_code == 409
        tight = base64.b64encode(b"Frequency (MHz),100 F\n50,5\n230,6\n").decode()
        limits = {"limits": "tight.csv", "files": {"tight.csv": tight}}
        lab.tell("/api/runs/2/limits", limits)
        assert until(lambda: lab.run(2)["verdict"], 120) == "fail"
        assert lab.post("/api/runs/1/limits", json=limits).status_code == 409
        report = lab.get("/api/comparison?run=1&run=2")
        assert "R-17" in report.text and "reel-1" in report.text
        assert report.headers["content-security-policy"].startswith("sandbox")
