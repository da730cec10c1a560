"""kill -9 of the daemon around each kind of amendment, and while the run carries them out."""

from random import Random

from support.killed_amendments import KILLS, amend_with_kills

from . import Figure

SEEDS = range(100, 103)


def measure(scratch):
    faults = [fault for seed in SEEDS for fault in amend_with_kills(scratch / str(seed), Random(seed))]
    yield Figure("kills", KILLS * len(SEEDS))
    yield Figure("amendments lost, doubled or not carried out", len(faults), most=0)
