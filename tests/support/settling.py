"""Judges a settling dwell against the simulator's truth."""

import tomllib
from pathlib import Path
from random import Random

import numpy as np

from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench

from .configs import PAPER, PAPER_ON_VNA, vary
from .rehearsal import true_loss

SETTLING = vary(PAPER, {"schedule.settle": "0.02 dB", "schedule.dwell": "0 s"})


def settled_db(world, path, frequencies, setpoint_c):
    """The loss that a reel tends to, in air that the controller believes to be at the setpoint."""
    return true_loss(
        world, path, frequencies, world.oven.reels.around_c(setpoint_c - world.oven.sensor_offset_k)
    )


def still_to_come_db(run):
    """By cable and step: the true drift left at each sweep, at the worst frequency."""
    data, cables = run.data, range(len(run.data.cables))
    final = [[settled_db(run.world, path, data.frequency_hz, c) for c in data.setpoint_c] for path in cables]
    return np.abs(final - run.true_db).max(axis=2)


def cycle_s(run):
    return run.data.events[-1].elapsed_s


def oracle_cycle_s(config, seed, sweeps_s):
    """The cycle of one reel, swept the moment that it is truly within `settle`."""
    clock = VirtualClock()
    world = SimulatedBench(config.tables, config.files, clock, seed).world
    schedule, frequencies, oven = config.schedule, config.frequency_hz, world.oven
    for setpoint in schedule.temperatures:
        oven.setpoint_c, oven.running = setpoint, True
        final = settled_db(world, 0, frequencies, setpoint)
        while (
            abs(oven.air_c - setpoint) > schedule.band
            or np.abs(true_loss(world, 0, frequencies) - final).max() > schedule.settle
        ):
            clock.sleep(30)
            world.sync()
        clock.sleep(sweeps_s)
        world.sync()
    return clock.now()


def sweeps_s(run):
    """How long one step's sweeps of one reel took: the cable's, and a reference on either side."""
    ended = [event.elapsed_s for event in run.data.events if event.kind == "swept"][-1]
    return 1.5 * (ended - run.data.elapsed_s[0, -1])


def eight_reels():
    """Changes that put eight reels on one cycle, through switches with nine ways or more."""
    cables = [{**PAPER["cables"][0], "name": f"reel-{n}", "port": n + 1} for n in range(1, 9)]
    return {"cables": cables, "bench.switch": SWITCH}


SWITCH = {"driver": "scpi-switch", "channels": [[port] for port in range(1, 10)]}


FEW_POINTS = {"sweep.step": "90 MHz", "bench.chamber.poll": "2 min"}
"""Changes that make a long rehearsal cheap."""
PTFE_KNEE = tomllib.loads((Path(__file__).parents[1] / "data" / "ptfe-knee.toml").read_text(encoding="utf-8"))


def on_receiver(seed):
    """The settling bench: heterodyne for an even seed, and an analyser for an odd one."""
    tables = vary(SETTLING, FEW_POINTS)
    return vary(tables, {"bench": PAPER_ON_VNA["bench"], **FEW_POINTS}) if seed % 2 else tables


def slow_core(seed):
    """Changes that give a reel of 10 to 40 min a core of up to 10 %, which lags by 4 to 8 h."""
    dice = Random(f"core {seed}")
    core = {"share": dice.uniform(0.005, 0.1), "time_constant": f"{dice.uniform(4, 8)} h"}
    return {
        "cables.0.simulate.time_constant": f"{10 * 4 ** dice.random()} min",
        "cables.0.simulate.core": core,
    }
