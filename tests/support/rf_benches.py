"""Every generator, meter and switch that we can emulate, as its table in a config."""

from pathlib import Path

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench

from .configs import SHORT, make_config, vary

GENERATORS = {
    "keysight": {"driver": "scpi-generator"},
    **{
        maker: {"driver": "scpi-generator", "maker": maker} for maker in ("rohde-schwarz", "siglent", "rigol")
    },
    "8657B": {"driver": "hp-8657b"},
    "8657A": {"driver": "hp-8657b", "model": "8657A"},
}
METERS = {
    "N1913A": {"driver": "keysight-meter"},
    "N1913A+8481": {"driver": "keysight-meter", "cal_factor": 80},
    "NRP": {"driver": "rs-nrp"},
    "437B": {"driver": "hp-437b"},
    "438A": {"driver": "hp-437b", "model": "438A", "cal_factor": 80},
    "log": {"driver": "analog-log-meter", "slope": "-40 dB/V", "intercept": "20 dBm"},
}
SWITCHES = {
    "SP6T": {"driver": "minicircuits-switch"},
    "SP4T": {"driver": "minicircuits-switch", "type": "SP4T"},
    "SPDT": {"driver": "minicircuits-switch", "type": "SPDT"},
    "34980A": {"driver": "scpi-switch", "channels": [[1101, 1201], [1102, 1202], [1103, 1203]]},
    "multiplexer": {"driver": "scpi-switch", "channels": [[1011, 1021], [1012, 1022]], "open_first": False},
    "S46": {"driver": "scpi-switch", "maker": "keithley", "channels": [[1, 7], [2, 8], [3, 9]]},
}


def rf_tables(generator="keysight", meter="N1913A", switch="SP6T"):
    return vary(
        SHORT,
        {
            "bench.source": GENERATORS[generator],
            "bench.lo": {**GENERATORS[generator], "offset": "30 MHz"},
            "bench.meter": METERS[meter],
            "bench.switch": SWITCHES[switch],
        },
    )


def rf_bench(changes=None, **instruments):
    """The drivers' bench, and the simulated one behind it, in virtual time."""
    config, clock = make_config(rf_tables(**instruments), changes), VirtualClock()
    simulated = SimulatedBench(config.tables, Path, clock, 0)
    return Bench(config.bench, simulated.connect, clock), simulated
