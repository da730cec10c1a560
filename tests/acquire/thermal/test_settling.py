"""Dwelling until the cable has settled, and the uncertainty of what is then measured."""

import h5py
import numpy as np
import pytest

from coaxlab.acquire.control import Control
from coaxlab.dataset import Flag
from coaxlab.simulators.world import thermal_effects
from support.configs import PAPER, SHORT, make_config
from support.rehearsal import errors_db, rehearse
from support.settling import SETTLING, cycle_s, oracle_cycle_s, still_to_come_db, sweeps_s

WARM_END = {"schedule.temperatures": ["100 F", "120 F", "140 F"], "sweep.step": "30 MHz"}


def lag(time_constant):
    return {**WARM_END, "cables.0.simulate.time_constant": time_constant}


@pytest.mark.parametrize("minutes", [10, 45, 180])
def test_sweeps_wait_for_the_reel_even_where_its_loss_is_flat(tmp_path, minutes):
    config = make_config(SETTLING, lag(f"{minutes} min"))
    run = rehearse(config, tmp_path, seed=minutes)
    # The rule takes a small risk, most of it at the first step, where the lag itself is still being learned.
    assert (still_to_come_db(run)[0] <= [0.025, 0.02, 0.02]).all() and not run.data.flags.any()
    # Small, flat steps are the slowest to judge. The benchmark has the paper's whole schedule.
    assert cycle_s(run) < 1.5 * oracle_cycle_s(config, minutes, sweeps_s(run)) + 3600
    assert run.data.time_constant_s[0] == pytest.approx(60 * minutes, rel=0.3)
    assert int(run.data.provenance["switch_cycles"]) == run.world.paths.cycles < 60 * 3


def test_a_heavy_core_behind_a_light_winding_is_waited_for(tmp_path, monkeypatch):
    """Modes that are none of the estimator's candidates: the slowest carries a quarter of the loss."""
    monkeypatch.setattr(thermal_effects, "slab", lambda s: ((s, 0.25), (s / 5, 0.45), (s / 14, 0.3)))
    run = rehearse(make_config(SETTLING, lag("2 h")), tmp_path)
    assert still_to_come_db(run).max() <= 0.02


def test_a_heavy_reel_that_has_yet_to_move_is_not_taken_for_a_flat_cable(tmp_path):
    changes = {**lag("3 h"), "schedule.temperatures": ["76 F", "120 F", "128 F"]}
    assert still_to_come_db(rehearse(make_config(SETTLING, changes), tmp_path)).max() <= 0.02


def test_a_cable_that_does_not_change_is_not_waited_for(tmp_path):
    table = tmp_path / "flat.csv"
    table.write_text("Frequency (MHz),-40 F,140 F\n50,8,8\n320,20,20\n", encoding="utf-8")
    run = rehearse(
        make_config(SETTLING, {**lag("1 h"), "cables.0.simulate.table": str(table)}), tmp_path / "run"
    )
    assert cycle_s(run) < 3 * 3 * 3600 and not run.data.flags.any()


def test_spikes_among_the_probes_do_not_end_a_dwell_early(tmp_path):
    jumps = [{"instrument": "meter", "kind": "spike", "at": "10 min", "lasts": "90 min", "size": "0.1 dB"}]
    run = rehearse(make_config(SETTLING, {**lag("45 min"), "simulation.faults": jumps}), tmp_path)
    assert still_to_come_db(run).max() <= 0.02


def test_the_least_and_the_most_dwell_both_hold(tmp_path):
    bounds = {"schedule.dwell": "90 min", "schedule.max_dwell": "2 h"}
    quick = rehearse(make_config(SETTLING, {**lag("5 min"), **bounds}), tmp_path / "quick").data
    slow = rehearse(make_config(SETTLING, {**lag("3 h"), **bounds}), tmp_path / "slow").data
    assert np.diff(quick.elapsed_s[0]) / 60 == pytest.approx([100, 100], abs=5)
    assert np.diff(slow.elapsed_s[0]) / 60 == pytest.approx([132, 132], abs=7)
    assert (slow.flags == Flag.UNSETTLED).all()


@pytest.mark.parametrize(("time_constant", "flagged"), [("3 h", True), ("10 min", False)])
def test_a_fixed_dwell_records_the_drift_and_flags_an_early_sweep(tmp_path, time_constant, flagged):
    run = rehearse(make_config(PAPER, lag(time_constant)), tmp_path)
    assert (run.data.flags == Flag.UNSETTLED * flagged).all()
    estimated, true = np.abs(run.data.drift_db).max(axis=2), still_to_come_db(run)
    assert (0.8 * true - 0.01 < estimated).all() and (estimated < 3 * true + 0.01).all()
    assert np.mean(np.abs(errors_db(run)) <= 2 * run.data.attenuation_u_db) > 0.9


def test_the_expected_finish_improves_as_the_reel_is_learned(tmp_path):
    control, finishes = Control(), {}
    control.on_progress.append(lambda now: finishes.setdefault(now.step, now.elapsed_s + now.remaining_s))
    cold_end = {**lag("2 h"), "schedule.temperatures": ["35 F", "0 F", "-20 F", "-40 F"]}
    actual = cycle_s(rehearse(make_config(SETTLING, cold_end), tmp_path, control=control))
    assert finishes[0] < 0.5 * actual
    assert finishes[1] == pytest.approx(actual, rel=0.15)


def test_the_budget_adds_up_and_covers_the_error(tmp_path):
    good = {"temperature": "0.2 K", "port_return_loss": "40 dB", "linearity": "0.02 dB"}
    stated = {"sweep.step": "30 MHz", "uncertainty": good}
    runs = [rehearse(make_config(SHORT, stated), tmp_path / str(seed), seed) for seed in range(8)]
    data = runs[0].data
    assert set(data.budget_db) == {
        "noise",
        "linearity",
        "switch",
        "reference_drift",
        "mismatch",
        "slope",
        "leakage",
        "leads",
        "temperature",
        "settling",
    }
    assert data.attenuation_u_db**2 == pytest.approx(sum(term**2 for term in data.budget_db.values()))
    # These light reels have none of the slow core that so short a run must allow for.
    rest = [np.sqrt(run.data.attenuation_u_db**2 - run.data.budget_db["settling"] ** 2) for run in runs]
    normalised = np.array([errors_db(run) for run in runs]) / rest
    assert 0.5 < np.sqrt(np.mean(normalised**2)) < 1.2


def test_the_noise_term_follows_the_measured_scatter_not_the_stated_one(tmp_path):
    def noise(averages):
        config = make_config(SHORT, {"bench.meter.averages": averages, "sweep.step": "30 MHz"})
        return np.median(rehearse(config, tmp_path / str(averages)).data.budget_db["noise"])

    assert noise(1) / noise(16) == pytest.approx(4, rel=0.3)


def test_weak_signals_are_averaged_for_longer(tmp_path):
    rehearse(make_config(SHORT, {"bench.source.level": "-12 dBm"}), tmp_path)
    with h5py.File(tmp_path / "run.h5") as file:
        level, count, flags = (file["raw/readings"][name][()] for name in ("level", "count", "flags"))
    assert (count[level > -30] == 1).all()
    assert count[(level < -46) & (flags == 0)].min() >= 5
