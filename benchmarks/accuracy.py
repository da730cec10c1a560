"""Table I, played as a reel, comes back through the whole chain, on a good bench."""

import numpy as np

from coaxlab.dataset import load
from support import TABLE1
from support.configs import PAPER, make_config
from support.rehearsal import dwells_s, rehearse

from . import Figure

SEEDS = range(20)


def measure(scratch):
    runs = [rehearse(make_config(PAPER), scratch / str(seed), seed).data for seed in SEEDS]
    errors = np.array([run.attenuation_db - load(TABLE1).attenuation_db for run in runs]).reshape(
        len(runs), -1
    )
    yield Figure("good bench: rms error over 20 seeds", np.sqrt((errors**2).mean()), "dB", most=0.02)
    yield Figure("good bench: rms error of the worst seed", np.sqrt((errors**2).mean(axis=1)).max(), "dB")
    yield Figure("good bench: largest error", np.abs(errors).max(), "dB", most=0.05)
    yield Figure("shortest dwell in the log", min(dwells_s(run).min() for run in runs) / 3600, "h", least=4)
