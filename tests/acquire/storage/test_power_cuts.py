"""A power cut loses nothing that coaxlab has reported as done."""

import sys
from contextlib import contextmanager

import pytest

from coaxlab.acquire.storage.journal import Journal
from support.cut_runs import calibration_cuts, queue_cuts, run_cuts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the simulated disk needs /proc")


def test_a_run_keeps_its_sweeps_and_completes(tmp_path):
    assert set(run_cuts(tmp_path, 4, seed=0)) == {(0, True)}


@pytest.mark.parametrize("cuts", [calibration_cuts, queue_cuts])
def test_a_calibration_and_the_queue_stay_whole(tmp_path, cuts):
    assert set(cuts(tmp_path, 12, seed=0)) == {True}


@pytest.mark.slow
def test_a_journal_that_was_not_synced_would_be_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Journal, "durably", contextmanager(lambda _: iter([None])))
    assert any(lost for lost, _ in run_cuts(tmp_path, 1, seed=0))
