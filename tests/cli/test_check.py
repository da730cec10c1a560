"""`coaxlab init` and `coaxlab check`."""

import os
import re
import signal
import subprocess
import tomllib
from dataclasses import dataclass

import pytest
from typer.testing import CliRunner

from coaxlab import benches, checking
from coaxlab.acquire.config.loading import load_config
from coaxlab.cli.app import app
from coaxlab.configs import starters
from coaxlab.dataset.errors import CoaxlabError, InputError
from coaxlab.drivers.clock import VirtualClock
from coaxlab.drivers.transcript import read_transcript
from coaxlab.simulators.world.world import World
from support import COAXLAB, ROOT, coaxlab
from support.analysers import NO_SWITCH
from support.configs import SHORT, make_config, vary, write_config
from support.peers import deaf_port
from support.rf_benches import METERS
from support.served import serve


@dataclass
class Checked:
    code: int
    out: str
    problems: str
    world: World | None = None


def invoke(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    error = result.exception
    if not isinstance(error, CoaxlabError | SystemExit | None):
        raise error
    code = 2 if isinstance(error, InputError) else result.exit_code
    return Checked(code, result.stdout, str(error) if isinstance(error, CoaxlabError) else result.stderr)


@pytest.fixture
def check(tmp_path, monkeypatch):
    """On a simulated bench that `prepare` may tamper with, and that can pass for a real one."""

    def check(changes=None, *flags, prepare=lambda bench: None, real=False):
        path = write_config(tmp_path / "bench.toml", SHORT, changes)
        environment, bench = benches.simulated_environment(
            make_config(SHORT, changes), VirtualClock(), 0, None, None
        )
        prepare(bench)
        monkeypatch.setattr(
            benches,
            "new_environment",
            lambda *_, **__: (
                benches.Environment(environment.clock, environment.connect) if real else environment
            ),
        )
        checked = invoke("check", path, "--simulate", *flags)
        checked.world = bench.world
        return checked

    return check


def faults(*pairs):
    return {"simulation.faults": [{"at": "0 s", "instrument": name, "kind": kind} for name, kind in pairs]}


def is_safe(world):
    return not world.oven.running and not any(rf.on for rf in world.generators.values())


@pytest.mark.parametrize("name", starters())
def test_every_starter_passes(tmp_path, name):
    assert invoke("init", tmp_path / "new.toml", "--bench", name).code == 0
    checked = invoke("check", tmp_path / "new.toml", "--simulate")
    assert checked.code == 0, checked.problems
    assert "No problems found on the simulated bench" in checked.out


@pytest.mark.parametrize("name", sorted(starters().keys() - {"cable-rig"}))  # a watch has no steps
def test_every_starter_ends_by_returning_to_its_reference_temperature(name):
    steps_c = load_config(starters()[name]).schedule.temperatures
    assert steps_c[-1] == min(steps_c[:-1], key=lambda celsius: abs(celsius - 21))


def test_init_loses_nothing(tmp_path):
    (path := tmp_path / "mine.toml").write_text("mine")
    assert "already exists" in invoke("init", path).problems
    assert 'did you mean "hp-gpib"' in invoke("init", tmp_path / "new.toml", "--bench", "hp-gbip").problems
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_good_bench_is_described_and_its_chamber_is_only_read(check, tmp_path):
    checked = check(None, "--transcript", tmp_path / "wire.jsonl")
    assert checked.code == 0 and is_safe(checked.world)
    for words in ("N5181A", "100 kHz to 6 GHz", "6 ports", "works in °F", "step 2: 100 °F", "It takes about"):
        assert words in checked.out
    low, high = map(float, re.search(r"loss is about (\S+) to (\S+) dB", checked.out).groups())
    cable, celsius = checked.world.paths.cables[0], checked.world.oven.reel_c(0)
    assert (low, high) == pytest.approx([cable.loss_db(hertz, celsius) for hertz in (50e6, 320e6)], abs=0.5)
    assert {entry["call"] for entry in read_transcript(tmp_path / "wire.jsonl", "chamber")} == {
        *("open", "read", "close")
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (faults(("meter", "silent")), r"meter at .*'\*IDN\?': no whole reply.*\n +Try: check the address"),
        (faults(("lo", "no-output")), "the reference on port 1: no signal.*\n.*`offset`"),
        (faults(("reel-1", "cable-off")), '1 problem:\n  "reel-1" on port 2: no signal'),
        (faults(("meter", "sentinel")), "gives no valid reading between 50 MHz and 320 MHz"),
        (faults(("chamber", "alarm")), "chamber: it has raised"),
        (faults(("chamber", "broken-sensor")), "air reading is broken"),
        ({"simulation.if_center": "10.7 MHz"}, "no signal comes through"),
        ({"bench.source.level": "10 dBm"}, "port 1: the signal is too strong.*\n.*lower `level`"),
        ({"bench.source.level": "-27 dBm"}, "port 2: the signal is too near the noise floor between"),
        ({"bench.source.level": "40 dBm"}, "'SOUR:POW 40.00'.*-222"),
        ({"bench.meter": {**METERS["log"], "floor": "-70 dBm"}}, "reads -60 dBm, above its floor of -70 dBm"),
        ({"cables.0.port": 7}, "has only 6 ports"),
        (
            {
                "bench.chamber.limits": ["75 F", "150 F"],
                "schedule": {"temperatures": ["99 F"], "park": "99 F"},
            },
            "air is at",
        ),
    ],
)
def test_a_problem_comes_with_a_remedy(check, changes, words):
    checked = check(changes)
    assert checked.code == 1 and is_safe(checked.world)
    assert re.search(words, checked.problems), checked.problems
    assert checked.problems.count("\n    Try: ") == int(re.search(r"(\d+) problem", checked.problems)[1])


