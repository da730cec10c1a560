"""The receiver that a config's bench has."""

from ...drivers.clock import Clock
from ..bench.instruments import Bench
from ..config.model import Config
from .heterodyne import Heterodyne
from .receiver import Receiver
from .vna import Vna


def make_receiver(config: Config, bench: Bench, clock: Clock) -> Receiver:
    """An analyser if the bench has one, and otherwise its source and meter."""
    if "vna" in config.bench:
        longest_m = max((cable.length or 1.0) for cable in config.cables)
        return Vna(bench, clock, config.uncertainty, config.sweep.passes, longest_m)
    return Heterodyne(bench, clock, config.uncertainty, config.sweep.passes)
