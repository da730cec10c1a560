"""Whether the error bars cover the error against the simulator's truth, on ordinary benches."""

from collections import defaultdict
from itertools import count, product

import numpy as np

from support.configs import vary
from support.coverage import BENCHES, RIGS, Case, Judged, Trial

from . import Figure, in_parallel

SCHEDULES = {"paper": 100, "settle": 50, "two steps": 50}
EACH_ALONE, EACH_OTHER_RIG = 200, 20
FIRST_SEED = 10_000  # the bars were tuned on seeds below this
EFFECTS = ("mismatch", "leakage", "slope", "leads", "sensor", "slow-core", "arrival", "lasting-change")


def cases():
    """No two share a seed, since a seed's luck with the switch goes with it."""
    seeds = count(FIRST_SEED)
    for receiver in BENCHES:
        for schedule, benches in SCHEDULES.items():
            yield from (Case(receiver, schedule, next(seeds)) for _ in range(benches))
    for rig in (rig for rig in RIGS if rig not in BENCHES):
        yield from (Case(rig, "two steps", next(seeds)) for _ in range(EACH_OTHER_RIG))
    for _, receiver, effect in product(range(EACH_ALONE), BENCHES, EFFECTS):
        used = (receiver, effect) == ("analyser", "slow-core")  # the first of these served for tuning
        yield Case(receiver, "two steps", next(seeds) + FIRST_SEED * used, effect)


def one_run(scratch, case):
    """By stating and quantity. Empty if the run did not complete."""
    trial, result = case.rehearsed(scratch), {}
    if trial.run.data.status == "complete":
        result = {"nothing stated": trial.judge(trial.run.data), "stated": trial.judge(trial.stated())}
    trial.close()
    return result


def figures(results):
    """From what was judged of each Case. The ceiling, and usefulness, are asked of a whole receiver."""
    groups = defaultdict(list)
    yield Figure(
        f"runs of {len(results)} that did not complete", sum(not r for r in results.values()), most=0
    )
    for case, result in filter(lambda item: item[1], results.items()):
        groups[case.rig, f"{case.effect} alone" if case.effect else case.schedule].append(result)
        if case.rig in BENCHES and not case.effect:
            groups[case.rig, "all"].append(result)
    for (rig, kind), runs in groups.items():
        for stating, quantities in runs[0].items():
            for quantity in quantities:
                points = Judged.pooled([run[stating][quantity] for run in runs])
                if not points.good.any():  # a lasting change leaves no unflagged change
                    continue
                name = f"{rig}, {kind} ({len(runs)}), {stating}, {quantity}"
                whole, useful = kind == "all", kind == "all" and stating == "stated"
                least, most = (92, 99) if whole else (90, None)
                yield Figure(f"{name}: within 2u", points.covered_percent, "%", least, most)
                if "alone" not in kind:
                    yield from usefulness(name, quantity, points, useful)


def usefulness(name, quantity, points, targets):
    yield Figure(
        f"{name}: median u over rms error", points.median_u / points.rms, most=2 if targets else None
    )
    yield Figure(f"{name}: rms error", points.rms, "dB" if "loss" in quantity else "rad")
    if quantity == "loss":
        yield Figure(f"{name}: unflagged", 100 * points.good.mean(), "%", least=90 if targets else None)
    if quantity == "change of loss":
        yield Figure(f"{name}: median 2u", 2 * points.median_u, "dB", most=0.04 if targets else None)


def mismatch_errors(scratch, seed):
    """Between 15 dB ports, with no other effect: the rms error of the loss, uncorrected and corrected."""
    changes = {"simulation.rf.return_loss": "15 dB", "schedule.temperatures": ["-40 F"]}
    trial = Trial(vary(BENCHES["analyser"], changes), scratch / f"ports-{seed}", seed)
    errors = [trial.judge(data)["loss"].rms for data in (trial.restated({"correct_mismatch": False}), None)]
    trial.close()
    return errors


def measure(scratch):
    yield from figures(dict(zip(cases(), in_parallel(one_run, scratch, cases()), strict=True)))
    before, after = np.sqrt(np.mean(np.square(in_parallel(mismatch_errors, scratch, range(20))), axis=0))
    yield Figure("15 dB ports: rms error, uncorrected", before, "dB")
    yield Figure("15 dB ports: cut by the correction", before / after, "times", least=5)
