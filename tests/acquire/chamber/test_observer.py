"""`control = false`."""

import pytest

import coaxlab
from coaxlab.acquire.control import Control
from coaxlab.drivers import Chamber
from coaxlab.drivers.registry import find_driver
from coaxlab.simulators.bench import find_emulator
from coaxlab.simulators.emulator import RegisterEmulator
from support.chambers import CHAMBERS, DRIVERS
from support.configs import make_config, vary, write_config
from support.hands import DRIVEN, THERMOMETER, fault, said, with_a_person
from support.rehearsal import rehearse

WATCHED = vary(
    DRIVEN,
    {"bench.chamber.control": False, "schedule.temperatures": ["80 F"], "schedule.dwell": "5 min"}
    | {"bench.chamber.poll": "2 min", "recovery.patience": "5 min"},
)
SIMSERV_SETTINGS = {"11001", "14001", "19015"}
ENDINGS = {
    "complete": ({}, "complete"),
    "interrupt": ({}, "interrupted"),
    "abort": ({}, "aborted"),
    "danger": (fault("chamber", "runaway", "0 s") | {"bench.chamber.limits": ["0 F", "85 F"]}, "failed"),
    "blind": (fault("chamber", "broken-sensor", "1 min"), "failed"),
    "dead analyser": (fault("vna", "silent", "1 min", lasts="9 h"), "failed"),
}


def is_a_question(message):
    """By the protocols: SimServ's are numbered, and all others hold a question mark."""
    if "\xb6" in message:
        return message.partition("\xb6")[0] not in SIMSERV_SETTINGS
    return all("?" in part for part in message.split(";")) or message.strip() in ("", "?")


@pytest.fixture
def writes(name, monkeypatch):
    """Whatever reaches the emulator that is no question."""
    seen, driver = [], name.split()[0]
    emulator = find_emulator(driver)
    if issubclass(emulator, RegisterEmulator):
        monkeypatch.setattr(emulator, "write", lambda _, *what: seen.append(what))
    else:
        handle = emulator.handle

        def spy(self, message):
            seen.extend([] if is_a_question(message) else [message])
            return handle(self, message)

        monkeypatch.setattr(emulator, "handle", spy)
    assert issubclass(find_driver(driver), Chamber)
    monkeypatch.setattr(find_driver(driver), "set_up", lambda _: seen.append("set_up"))
    return seen


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name == DRIVERS[0] else pytest.mark.slow) for name in DRIVERS]
)
def test_the_emulator_sees_no_write_in_any_ending(name, writes, tmp_path):
    table = {f"bench.chamber.{key}": value for key, value in {"driver": name, **CHAMBERS[name]}.items()}
    for ending, (changes, status) in ENDINGS.items():
        control = Control()
        if hasattr(control, ending):
            end = getattr(control, ending)
            control.on_event.append(lambda event, end=end: event.kind == "step" and end())
        done = rehearse(make_config(WATCHED, table | changes), tmp_path / ending, control=control)
        assert done.outcome.status == status, (ending, done.outcome.reason)
        if ending == "danger":
            assert "switch it off by hand" in said(done.data, "unsafe")[0] and done.world.oven.running
    assert coaxlab.resume(tmp_path / "interrupt").status == "complete"
    path = write_config(tmp_path / "a.toml", WATCHED, table)
    assert "control is false" in coaxlab.park(path, simulate=True).summary
    coaxlab.check(path, simulate=True, exercise=True)
    assert not writes
    coaxlab.run(
        write_config(path, WATCHED, table | {"bench.chamber.control": True}), tmp_path / "b", simulate=True
    )
    assert set(map(str, writes)) - {"set_up"}  # so the spy can see one


@pytest.mark.slow
def test_a_dwell_waits_for_someone_else_as_long_as_the_config_says(tmp_path, monkeypatch):
    with_a_person(monkeypatch)
    done = rehearse(make_config(WATCHED, {"bench.chamber.wait": "5 h"}), tmp_path / "run")
    assert "in 5 h" in done.outcome.reason and "still waiting" in said(done.data, "chamber-trouble")[0]


@pytest.mark.slow
@pytest.mark.slow
def test_air_that_leaves_a_stale_setpoint_is_alerted_and_goes_on(tmp_path):
    changes = fault("chamber", "runaway", "0 s", lasts="25 min") | {"schedule.dwell": "20 min"}
    done = rehearse(make_config(WATCHED, changes), tmp_path / "run")
    assert done.outcome.status == "complete" and "running away" in said(done.data, "chamber-trouble")[0]


@pytest.mark.slow
def test_a_thermometer_stands_in_for_a_broken_sensor(tmp_path):
    changes = THERMOMETER | fault("chamber", "broken-sensor", "8 min")
    done = rehearse(make_config(WATCHED, changes), tmp_path / "run")
    assert done.outcome.status == "complete"
    assert "going by the thermometer" in said(done.data, "chamber-trouble")[0]
