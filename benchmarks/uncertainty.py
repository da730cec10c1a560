"""Whether the error bars cover the error against the simulator's truth, on ordinary benches."""

import numpy as np

from support.configs import vary
from support.coverage import BENCHES, Judged, Trial, two_steps

from . import Figure, in_parallel

SEEDS = 200
SEEDS_ALONE = 10
EFFECTS = ("mismatch", "leakage", "slope", "leads", "sensor", "slow-core", "arrival", "lasting-change")
STATINGS = ("nothing stated", "stated", "the first release's keys stated")
# An effect alone is tried where it matters: on a 70 dB reel, on a 1 m sample, and after a hot step.
_WHERE = {
    "leakage": {"cables.0.length": "1100 m"},
    "leads": {"cables.0.length": "1 m", "sweep": {"start": "0.2 GHz", "stop": "1 GHz", "points": 16}},
    "lasting-change": {"schedule.temperatures": ["140 F", "70 F"]},
}


def one_run(scratch, case):
    """By stating and quantity. `effect` is None for all of them together."""
    receiver, effect, seed = case
    simulation = {"simulation.effects": [effect]} if effect else {"simulation.grade": "ordinary"}
    tables = vary(two_steps(receiver, seed), simulation | _WHERE.get(effect, {}))
    if effect == "leakage":  # a receiver quiet enough to read such a reel
        quiet = {"meter": {"bench.meter.floor": "-110 dBm"}, "analyser": {"bench.vna.floor": "-120 dB"}}
        tables = vary(tables, quiet[receiver])
    trial = Trial(tables, scratch / f"{receiver}-{effect}-{seed}", seed)
    datasets = [trial.run.data, trial.stated(), *([] if effect else [trial.stated(first_release=True)])]
    judged = {stating: trial.judge(data) for stating, data in zip(STATINGS, datasets, strict=False)}
    trial.close()
    return judged


def pooled(runs):
    for stating, quantities in runs[0].items():
        for quantity in quantities:
            yield stating, quantity, Judged.pooled([run[stating][quantity] for run in runs])


def together(receiver, runs):
    for stating, quantity, points in pooled(runs):
        name, stated = f"{receiver}, {stating}, {quantity}", stating != STATINGS[0]
        yield Figure(f"{name}: within 2u", points.covered_percent, "%", least=92, most=99)
        yield Figure(
            f"{name}: median u over rms error", points.median_u / points.rms, most=2 if stated else None
        )
        if quantity == "loss":
            yield Figure(f"{name}: rms error", points.rms, "dB")
            yield Figure(f"{name}: unflagged", 100 * points.good.mean(), "%", least=90)
        if quantity == "change of loss":
            yield Figure(f"{name}: median 2u", 2 * points.median_u, "dB", most=0.04 if stated else None)


def alone(receiver, effect, runs):
    for stating, quantity, points in pooled(runs):
        if points.good.any():  # a lasting change leaves no unflagged change
            name = f"{receiver}, {effect} alone, {stating}, {quantity}"
            yield Figure(f"{name}: within 2u", points.covered_percent, "%", least=90)


def mismatch_errors(scratch, seed):
    """Between 15 dB ports, with no other effect: the rms error of the loss, uncorrected and corrected."""
    changes = {"simulation.rf.return_loss": "15 dB", "schedule.temperatures": ["-40 F"]}
    trial = Trial(vary(BENCHES["analyser"], changes), scratch / f"ports-{seed}", seed)
    errors = [trial.judge(data)["loss"].rms for data in (trial.restated({"correct_mismatch": False}), None)]
    trial.close()
    return errors


def measure(scratch):
    for receiver in BENCHES:
        yield from together(
            receiver, in_parallel(one_run, scratch, [(receiver, None, s) for s in range(SEEDS)])
        )
        for effect in EFFECTS:
            cases = [(receiver, effect, seed) for seed in range(SEEDS_ALONE)]
            yield from alone(receiver, effect, in_parallel(one_run, scratch, cases))
    before, after = np.sqrt(np.mean(np.square(in_parallel(mismatch_errors, scratch, range(20))), axis=0))
    yield Figure("15 dB ports: rms error, uncorrected", before, "dB")
    yield Figure("15 dB ports: cut by the correction", before / after, "times", least=5)
