"""A run succeeds when it holds usable results, and says how many."""

import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.engine.cable_watch import CableWatch
from coaxlab.dataset import Dataset, Flag
from coaxlab.dataset.tally import tally_sweeps
from support.configs import SHORT, make_config, vary
from support.inboxes import webhook
from support.rehearsal import rehearse

TWO = vary(
    SHORT,
    {
        "schedule.temperatures": ["60 F", "80 F", "60 F"],
        "schedule.dwell": "40 min",
        "sweep.step": "270 MHz",
        "recovery.retakes": 1,
        "cables": [SHORT["cables"][0], {**SHORT["cables"][0], "name": "reel-2", "port": 3}],
    },
)


def off(at, *cables, **more):
    return {"simulation.faults": [{"kind": "cable-off", "instrument": c, "at": at, **more} for c in cables]}


def test_with_every_reel_off_a_run_stops_within_the_step_and_takes_it_again_on_resuming(tmp_path):
    run = rehearse(make_config(TWO, off("60 min", "reel-1", "reel-2", lasts="40 min")), tmp_path)
    assert run.outcome.status == "failed"
    assert run.outcome.reason.startswith("no cable can be measured") and '"reel-2"' in run.outcome.reason
    assert run.kinds().count("step") == 2 and not run.data.flags.any()
    assert str(run.outcome.sweeps[1]) == '"reel-2": 1 of 3 sweeps good, 2 not taken'
    again = coaxlab.resume(tmp_path)
    assert again.status == "complete" and [tally.good for tally in again.sweeps] == [3, 3]


def test_reels_that_were_never_connected_stop_the_run_before_the_chamber_starts(tmp_path):
    run = rehearse(make_config(TWO, off("0 s", "reel-1", "reel-2")), tmp_path)
    assert run.outcome.status == "failed" and "step" not in run.kinds()
    assert not run.world.oven.running


@pytest.mark.parametrize("cable", ["reel-1", "reel-2"])
def test_one_lost_cable_is_alerted_when_it_happens_and_counted_in_the_ending(tmp_path, cable):
    with webhook() as hook:
        changes = off("60 min", cable, lasts="40 min") | {"alerts.urls": [hook.url]}
        run = rehearse(make_config(TWO, changes), tmp_path)
    assert run.outcome.status == "complete"
    told = [kind for kind in run.kinds() if kind in ("step", "cable-lost", "cable-back")]
    assert told == ["step", "step", "cable-lost", "step", "cable-back"]
    assert f'no signal comes through "{cable}"' in hook.text()
    tally = f'"{cable}": 2 of 3 sweeps good, 1 with no value'
    assert all(tally in text for text in (hook.posts[-1]["message"], run.data.provenance["sweeps"]))


def test_flags_that_keep_their_value_are_told_and_stop_nothing(tmp_path):
    with webhook() as hook:
        changes = {
            "cables.0.simulate.time_constant": "3 h",
            "schedule.temperatures": ["0 F"],
            "alerts.urls": [hook.url],
        }
        run = rehearse(make_config(SHORT, changes), tmp_path)
    assert run.outcome.status == "complete" and "the reel had not settled" in hook.text()
    assert str(run.outcome.sweeps[0]) == '"reel-1": 0 of 1 sweeps good, 1 flagged (flags: unsettled)'


def test_a_schedule_that_was_done_with_nothing_to_show_is_no_success(tmp_path, monkeypatch):
    monkeypatch.setattr(CableWatch, "has_a_loss", lambda *_: True)  # as in a journal from version 0.1.0
    run = rehearse(
        make_config(TWO, off("0 s", "reel-1", "reel-2") | {"schedule.temperatures": ["70 F"]}), tmp_path
    )
    assert (run.outcome.status, run.data.status) == ("failed", "failed")
    assert "no sweep holds a loss" in run.outcome.reason


def test_a_tally_tells_good_flagged_empty_and_missing_sweeps_apart():
    loss = [[[1, 2], [1, np.nan], [np.nan, np.nan], [np.nan, np.nan], [1, 2]]]
    flags = np.array([[[0, 0], [0, Flag.FLOOR], [Flag.SPIKE] * 2, [0, 0], [0, 0]]], np.uint16)
    (tally,) = tally_sweeps(Dataset.from_arrays(["a"], [1e8, 2e8], range(5), loss, flags=flags))
    assert (
        str(tally) == '"a": 2 of 5 sweeps good, 1 flagged, 1 with no value, 1 not taken (flags: floor spike)'
    )
    assert tally.usable == 3
