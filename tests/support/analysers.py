"""Benches with a network analyser, and its simulated side."""

import numpy as np

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.measure.receivers import make_receiver
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench

from .configs import PAPER_ON_VNA, make_config, vary
from .rehearsal import rehearse

NEWER = ["keysight-pna", "rs-znb", "keysight-fieldfox", "librevna"]
DRIVERS = ["keysight-ena", "copper-mountain", "nanovna", *NEWER]
ON_VNA = vary(
    PAPER_ON_VNA,
    {
        "schedule.temperatures": ["35 F", "100 F"],
        "schedule.dwell": "1 h",
        "sweep": {"start": "50 MHz", "stop": "290 MHz", "step": "30 MHz"},
        "cables.0.velocity_factor": 0.88,
        "cables.0.simulate.time_constant": "5 min",
    },
)


class Desk:
    """A bench in virtual time, with the cable's port selected."""

    def __init__(self, driver="keysight-ena", changes=None, seed=0, tables=ON_VNA):
        self.config = config = make_config(tables, {"bench.vna.driver": driver, **(changes or {})})
        self.clock = VirtualClock()
        simulated = SimulatedBench(config.tables, config.files, self.clock, seed)
        self.world, self.emulator = simulated.world, simulated.emulators["vna"]
        self.bench = Bench(config.bench, simulated.connect, self.clock)
        self.receiver = make_receiver(config, self.bench, self.clock)
        if "switch" in config.bench:
            self.world.paths.throw(2, 0.0)

    def true_db(self, frequencies):
        """The cable's alone; the ports differ by up to 0.4 dB more."""
        cable, celsius = self.world.paths.cables[0], self.world.oven.reel_c(0)
        return [-cable.loss_db(float(hertz), celsius) for hertz in frequencies]


NO_SWITCH = vary(
    ON_VNA,
    {
        "bench.switch": None,
        "bench.vna.driver": "rs-znb",
        "bench.chamber.poll": "2 min",
        "schedule.temperatures": ["60 F", "90 F"],
        "schedule.dwell": "30 min",
        "cables": [{"name": "sample", "length": "30 m", "simulate": {"time_constant": "2 min"}}],
    },
)


def drift_left(folder, seed, reference):
    """What an analyser that drifts by 0.1 dB and 2° in a run adds to the last step, in dB and degrees.

    It is the mean difference from the same run on the same analyser without that drift.
    """
    runs = []
    for name, drift, turn in (("steady", "0 dB", "0 deg"), ("drifting", "0.1 dB", "2 deg")):
        rf = {
            "drift": drift,
            "phase_drift": turn,
            "drift_time": f"{runs[0].elapsed_s[0, -1] if runs else 1} s",
        }
        config = make_config(NO_SWITCH, {"bench.vna.reference": reference, "simulation": {"rf": rf}})
        runs.append(rehearse(config, folder / f"{reference}-{name}-{seed}", seed).data)
    steady, drifting = runs
    turn = np.angle(np.exp(1j * (drifting.phase_rad - steady.phase_rad)), deg=True)
    return np.abs(drifting.attenuation_db - steady.attenuation_db)[0, -1].mean(), np.abs(turn)[0, -1].mean()
