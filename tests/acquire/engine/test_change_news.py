import numpy as np
import pytest

from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.change_news import tell_changes
from coaxlab.acquire.storage.events import RunLog
from coaxlab.acquire.storage.journal import Journal
from coaxlab.dataset import Flag
from coaxlab.drivers.clock import VirtualClock
from support.configs import SHORT, make_config
from support.coverage import BENCHES
from support.rehearsal import rehearse


def test_a_change_is_told_once_and_one_that_was_dropped_hides_no_later_one(tmp_path):
    log = RunLog(Journal.create(tmp_path / "journal", {}), VirtualClock(), Control())
    jump = "its loss jumped by {} dB between 1 h and 2 h into the run, before the sweep at step {}"
    later = "it lost up to 0.5 dB more at step 7 (70 °F) than at step 1 (70 °F)"
    for findings in ([jump.format("+0.20", 1)], [jump.format("+0.22", 2)], [later], [later]):
        tell_changes(log, "reel", findings)
    told = [event.message.removeprefix('"reel" has changed: ') for event in log.journal.events()]
    log.journal.close()
    assert told == [jump.format("+0.20", 1), later]


@pytest.mark.parametrize(("seed", "first", "lag"), [(1, "70 F", "18 min"), (7, "-40 F", "55 min")])
def test_a_reel_that_arrives_cold_has_not_jumped(tmp_path, seed, first, lag):
    changes = {
        "simulation.grade": "ordinary",
        "schedule.temperatures": [first],
        "schedule.dwell": "4 h",
        "sweep.points": 4,
        "cables.0.simulate": {"time_constant": lag, "arrives_at": "0 C"},
    }
    run = rehearse(make_config(BENCHES["analyser"], changes), tmp_path / "run", seed)
    assert "cable-changed" not in run.kinds() and not run.data.flags.any()


@pytest.mark.slow
@pytest.mark.parametrize("step", [2, 15])
def test_a_jump_early_or_late_in_a_long_run_is_told_once_and_flags_what_follows(tmp_path, step):
    """A long run chooses its candidates on its beginning, and compares its old steps no more."""
    config = make_config(SHORT, {"schedule.cycles": 11})
    at_s = rehearse(config, tmp_path / "clean", 3).data.elapsed_s[0, step] - 1500
    fault = {"kind": "loose-connector", "instrument": "reel-1", "at": f"{at_s} s", "size": "0.2 dB"}
    config = make_config(SHORT, {"schedule.cycles": 11, "simulation.faults": [fault]})
    run = rehearse(config, tmp_path / "loose", 3)
    changed = (run.data.flags[0] & Flag.CHANGED).all(axis=1)
    assert run.kinds().count("cable-changed") == 1
    assert np.flatnonzero(changed).tolist() == list(range(step, 22))
