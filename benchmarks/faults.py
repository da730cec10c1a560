"""A seeded campaign of runs on benches drawn at random, with faults drawn at random."""

import shutil

from coaxlab.drivers.registry import BUILT_IN
from coaxlab.simulators.world.faults import KINDS
from support.campaign import DWELL_S, trial

from . import Figure, in_parallel

SEEDS = range(20_000, 22_000)


def one_run(scratch, seed):
    try:
        return trial(scratch / str(seed), seed)
    finally:
        shutil.rmtree(scratch / str(seed), ignore_errors=True)


def figures(trials):
    drivers = {driver for t in trials for driver in t.drivers}
    kinds = {fault["kind"] for t in trials for fault in t.faults}
    passing = [t.status == "complete" for t in trials if t.only_passing]
    good = [t for t in trials if t.good_bench]
    yield Figure("drivers that no run had", len(BUILT_IN.keys() - drivers), most=0)
    yield Figure("kinds of fault that no run had", len(KINDS.keys() - kinds), most=0)
    for status in ("complete", "failed", "refused"):
        yield Figure(f"runs of {len(trials)} that ended as {status}", sum(t.status == status for t in trials))
    yield Figure("hung", sum(t.hung for t in trials), most=0)
    yield Figure("left unsafe without saying so", sum(bool(t.unsafe) for t in trials), most=0)
    yield Figure(
        "complete with no loss", sum(t.status == "complete" and not t.usable for t in trials), most=0
    )
    yield Figure("ended badly in any way, or with no cause", sum(not t.ended_well for t in trials), most=0)
    yield Figure(
        f"complete, of the {len(passing)} with only passing faults",
        100 * sum(passing) / len(passing),
        "%",
        least=99,
    )
    wrong = sum(t.worst_db > 0.1 for t in good)
    yield Figure(f"runs of {len(good)} on a good bench with an unflagged point 0.1 dB off", wrong, most=0)
    yield Figure("worst unflagged error", max(t.worst_db for t in good), "dB", most=0.1)
    yield Figure("shortest dwell", min(t.shortest_dwell_s for t in trials), "s", least=DWELL_S)


def measure(scratch):
    return figures(in_parallel(one_run, scratch, SEEDS))
