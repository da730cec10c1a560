"""Runs a config on the simulated bench, noting the truth that the code under test never sees."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coaxlab import benches
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.outcome import Outcome
from coaxlab.acquire.engine.run import start_run
from coaxlab.dataset import Dataset, load
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.world.world import World


@dataclass
class Rehearsal:
    folder: Path
    outcome: Outcome
    data: Dataset
    world: World
    true_db: np.ndarray
    """Each cable's true loss when its sweep was accepted, shaped like the attenuation."""

    def kinds(self):
        return [event.kind for event in self.data.events]

    def settled_db(self):
        """What each cable would lose at exactly each setpoint."""
        return np.array(
            [
                [
                    true_loss(self.world, path, self.data.frequency_hz, celsius)
                    for celsius in self.data.setpoint_c
                ]
                for path in range(len(self.data.cables))
            ]
        )

    def worst_unflagged_db(self):
        error = np.abs(self.data.attenuation_db - self.true_db)[self.data.flags == 0]
        return np.nanmax(error, initial=0.0)


def errors_db(run):
    """Each loss, less the cable's true loss at the temperature stored beside it."""
    data = run.data
    truth = [
        [true_loss(run.world, path, data.frequency_hz, c) for c in row]
        for path, row in enumerate(data.temperature_c)
    ]
    return data.attenuation_db - truth


def true_loss(world, path, frequencies, celsius=None):
    celsius = world.oven.reel_c(path) if celsius is None else celsius
    return np.array([world.paths.cables[path].loss_db(float(hertz), celsius) for hertz in frequencies])


def rehearse(config, folder, seed=0, control=None, prepare=None, clock=None):
    """`prepare(world, control)` may arrange for more to happen."""
    control = control or Control()
    calibration = benches.simulated_calibration(config, seed)
    environment, bench = benches.simulated_environment(
        config, clock or VirtualClock(), seed, None, calibration
    )
    names = [f'swept "{cable.name}"' for cable in config.cables]
    true_db = np.full((len(names), len(config.schedule.temperatures), len(config.frequency_hz)), np.nan)

    def note_truth(event):
        if event.kind == "swept" and event.message in names:
            path = names.index(event.message)
            true_db[path, control.progress.step] = true_loss(bench.world, path, config.frequency_hz)

    control.on_event.append(note_truth)
    if prepare:
        prepare(bench.world, control)
    outcome = start_run(config, folder, environment, control, benches.inputs(config, simulate=True))
    return Rehearsal(folder, outcome, load(folder), bench.world, true_db)


def dwells_s(data):
    """By cable and step: how long the chamber log shows the air within 5 °F before the sweep."""
    log = data.log
    dwells = np.full(data.elapsed_s.shape, np.nan)
    for (path, step), began in np.ndenumerate(data.elapsed_s):
        if np.isfinite(began):
            before = log.elapsed_s <= began
            inside = np.abs(log.air_c[before] - data.setpoint_c[step]) <= 5 / 1.8
            first = len(inside) - np.argmin(inside[::-1]) if not inside.all() else 0
            dwells[path, step] = began - log.elapsed_s[first] if inside[-1] else 0.0
    return dwells
