"""For judging results only: what a lab would state of a simulated bench, and what its cables really do."""

import copy

import numpy as np

from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench


def data_sheet(config, seed):
    """The limits of the RF parts that this seed picks. They never say how far off a part really is."""
    return SimulatedBench(config.tables, config.files, VirtualClock(), seed).world.effects.sheet


def true_loss_db(world, path, hertz, celsius, lasting=None):
    """The matched cable's loss. `lasting=1` is the cable as it arrived; by default, as it is now."""
    cable = world.paths.cables[path]
    losses = cable.losses_db(np.asarray(hertz, dtype=float), celsius)
    return losses if lasting is None else losses * lasting / cable.lasting


def true_phase_rad(world, path, hertz, celsius, cooling=False):
    """The matched cable's unwrapped phase, which is negative, on warming or on cooling to a temperature."""
    cable = world.paths.cables[path]
    states = [copy.copy(vars(memory)) for memory in cable.memories]
    for memory in cable.memories:
        memory.follow(celsius + (100 if cooling else -100))
        memory.follow(celsius)
    phase = -cable.lag_rad(np.asarray(hertz, dtype=float), celsius)
    for memory, state in zip(cable.memories, states, strict=True):
        vars(memory).update(state)
    return phase
