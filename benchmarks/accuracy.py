"""Table I, played as a reel, comes back through the whole chain: on an ordinary bench, and on a good one."""

import numpy as np

from coaxlab.dataset import load
from support import TABLE1
from support.configs import PAPER, make_config, vary
from support.coverage import Judged, Trial
from support.rehearsal import dwells_s, rehearse

from . import Figure, in_parallel

SEEDS = range(20)


def ordinary_run(scratch, seed):
    return Trial(vary(PAPER, {"simulation.grade": "ordinary"}), scratch / f"ordinary-{seed}", seed).judge()


def ordinary(runs):
    for name in runs[0]:
        points = Judged.pooled([run[name] for run in runs])
        yield Figure(f"ordinary bench, {name}: rms error", points.rms, "dB")
        yield Figure(f"ordinary bench, {name}: within 2u", points.covered_percent, "%", least=92)
        yield Figure(f"ordinary bench, {name}: unflagged", 100 * points.good.mean(), "%")


def measure(scratch):
    yield from ordinary(in_parallel(ordinary_run, scratch, SEEDS))
    runs = [rehearse(make_config(PAPER), scratch / str(seed), seed).data for seed in SEEDS]
    errors = np.array([run.attenuation_db - load(TABLE1).attenuation_db for run in runs]).reshape(
        len(runs), -1
    )
    yield Figure("good bench: rms error over 20 seeds", np.sqrt((errors**2).mean()), "dB", most=0.02)
    yield Figure("good bench: rms error of the worst seed", np.sqrt((errors**2).mean(axis=1)).max(), "dB")
    yield Figure("good bench: largest error", np.abs(errors).max(), "dB", most=0.05)
    yield Figure("shortest dwell in the log", min(dwells_s(run).min() for run in runs) / 3600, "h", least=4)
