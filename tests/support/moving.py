"""Rehearses ramps and watches, and judges them against the simulator's truth."""

import shutil
from random import Random
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from coaxlab.acquire.config.tables import UncertaintySettings
from coaxlab.acquire.results.reel_history import sensor_errors
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench

from .configs import make_config, vary
from .coverage import RIGS, Judged
from .rehearsal import errors_db, rehearse, true_loss
from .settling import PTFE_KNEE, cycle_s, on_receiver, oracle_cycle_s
from .truth import true_phase_rad

# What a lab would state of the good bench. Left to ordinary figures, the bars would cover anything.
STATED = {
    "uncertainty": {
        "temperature": "0.2 K",
        "slope_percent": 0,
        "isolation": "140 dB",
        "port_return_loss": "30 dB",
        "lead_difference": "0 m",
    }
}
RAMP = {"schedule.method": "ramp", "schedule.settle": "0.05 dB", **STATED}


def seeded_reel(seed):
    """A lag of 10 min to 3 h, evenly in its logarithm. Every third reel has a second, slower winding too.

    Every fourth is on a power meter, which costs more to rehearse than an analyser.
    """
    dice = Random(f"ramp {seed}")
    minutes = 10 * 18 ** dice.random()
    reel = {"cables.0.simulate.time_constant": f"{minutes} min"}
    if seed % 3 == 0:
        reel["cables.0.simulate.time_constant"] = f"{minutes / dice.uniform(1.5, 5)} min"
        reel["cables.0.simulate.core"] = {"share": dice.uniform(0.1, 0.5), "time_constant": f"{minutes} min"}
    return vary(on_receiver(seed % 4 > 0), reel)


class Ramped(NamedTuple):
    """Arrays run by cable and step, and then by frequency."""

    hours: float
    error_db: np.ndarray
    u_db: np.ndarray
    good: np.ndarray
    lag_db: np.ndarray
    """What the error in the reel's temperature adds, at the worst frequency."""
    notes: str


def follow_truth(history):
    """For `rehearse`: keeps the time, the air and each reel's temperature in this list."""

    def prepare(world, control):
        oven, reels = world.oven, range(len(world.paths.cables))
        oven.on_step.append(lambda: history.append((oven.time_s, oven.air_c, *map(oven.reel_c, reels))))

    return prepare


def judged(run, history):
    data, truth = run.data, np.array(history)
    track, lag_db = data.track, np.full(data.temperature_c.shape, np.nan)
    for (path, step), began in np.ndenumerate(data.elapsed_s):
        if np.isfinite(began):
            sweep = np.nanargmin(np.abs(track.elapsed_s[path] - began))
            true_c = np.interp(track.elapsed_s[path, sweep], truth[:, 0], truth[:, 2 + path])
            said_c = track.temperature_c[path, sweep] - run.world.oven.sensor_offset_k
            losses = [true_loss(run.world, path, data.frequency_hz, c) for c in (true_c, said_c)]
            lag_db[path, step] = np.abs(losses[0] - losses[1]).max()
    good = (data.flags == 0) & np.isfinite(data.attenuation_db)
    notes = " ".join(text for key, text in data.provenance.items() if key.startswith(("lag_", "changed_")))
    return Ramped(cycle_s(run) / 3600, errors_db(run), data.attenuation_u_db, good, lag_db, notes)


def ramp(scratch, tables, seed, changes=None):
    history, config = [], make_config(vary(tables, RAMP), changes)
    run = rehearse(config, scratch / str(seed), seed, prepare=follow_truth(history))
    shutil.rmtree(run.folder)
    return run, judged(run, history), np.array(history)


def oracle_hours(tables, seed):
    """A perfect dwell's cycle, whose sweeps take no time at all."""
    return oracle_cycle_s(make_config(tables), seed, 0.0) / 3600


# The published cable rig's program: down to -10 °C, up to 55 °C and back, at 0.15 K/min with holds of 1 h.
RIG_PROGRAM = [(0, 20), (200, -10), (260, -10), (693, 55), (753, 55), (987, 20)]
JUMPER_WATCH = vary(
    PTFE_KNEE,
    {
        "schedule": {"method": "watch", "every": "10.6 s", "duration": "16.5 h"},
        "sweep": {"start": "100 MHz", "stop": "20 GHz", "points": 201},
        "bench.vna.if_bandwidth": "1 kHz",
        "cables.0.length": "2 m",
    },
)
WATCHED_ON = ("no reference", "analyser", "twin")


def program(points, repeats=1):
    """From minutes and °C."""
    rows = [(0, points[0][1])]
    rows += [(turn * points[-1][0] + minutes, c) for turn in range(repeats) for minutes, c in points[1:]]
    return [[f"{minutes} min", f"{celsius} C"] for minutes, celsius in rows]


def short_watch(scratch, seed):
    """A heavy cable of under 10 dB on an ordinary bench: its sweeps' errors of temperature, and their u."""
    dice, history = Random(seed), []
    (first_c, then_c), ramp, hold = (
        dice.sample([-15, 0, 40, 50], 2),
        dice.choice([40, 120]),
        dice.choice([40, 90]),
    )
    minutes = np.cumsum([0, 20, ramp, hold, ramp, hold]).tolist()
    changes = {
        "cables.0.length": f"{dice.choice([2, 10, 30, 30, 100])} m",
        "cables.0.simulate": {"time_constant": f"{600 * 4 ** dice.random():.0f} s"},
        "schedule": {"method": "watch", "every": "3 min", "duration": f"{minutes[-1]} min"},
        "simulation.program": program(
            list(zip(minutes, [22, 22, first_c, first_c, then_c, then_c], strict=True))
        ),
        "simulation.grade": "ordinary",
    }
    tables = vary(RIGS[WATCHED_ON[seed % 3]], {"sweep.points": 4, "bench.chamber.poll": "60 s"})
    run = rehearse(make_config(tables, changes), scratch / str(seed), seed, prepare=follow_truth(history))
    track, (seconds, _, true_c) = run.data.track, np.transpose(history)
    # The track's uncertainty is the lag's alone.
    sensor_k = sensor_errors(UncertaintySettings(), track.temperature_c[0], ()).u()[:, 0]
    error_k = track.temperature_c[0] - np.interp(track.elapsed_s[0], seconds, true_c)
    return Judged(error_k, np.hypot(track.temperature_u_k[0], sensor_k), ~track.flags[0].all(axis=1))


def world_of(config, seed):
    """With the same cables as a rehearsal's."""
    return SimulatedBench(config.tables, config.files, VirtualClock(), seed).world


def errors_of(data, config, seed):
    """`errors_db`, for a run that another process made."""
    return errors_db(SimpleNamespace(data=data, world=world_of(config, seed)))


def true_ppm_per_c(world, hertz=15e9):
    """The slope of the first cable's delay below its PTFE step."""
    low, high = (true_phase_rad(world, 0, [hertz], celsius)[0] for celsius in (-10, 15))
    return 1e6 * (high / low - 1) / 25
