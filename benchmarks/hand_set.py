"""Error bars with a chamber that is set by hand, wherever its thermometer's sensors are."""

from random import Random

import numpy as np

from support.configs import vary
from support.coverage import Judged, Trial
from support.hands import TYPED

from . import Figure, in_parallel

SEEDS = range(10_000, 10_240)  # the model was tuned on seeds below these
# The channels in the air, on the cable that is judged, and on a heavy reel beside it. "" is no such reel.
PLACES = {
    "in the air and on the cable": ("103", "101", ""),
    "on the cable": (None, "101", ""),
    "on the cable and on a heavy reel": (None, "101", "102"),
    "on a heavy reel alone": (None, None, "102"),
}
SOAKS = [{"dwell": "20 min"}, {"dwell": "1 h"}, {"dwell": "0 s", "settle": "0.02 dB"}]


def place_of(seed):
    return list(PLACES)[seed % len(PLACES)]


def tables(seed):
    dice, (air, own, beside) = Random(seed), PLACES[place_of(seed)]

    def cable(name, lag_s, sensor):
        table = {"name": name, "length": dice.choice(["30 m", "300 m"]), "sensor": sensor}
        table = TYPED["cables"][0] | table | {"simulate": {"time_constant": f"{lag_s} s"}}
        return {key: value for key, value in table.items() if value}

    cables = [cable("judged", 30 * 60 ** dice.random(), own)]
    cables += [cable("heavy", dice.uniform(900, 3600), beside)] if beside else []
    steps = dice.sample(["-10 F", "35 F", "70 F", "100 F", "120 F"], dice.randint(1, 3))
    changes = {f"schedule.{key}": value for key, value in dice.choice(SOAKS).items()}
    changes |= {"cables": cables, "schedule.temperatures": steps, "simulation.grade": "ordinary"}
    thermometer = {"driver": "keysight-daq"} | ({"air": air} if air else {})
    return vary(TYPED, changes | {"bench.thermometer": thermometer, "bench.chamber.wait": "6 h"})


def rehearsed(scratch, seed):
    trial = Trial(tables(seed), scratch / str(seed), seed)
    data = trial.run.data
    true_c = [trial.truth["reel_c"].get(str(step), np.nan) for step in range(len(data.setpoint_c))]
    good = ~data.flags[0].all(axis=1)
    judged = trial.judge(data)["loss"], Judged(data.temperature_c[0] - true_c, data.temperature_u_k[0], good)
    trial.close()
    return judged


def measure(scratch):
    results = in_parallel(rehearsed, scratch, SEEDS)
    for place in PLACES:
        chosen = [result for seed, result in zip(SEEDS, results, strict=True) if place_of(seed) == place]
        loss, celsius = map(Judged.pooled, zip(*chosen, strict=True))
        yield Figure(f"sensors {place}: points unflagged", 100 * loss.good.mean(), "%")
        yield Figure("  their losses within 2u", loss.covered_percent, "%", least=90)
        yield Figure("  their temperatures within 2u", celsius.covered_percent, "%", least=90)
        yield Figure("  rms error of temperature", celsius.rms, "K")
        yield Figure("  largest error of temperature", np.abs(celsius.error[celsius.good]).max(), "K")
