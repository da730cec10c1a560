"""Whole schedules on each chamber: over its real transport, and through trouble."""

import re
import tomllib

import numpy as np
import pytest

from coaxlab.dataset import InputError
from coaxlab.drivers.registry import find_driver
from support import ROOT
from support.chambers import CHAMBERS, DRIVERS, chamber_config, needs_pty
from support.configs import PAPER, make_config
from support.rehearsal import rehearse
from support.served import run_served

BRIEF = {
    "schedule.temperatures": ["20 F", "100 F"],
    "schedule.dwell": "30 min",
    "sweep.step": "270 MHz",
    "cables.0.simulate.time_constant": "1 min",
}
SERIAL = ["watlow-f4", "watlow-f4t testequity rtu", "espec rs-485", "thermotron 3800", "binder"]


def assert_whole(outcome, data, oven, temperatures=(-6.67, 37.78)):
    assert (outcome.status, outcome.reason, outcome.loose_ends) == ("complete", "", ())
    assert np.isfinite(data.attenuation_db).all()
    assert data.temperature_c[0] == pytest.approx(temperatures, abs=0.6)
    assert oven.setpoint_c == pytest.approx(21.1, abs=0.1)


def with_faults(*faults):
    return {**BRIEF, "simulation.faults": [{"instrument": "chamber", **fault} for fault in faults]}


@pytest.mark.parametrize(
    "name",
    [
        *("watlow-f4t", "watlow-f4t espec cascade", "espec", "weiss", "thermotron", "spirale"),
        *(pytest.param(name, marks=needs_pty) for name in SERIAL),
    ],
)
@pytest.mark.slow
def test_a_schedule_over_the_real_transport(tmp_path, name):
    config = chamber_config(name, BRIEF, poll="2 min")
    outcome, data, world = run_served(config, tmp_path)
    assert_whole(outcome, data, world.oven)
    assert "instrument-lost" not in [event.kind for event in data.events]


@pytest.mark.parametrize("name", CHAMBERS)
@pytest.mark.slow
def test_link_faults_a_reboot_and_a_loose_sensor_are_survived(tmp_path, name):
    kinds = ["silent", "garbled", "late", "truncated", "disconnect", "reboot", "broken-sensor"]
    faults = [{"kind": kind, "at": f"{10 * n + 5} min", "lasts": "2 min"} for n, kind in enumerate(kinds)]
    run = rehearse(chamber_config(name, with_faults(*faults)), tmp_path)
    assert_whole(run.outcome, run.data, run.world.oven)
    assert run.kinds().count("retry") >= 5 and "chamber-restored" in run.kinds()
    assert run.worst_unflagged_db() < 0.05


@pytest.mark.parametrize("name", [*DRIVERS, "thermotron 3800"])
def test_a_unit_changed_in_the_soak_at_minus_40_cooks_nothing(tmp_path, name):
    changes = with_faults({"kind": "unit-changed", "at": "95 min"})
    changes["schedule.temperatures"] = ["-40 F", "140 F"]
    air = []

    def watch(world, control):
        world.oven.on_step.append(lambda: air.append(world.oven.air_c))

    run = rehearse(chamber_config(name, changes), tmp_path, prepare=watch)
    assert air[95 * 6] == pytest.approx(-40, abs=1.5) and max(air) < 65
    if "unit" in CHAMBERS[name]:
        assert "unit seems to have changed" in run.outcome.reason and not run.world.oven.running
    else:
        assert_whole(run.outcome, run.data, run.world.oven, (-40, 60))


@pytest.mark.parametrize("name", [name for name in CHAMBERS if "no event" in name or "cascade" in name])
def test_a_runaway_is_stopped_without_a_run_event(tmp_path, name):
    run = rehearse(chamber_config(name, with_faults({"kind": "runaway", "at": "1 min"})), tmp_path)
    assert "running away" in run.outcome.reason and "unsafe" not in run.kinds()
    assert not run.world.oven.driving


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        *((name, {"unit": "F"}, "unit: °F is used only where") for name in ("espec", "weiss", "thermotron")),
        ("weiss", {"unit": 3}, 'unit: must be "C"'),
        ("thermotron", {"model": "3800"}, "unit: a 3800 does not tell its unit"),
        ("thermotron", {"unit_query": "RUNM"}, "unit_query: must be one query"),
        ("thermotron", {"unit_query": "CCHR1?\rRUNM"}, "unit_query: must be one query"),
        ("watlow-f4", {"run_event": 8}, "run_event"),
        ("watlow-f4", {"alarm_inputs": {"5": "low"}}, "alarm_inputs"),
        ("watlow-f4t", {"maker": "acme"}, "maker"),
    ],
)
def test_an_unsafe_config_is_refused(name, keys, message):
    with pytest.raises(InputError, match=f"bench.chamber.{message}"):
        chamber_config(name, {"simulation.chamber_unit": "C"}, **keys)


def test_the_manuals_examples_hold():
    page = (ROOT / "docs" / "reference/chambers.md").read_text(encoding="utf-8")
    examples = [tomllib.loads(text)["bench"]["chamber"] for text in re.findall("```toml(.*?)```", page, re.S)]
    for table in examples:
        assert make_config(PAPER, {"bench.chamber": table}).bench["chamber"].driver is find_driver(
            table["driver"]
        )
    assert examples
