"""Ramps, against the truth and against an oracle's dwell; with true hysteresis; and killed."""

from random import Random

import numpy as np

from coaxlab.dataset import load
from support.configs import PAPER, make_config, vary, write_config
from support.killing import run_with_kills
from support.moving import RAMP, errors_of, oracle_hours, ramp, seeded_reel
from support.settling import eight_reels

from . import Figure, in_parallel

REELS = range(10_000, 10_200)  # the pace was tuned on seeds below these
HYSTERETIC = range(10_200, 10_220)


def plain_reel(scratch, seed):
    tables = seeded_reel(seed)
    _, result, truth = ramp(scratch, tables, seed)
    low_c, high_c = make_config(tables).chamber.limits
    return (
        result,
        result.hours / oracle_hours(tables, seed),
        min(truth[:, 1].min() - low_c, high_c - truth[:, 1].max()),
    )


def hysteretic_reel(scratch, seed):
    return ramp(scratch, seeded_reel(seed), seed, {"cables.0.simulate.hysteresis": "3 K"})[1]


def covered_percent(results):
    return 100 * np.concatenate([(np.abs(r.error_db) <= 2 * r.u_db)[r.good] for r in results]).mean()


def plain_figures(outcomes):
    results, ratios, clear_k = zip(*outcomes, strict=True)
    lag_db = np.array([each.lag_db for each in results])
    yield Figure(
        f"median time over the oracle's dwell, {len(results)} reels", np.median(ratios), "times", most=0.6
    )
    yield Figure("points unflagged", 100 * np.mean([each.good for each in results]), "%", least=95)
    yield Figure("of those, within 2u", covered_percent(results), "%", least=92, most=99)
    yield Figure("sweeps to which the lag adds at most 0.05 dB", 100 * np.mean(lag_db <= 0.05), "%", least=99)
    yield Figure(
        "reels wrongly said to have hysteresis or a change", sum(bool(r.notes) for r in results), most=2
    )
    yield Figure("nearest that the air came to a limit", min(clear_k), "K", least=3)


def hysteresis_figures(results):
    told = sum("hysteresis" in each.notes for each in results)
    yield Figure(f"reels of {len(results)} whose 3 K of hysteresis is told", told, least=len(results))
    yield Figure("their points unflagged", 100 * np.mean([each.good for each in results]), "%")
    yield Figure("of those, within 2u", covered_percent(results), "%", least=90)


def eight_figures(scratch):
    result = ramp(scratch, vary(PAPER, eight_reels()), 0)[1]
    yield Figure("ramp of eight 30 min reels", result.hours, "h", most=10)
    yield Figure("their points unflagged", 100 * result.good.mean(), "%", least=95)
    yield Figure("most that the lag adds among them", result.lag_db.max(), "dB", most=0.05)


def kill_figures(scratch, kills=20):
    tables = vary(
        seeded_reel(4), RAMP | {"recovery.transcript": True, "cables.0.simulate.time_constant": "30 min"}
    )
    config = write_config(scratch / "killed.toml", tables)
    ordeal = run_with_kills(config, scratch / "killed", Random(0), kills, 2.0, "--seed", 4, "--speed", 500)
    data = load(scratch / "killed")
    inside = np.abs(errors_of(data, make_config(tables), 4)) <= 2 * data.attenuation_u_db
    yield Figure("kills of one ramp", ordeal.kills, least=kills)
    yield Figure("readings that it lost", ordeal.readings_lost, most=0)
    yield Figure(
        "its points unflagged and within 2u", 100 * np.mean(inside & (data.flags == 0)), "%", least=90
    )


def measure(scratch):
    yield from plain_figures(in_parallel(plain_reel, scratch, REELS))
    yield from hysteresis_figures(in_parallel(hysteretic_reel, scratch, HYSTERETIC))
    yield from eight_figures(scratch)
    yield from kill_figures(scratch)
