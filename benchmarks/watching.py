"""Watches of short cables on ordinary benches; one of a PTFE jumper; and one ten times as long.

The jumper follows the cable rig's program, or the air log that the variable COAXLAB_AIR_LOG names.
"""

import os

from coaxlab.analysis import analyze_phase
from coaxlab.dataset import load
from support import COAXLAB
from support.configs import make_config, vary, write_config
from support.coverage import Judged
from support.moving import (
    JUMPER_WATCH,
    RIG_PROGRAM,
    WATCHED_ON,
    program,
    short_watch,
    true_ppm_per_c,
    world_of,
)

from . import Figure, in_parallel, timed_process

SEEDS = range(10_000, 10_090)  # the error bars were tuned on seeds below these


def rehearsed(scratch, name, changes):
    """Seconds of CPU, and megabytes."""
    config, before = write_config(scratch / f"{name}.toml", JUMPER_WATCH, changes), os.times()
    _, megabytes = timed_process(
        [*COAXLAB, "run", config, "--simulate", "--seed", 7, "--out", scratch / name]
    )
    return sum(os.times()[2:4]) - sum(before[2:4]), megabytes


def jumper_figures(scratch):
    log = os.environ.get("COAXLAB_AIR_LOG")
    air = {"simulation.air_log": log} if log else {"simulation.program": program(RIG_PROGRAM)}
    seconds, megabytes = rehearsed(scratch, "jumper", air)
    data = load(scratch / "jumper")
    drift, truth = (
        analyze_phase(data).drift,
        true_ppm_per_c(world_of(make_config(vary(JUMPER_WATCH, air)), 7)),
    )
    yield Figure("sweeps of 201 points", data.track.elapsed_s.size, least=5600)
    yield Figure("CPU time to rehearse them", seconds, "s", most=60)
    yield Figure("peak memory", megabytes, "MB", most=300)
    yield Figure("error in the jumper's ppm/°C", 100 * abs(drift.band_ppm_per_c / truth - 1), "%", most=5)
    yield Figure("hysteresis found where there is none", abs(drift.hysteresis_ppm), "ppm", most=60)


def length_figures(scratch, every="10.6 s"):
    (short_s, short_mb), (long_s, long_mb) = (
        rehearsed(
            scratch,
            f"times-{times}",
            {
                "simulation.program": program(RIG_PROGRAM, times),
                "schedule.duration": f"{16.5 * times} h",
                "schedule.every": every,
            },
        )
        for times in (1, 10)
    )
    yield Figure("time at ten times the length", long_s / short_s, "times", most=12)
    yield Figure("memory at ten times the length", long_mb / short_mb, "times", most=1.25)


def ordinary_figures(scratch):
    results = dict(zip(SEEDS, in_parallel(short_watch, scratch, SEEDS), strict=True))
    for index, rig in enumerate(WATCHED_ON):
        sweeps = Judged.pooled([result for seed, result in results.items() if seed % 3 == index])
        yield Figure(f"short cables, {rig}: temperatures within 2u", sweeps.covered_percent, "%", least=90)
        yield Figure("  their rms error", sweeps.rms, "K")


def measure(scratch):
    yield from length_figures(scratch)  # first, since a child's peak memory starts at its parent's
    yield from jumper_figures(scratch)
    yield from ordinary_figures(scratch)
