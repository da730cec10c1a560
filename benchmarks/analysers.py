"""Whole traces against the analyser's own time, long rehearsals, and what a twin removes."""

import statistics
import time
import tomllib
from contextlib import closing

import numpy as np

import coaxlab
from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.measure.receivers import make_receiver
from coaxlab.acquire.storage.journal import Journal
from coaxlab.acquire.storage.readings import Pass
from coaxlab.configs import starters
from coaxlab.drivers.clock import RealClock, host_time
from coaxlab.drivers.connect import connect
from support.analysers import DRIVERS, NO_SWITCH, drift_left
from support.configs import make_config
from support.served import serve

from . import Figure

POINTS, BANDWIDTH_HZ = 1601, 10e3
OWN_S = 0.01 + 2 * POINTS * (1.1 / BANDWIDTH_HZ + 20e-6)  # the emulators', both ways
TWIN_SEEDS = range(100, 112)


def sweep_over_own_time(scratch, driver):
    """Two passes, stored and verified. Each try has a new receiver, which must pay for every defence."""
    changes = {"bench.vna.driver": driver, "bench.vna.if_bandwidth": "10 kHz", "bench.vna.level": "0 dBm"}
    changes |= {"sweep.step": None, "sweep.points": POINTS, "cables.0.length": "2 m"}
    config, ratios = make_config(NO_SWITCH, changes), []
    with (
        serve(config, speed=1) as (_, pointed),
        closing(Bench(pointed.bench, connect, RealClock())) as bench,
        closing(Journal.create(scratch / f"{driver}.sqlite", {})) as journal,
    ):
        for sweep in range(5):
            receiver = make_receiver(pointed, bench, RealClock())
            receiver.start()
            began = host_time()
            for number in range(2):
                *_, (points,) = receiver.measure(config.frequency_hz)
                journal.add_pass(number, Pass(sweep, began, host_time(), points))
                assert not points["flags"].any()
            receiver.verify()
            ratios.append((host_time() - began) / (2 * OWN_S))
    return statistics.median(ratios)


def rehearsal(scratch, points):
    """Processor seconds and stored megabytes of the analyser's starter."""
    tables = tomllib.loads(starters()["vna"].read_text(encoding="utf-8"))
    config, folder = make_config(tables, {"sweep.points": points}), scratch / f"rehearsal-{points}"
    began = time.process_time()
    assert coaxlab.run(config, folder, simulate=True).status == "complete"
    return time.process_time() - began, sum(file.stat().st_size for file in folder.rglob("*")) / 1e6


def measure(scratch):
    for driver in DRIVERS:
        if driver != "nanovna":
            yield Figure(f"sweep over its own time: {driver}", sweep_over_own_time(scratch, driver), most=1.5)
    (few_s, _), (many_s, megabytes) = rehearsal(scratch, 201), rehearsal(scratch, 16_001)
    yield Figure("rehearsal with 201 points", few_s, "s")
    yield Figure("with 16,001 points over that", many_s / few_s, "times", most=5)
    yield Figure("stored with 16,001 points", megabytes, "MB", most=200)
    removed = 100 * (1 - np.array([drift_left(scratch, seed, "twin") for seed in TWIN_SEEDS]) / (0.1, 2.0))
    for name, shares in zip(("loss", "phase"), removed.T, strict=True):
        yield Figure(f"drift of {name} that a twin removes, mean", shares.mean(), "%")
        yield Figure(f"drift of {name} that a twin removes, worst seed", shares.min(), "%", least=90)