def test_every_problem_is_listed(check):
    checked = check(faults(("source", "disconnect"), ("switch", "silent"), ("chamber", "alarm")))
    assert "3 problems" in checked.problems
    assert "not measured, because of the source and the switch" in checked.out


def test_a_vna_bench(check):
    analyser = {"bench.source": None, "bench.lo": None, "bench.meter": None}
    analyser["bench.vna"] = {"driver": "keysight-ena", "floor": "-90 dB"}
    good = check(analyser)
    level, spare = map(float, re.search(r"port 2: (\S+) to .*; (\S+) dB to spare", good.out).groups())
    assert good.code == 0 and spare == pytest.approx(level + 50, abs=0.11)
    assert "port 2: no signal" in check({**analyser, **faults(("reel-1", "cable-off"))}).problems
    assert check({**analyser, **faults(("vna", "no-output"))}).code == 1


def test_wrong_wiring(check):
    def wired(*plugs):
        return check(prepare=lambda bench: [bench.world.paths.plug(*plug) for plug in plugs])

    assert "probably swapped" in wired((1, "reel-1"), (2, None)).problems
    assert "a through would read the same" in wired((2, None)).out
    stuck = check(faults(("switch", "stuck")), prepare=lambda bench: setattr(bench.world.paths, "port", 1))
    assert "it reads the same as the reference" in stuck.problems


def test_a_margin_that_the_heat_will_use_up(check):
    spare = float(re.search(r"port 2: .*; (\S+) dB to spare", check().out)[1])
    changes = {"bench.meter.floor": f"{-70 + spare - 0.5:.1f} dBm", "schedule.temperatures": ["140 F"]}
    assert (
        "at 140 °F (60 °C) the signal will be too near the noise floor at 320 MHz" in check(changes).problems
    )


