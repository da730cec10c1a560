"""Benches with a network analyser, and its simulated side."""

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.measure.receivers import make_receiver
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench

from .configs import PAPER_ON_VNA, make_config, vary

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

    def __init__(self, driver="keysight-ena", changes=None, seed=0):
        config = make_config(ON_VNA, {"bench.vna.driver": driver, **(changes or {})})
        self.clock = VirtualClock()
        simulated = SimulatedBench(config.tables, config.files, self.clock, seed)
        self.world, self.emulator = simulated.world, simulated.emulators["vna"]
        self.bench = Bench(config.bench, simulated.connect, self.clock)
        self.receiver = make_receiver(config, self.bench, self.clock)
        self.world.paths.throw(2, 0.0)

    def true_db(self, frequencies):
        """The cable's alone; the ports differ by up to 0.4 dB more."""
        cable, celsius = self.world.paths.cables[0], self.world.oven.reel_c(0)
        return [-cable.loss_db(float(hertz), celsius) for hertz in frequencies]
