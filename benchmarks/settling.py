"""The reels' thermal model, against the truth and against an oracle that knows it."""

import shutil
from random import Random

import numpy as np

from coaxlab.analysis.phase.against_temperature import analyze_phase
from coaxlab.dataset import Flag
from support.configs import PAPER, make_config
from support.rehearsal import errors_db, rehearse
from support.settling import (
    PTFE_KNEE,
    SETTLING,
    cycle_s,
    eight_reels,
    on_receiver,
    oracle_cycle_s,
    slow_core,
    still_to_come_db,
    sweeps_s,
)

from . import Figure, in_parallel

REELS = range(10_000, 10_200)  # the model was tuned on seeds below these
JUMPERS = range(10_000, 10_010)


def rehearsed(scratch, config, seed):
    run = rehearse(config, scratch / str(seed), seed)
    shutil.rmtree(run.folder)
    return run


def plain_reel(scratch, seed):
    minutes = 10 * 18 ** Random(seed).random()  # 10 min to 3 h, evenly in the logarithm
    config = make_config(on_receiver(seed), {"cables.0.simulate.time_constant": f"{minutes} min"})
    run = rehearsed(scratch, config, seed)
    ratio = cycle_s(run) / oracle_cycle_s(config, seed, sweeps_s(run))
    false_alarms = run.kinds().count("cable-changed") + np.count_nonzero(run.data.flags.any(axis=2))
    return still_to_come_db(run)[0], ratio, int(run.data.provenance["switch_cycles"]), false_alarms


def cored_reel(scratch, seed):
    run = rehearsed(scratch, make_config(on_receiver(seed), slow_core(seed)), seed)
    return np.abs(errors_db(run)), run.data.flags == 0


def jumper(scratch, seed):
    def drift(hysteresis):
        config = make_config(PTFE_KNEE, {"cables.0.simulate.ptfe.hysteresis": hysteresis})
        run = rehearsed(scratch, config, seed)
        return analyze_phase(run.data).drift, run.kinds().count("cable-changed")

    (without, alarms), (with_2_c, more_alarms) = drift("0 C"), drift("2 C")
    return abs(without.hysteresis_ppm), abs(with_2_c.knee.hysteresis_c - 2), alarms + more_alarms


def plain_figures(results):
    left, ratios, throws, alarms = map(np.array, zip(*results, strict=True))
    yield Figure(
        f"sweeps within 0.02 dB of settled, {len(left)} reels", 100 * np.mean(left <= 0.02), "%", least=99
    )
    yield Figure("most drift left", left.max(), "dB", most=0.04)
    yield Figure("median cycle over the oracle's", np.median(ratios), "times", most=1.25)
    yield Figure("median throws of the switch", np.median(throws), "a cycle")
    yield Figure("sweeps flagged, and changes told", alarms.sum(), most=0.01 * left.size)


def core_figures(results):
    errors, good = map(np.array, zip(*results, strict=True))
    yield Figure(f"points unflagged, {len(good)} reels with a slow core", 100 * good.mean(), "%", least=70)
    yield Figure("worst of those, at its stored temperature", errors[good].max(), "dB", most=0.08)


def jumper_figures(results):
    ppm, kelvins, alarms = np.max(results, axis=0)
    yield Figure(f"most hysteresis found in {len(results)} PTFE jumpers with none", ppm, "ppm", most=60)
    yield Figure("worst error in a true hysteresis of 2 °C", kelvins, "°C", most=0.3)
    yield Figure("most changes told of a jumper", alarms, most=0)


def measure(scratch):
    yield from plain_figures(in_parallel(plain_reel, scratch, REELS))
    yield from core_figures(in_parallel(cored_reel, scratch, REELS))
    yield from jumper_figures(in_parallel(jumper, scratch, JUMPERS))
    for constant, flagged in (("3 h", {"least": 1}), ("10 min", {"most": 0})):
        config = make_config(PAPER, {"cables.0.simulate.time_constant": constant})
        flags = rehearse(config, scratch / constant).data.flags
        yield Figure(
            f"sweeps of 8 flagged, 4 h dwell, {constant} reel",
            (flags & Flag.UNSETTLED).any(axis=2).sum(),
            **flagged,
        )
    eight = rehearse(make_config(SETTLING, eight_reels()), scratch / "eight")
    yield Figure("cycle of eight 30 min reels", cycle_s(eight) / 3600, "h", most=24)
    yield Figure("most drift left among them", still_to_come_db(eight).max(), "dB", most=0.04)
