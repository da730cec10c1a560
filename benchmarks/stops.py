"""Stops that work and stops that do nothing, on every chamber driver and on plugins with other physics."""

from itertools import product

from support.chambers import DRIVERS
from support.stops import CAUSES, stop_trial

from . import Figure

SEEDS, PLUGIN_SEEDS = range(3000, 3008), range(3000, 3150)
_TWO_WAYS = ("watlow-f4", "watlow-f4t")


def measure(scratch):
    cases = [*product(DRIVERS, SEEDS), *product(["plugin"], PLUGIN_SEEDS)]
    tried = [
        (name, ignored, stop_trial(name, seed, cause, ignored=ignored))
        for (name, seed), cause, ignored in product(cases, CAUSES, (False, True))
    ]
    trials = [trial for _, _, trial in tried if trial]
    blind, driven = [t for t in trials if t.blind], [t for t in trials if t.driven_away]
    idle, working = [t for t in trials if t.driving], [t for t in trials if not t.driving and not t.blind]
    second = [trial for name, ignored, trial in tried if trial and ignored and name in _TWO_WAYS]
    yield Figure(f"stops of {len(trials)} that came before any trouble", sum(t.early for t in trials), most=0)
    yield Figure(
        f"latest `unsafe`, of {len(blind)} with no sensor", max(t.unsafe_s for t in blind), "s", most=120
    )
    yield Figure(
        f"latest `unsafe`, of {len(driven)} driven away", max(t.unsafe_s for t in driven), "s", most=300
    )
    yield Figure(
        f"called neither unsafe nor unconfirmed, of {len(idle)} that did nothing",
        sum("by hand" not in t.said and "unconfirmed" not in t.said for t in idle),
        most=0,
    )
    for what, count, most in (
        ("raised `unsafe`", sum(t.unsafe_s < float("inf") for t in working), 1),
        ("were confirmed", sum("as its air shows" in t.said for t in working), None),
    ):
        yield Figure(
            f"of {len(working)} that worked, with a sensor, {what}",
            100 * count / len(working),
            "%",
            most=most,
        )
    yield Figure(
        "of those, with a reading that stood still for 2 minutes, as a frozen one does",
        100 * sum(t.stood_still for t in working) / len(working),
        "%",
    )
    yield from _freezing(cases)
    yield Figure(f"still driving, of {len(second)} with a second way", sum(t.driving for t in second), most=0)
    # The simulated chamber coasts on for 80 s at 2 °F a minute.
    yield Figure("their true air past a limit", max(t.past_limit_k for t in second), "K", most=1.5)


def _freezing(cases):
    """The sensor freezes at the very moment of a stop that does nothing."""
    causes = product(cases, CAUSES[:2])
    tried = (stop_trial(name, seed, cause, ignored=True, freezes=True) for (name, seed), cause in causes)
    trials = [trial for trial in tried if trial]
    for what, count, most in (
        ("`unsafe` within 2 minutes", sum(t.unsafe_s <= 120 for t in trials), None),
        ("`unsafe` later", sum(120 < t.unsafe_s < float("inf") for t in trials), None),
        ("ended with no word of a frozen sensor", sum("frozen" not in t.said for t in trials), 0),
    ):
        yield Figure(f"of {len(trials)} whose sensor froze as they were stopped, {what}", count, most=most)
