"""The simulated bench behind real loopback sockets and pseudo-terminals."""

from contextlib import closing, contextmanager
from pathlib import Path

from coaxlab import benches
from coaxlab.acquire.config.loading import parse_config
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.run import start_run
from coaxlab.cli.simulate import served_config
from coaxlab.dataset import load
from coaxlab.simulators.served import ServedBench


@contextmanager
def serve(config, speed=1000, seed=0):
    """Yields the ServedBench, and the config that points at it."""
    with closing(ServedBench(config.tables, config.files, speed, seed)) as served:
        yield (
            served,
            parse_config(served_config(config, served), "served.toml", Path, benches.checks(simulate=False)),
        )


def run_served(config, folder, speed=5000, seed=0):
    """Run through the real stacks. Returns the outcome, the dataset and the world."""
    with serve(config, speed, seed) as (served, pointed):
        outcome = start_run(pointed, folder, benches.new_environment(pointed, simulate=False), Control())
    return outcome, load(folder), served.bench.world