@pytest.mark.parametrize(("changes", "range_db"), [({}, 41), ({"bench.lo": None}, 29)])
def test_the_dynamic_range_that_the_manual_states(check, changes, range_db):
    assert f"dynamic range: {range_db} dB" in check(changes).out
    assert f"| {range_db} dB |" in (ROOT / "docs" / "how-to/wiring.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("real", "words"), [(False, '"reel-1": -'), (True, "the path as it is connected: -")]
)
def test_a_bench_with_no_switch(check, real, words):
    checked = check({"bench.switch": None}, real=real)
    assert checked.code == 0 and words in checked.out


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("code", [0, 130])
def test_a_person_is_asked_to_connect_each_path(tmp_path, code):
    ours, theirs = os.openpty()
    with serve(make_config(SHORT, {"bench.switch": None})) as (served, pointed):
        path = write_config(tmp_path / "bench.toml", pointed.tables, {"simulation": None})
        pipes = {"stdin": theirs, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([*COAXLAB, "check", path], **pipes) as process:
            assert "Connect the through" in process.stderr.readline()
            os.write(ours, b"\n")
            assert 'Connect "reel-1"' in process.stderr.readline()
            assert is_safe(served.bench.world)
            served.bench.world.paths.plug(None, "reel-1")
            process.send_signal(signal.SIGINT) if code else os.write(ours, b"\n")
            assert ("so its loss is" in process.stdout.read()) == (code == 0)
    os.close(ours)
    os.close(theirs)
    assert process.returncode == code


def test_the_calibration_must_exist_and_fit(check, tmp_path):
    path = tmp_path / "bench.calibration.json"
    assert re.search("there is no bench.calibration.json\n.*coaxlab calibrate", check(real=True).problems)
    path.write_text("[]")
    assert "is not a coaxlab calibration" in check(real=True).problems
    benches.simulated_calibration(make_config(SHORT), 0).model_copy(update={"simulated": False}).save(path)
    assert check(real=True).code == 0
    assert "does not fit: it lacks port 3" in check({"cables.0.port": 3}, real=True).problems
    assert "flagged as uncalibrated" in check({"bench.switch.calibration": "none"}, real=True).out


def once_rf_is_on(action):
    def prepare(bench):
        emulator = bench.emulators["meter"]
        handle = emulator.handle

        def meddle(message):
            if bench.world.generators["source"].on and "READ" in message:
                action(bench)
            return handle(message)

        emulator.handle = meddle

    return prepare


def test_an_interrupt_leaves_rf_off(check):
    checked = check(prepare=once_rf_is_on(lambda _: signal.raise_signal(signal.SIGINT)))
    assert checked.code == 130 and is_safe(checked.world)
    assert "No problems" not in checked.out


def test_a_defect_leaves_rf_off(check):
    worlds = []
    with pytest.raises(ZeroDivisionError):
        check(prepare=once_rf_is_on(lambda bench: worlds.append(bench.world) or 1 / 0))
    assert is_safe(worlds[0])


def test_rf_that_stays_on_is_reported(check):
    checked = check(
        prepare=once_rf_is_on(lambda bench: setattr(bench.emulators["lo"], "handle", lambda _: ""))
    )
    assert "lo: its RF could not be switched off" in checked.problems
    assert not checked.world.generators["source"].on


def test_a_transcript_overwrites_nothing(check, tmp_path):
    assert check(None, "--transcript", tmp_path / "bench.toml").code == 2
    assert [check(None, "--transcript", tmp_path / "wire").code for _ in range(2)] == [0, 0]


def test_alerts_can_be_tested(check, monkeypatch):
    assert check(None, "--test-alert").code == 2
    monkeypatch.setattr(checking, "send_test", lambda *_: [("mail", True), ("chat", False)])
    checked = check(None, "--test-alert")
    assert "mail: test delivered" in checked.out
    assert "1 problem:\n  chat: the test was not delivered" in checked.problems


def test_faulty_addresses_are_config_problems(tmp_path):
    with deaf_port() as port:
        addresses = {
            "source": f"TCPIP0::127.0.0.1::{port}::SOCKET",
            "lo": f"TCPIP::127.0.0.1::{port}::SOCKET",
            "meter": f"127.0.0.1:{port}",
            "switch": str(tmp_path / "tty"),
            "chamber": f"tcp://127.0.0.1:{port}",
        }
        changes = {f"bench.{name}.address": address for name, address in addresses.items()}
        checked = invoke("check", write_config(tmp_path / "bench.toml", SHORT, changes))
    assert checked.code == 2 and "2 problems" in checked.problems
    assert "bench.lo.address: is also the address of bench.source" in checked.problems
    assert "not a VISA resource name" in checked.problems


def test_swapped_and_missing_instruments_over_real_links(tmp_path):
    with serve(make_config(SHORT)) as (served, pointed), deaf_port() as port:
        at = {name: keys["address"] for name, keys in served.keys.items()}
        changes = {
            "simulation": None,
            "bench.source.address": at["meter"],
            "bench.meter.address": at["source"],
            "bench.lo.address": f"TCPIP0::127.0.0.1::{port}::SOCKET",
        }
        result = coaxlab("check", write_config(tmp_path / "bench.toml", pointed.tables, changes))
    assert result.returncode == 1 and "4 problems" in result.stderr
    assert re.search(rf"source at {at['meter']}, '\*IDN\?': .* is not a signal generator", result.stderr)
    assert re.search(rf"lo at .*{port}::SOCKET: cannot connect: .*refused", result.stderr)


def test_the_manuals_tables_are_valid():
    page = (ROOT / "docs" / "reference/instruments.md").read_text(encoding="utf-8")
    examples = [tomllib.loads(block)["bench"] for block in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)]
    assert examples
    for example in examples:
        make_config(vary(SHORT, {f"bench.{name}": table for name, table in example.items()}))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"bench.vna.reference": "twin"}, "bench.vna.reference"),
        ({"cables": [{"name": "a"}, {"name": "b"}]}, "cables[2].port"),
        ({"sweep.step": None, "sweep.points": 4502}, "sweep.points"),
    ],
)
def test_a_plan_that_is_beyond_the_analyser_is_not_blamed_on_its_link(tmp_path, changes, key):
    path = write_config(tmp_path / "bench.toml", NO_SWITCH, {"bench.vna.driver": "librevna", **changes})
    problems = invoke("check", path, "--simulate").problems
    assert re.search(rf"{re.escape(key)}: .*\n +Try: make that change", problems), problems
