"""The honesty of error bars and predictions, and the verdict's error rates."""

import numpy as np

from support.cables import KINDS, trial
from support.surfaces import FORMULAS, NOISES, coverage, verdicts

from . import Figure


def measure(scratch):
    cases = [(model, "all three") for model in FORMULAS]
    for model, kind in cases + [("equalizer", kind) for kind in NOISES if kind != "all three"]:
        held = 100 * coverage(model, 500, **NOISES[kind])
        yield Figure(f"{model}, noise {kind}: least coverage of a parameter", held.min(), "%", least=92)
        yield Figure(f"{model}, noise {kind}: most", held.max(), "%", most=98)
    for kind in ("absorptive", "reflective"):
        found = verdicts(kind, 200, alone=0.02)
        undecided = found.count("undecided")
        yield Figure(f"{kind} cables judged wrongly", (200 - found.count(kind) - undecided) / 2, "%", most=1)
        yield Figure(f"{kind} cables undecided", undecided / 2, "%", most=10)
    for kind in KINDS:
        yield from todays_cables(kind)


def todays_cables(kind, seeds=range(1000, 1200)):
    """The seeds below 1,000 are the tests', and were used in tuning."""
    errors, intervals, _, wrong = zip(*(trial(kind, seed, verdict=True) for seed in seeds), strict=True)
    held = 100 * np.mean(np.abs(errors) <= intervals)
    yield Figure(f"{kind} cables: predictions within their 95 % interval", held, "%", least=90, most=99)
    yield Figure(f"{kind} cables: median interval", np.median(intervals), "dB", most=0.05)
    yield Figure(f"{kind} cables judged wrongly", 100 * np.mean(wrong), "%", most=1)
