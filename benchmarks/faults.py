"""A seeded campaign of runs on benches drawn at random, with faults drawn at random."""

import shutil
from functools import partial

from coaxlab.drivers.registry import BUILT_IN
from coaxlab.simulators.world.faults import KINDS
from support.campaign import DWELL_S, draw_faults, loosening, trial

from . import Figure, in_parallel

SEEDS, LOOSE_SEEDS = range(400_000, 402_000), range(410_000, 410_150)


def one_run(scratch, seed, draw=draw_faults):
    try:
        return trial(scratch / str(seed), seed, draw)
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
    for method in ("ramp", "watch"):
        yield Figure(f"of all, those that {method}", sum(t.method == method for t in trials), least=50)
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
    worst = max(good, key=lambda t: t.worst_db)
    yield Figure(f"worst unflagged error, at seed {worst.seed}", worst.worst_db, "dB", most=0.1)
    calm = [t for t in trials if not {f["kind"] for f in t.faults} & {"loose-connector", "level-jump"}]
    yield Figure(f"flagged as changed, of {len(calm)} in which no level jumped", sum(t.changed for t in calm))
    yield Figure("shortest dwell", min(t.shortest_dwell_s for t in trials), "s", least=DWELL_S)


def loose_figures(trials):
    """The campaign draws few connectors that loosen by so little, and they are the hardest to see."""
    good = [t for t in trials if t.good_bench]
    what = f"of {len(good)} good benches whose connector loosened by 0.1 to 0.3 dB, left 0.1 dB off unflagged"
    yield Figure(what, sum(t.worst_db > 0.1 for t in good))


def measure(scratch):
    yield from figures(in_parallel(one_run, scratch, SEEDS))
    yield from loose_figures(in_parallel(partial(one_run, draw=loosening), scratch, LOOSE_SEEDS))
