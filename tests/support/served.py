"""The simulated bench behind real loopback sockets and pseudo-terminals."""

import select
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from coaxlab import benches
from coaxlab.acquire.config.loading import parse_config
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.run import start_run
from coaxlab.cli.simulate import served_config
from coaxlab.dataset import load
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.served import ServedBench
from coaxlab.simulators.transport.ports import Ports


@contextmanager
def serve(config, speed=1000, seed=0):
    """On this computer's time, scaled. Yields the ServedBench, and the config that points at it."""
    with closing(ServedBench(config.tables, config.files, speed, seed)) as served:
        yield (
            served,
            parse_config(served_config(config, served), "served.toml", Path, benches.checks(simulate=False)),
        )


def run_served(config, folder, seed=0):
    """Run through the real stacks, in virtual time. Returns the outcome, the dataset and the world."""
    clock = _SharedClock()
    with (
        patch.multiple("coaxlab.simulators.served", RealClock=lambda _: clock, Ports=lambda _: clock.ports),
        serve(config, 1, seed) as (served, pointed),
    ):
        environment = replace(benches.new_environment(pointed, simulate=False), clock=clock)
        outcome = start_run(pointed, folder, environment, Control())
    return outcome, load(folder), served.bench.world


class _SharedClock(VirtualClock):
    """One clock for a run and its served bench, so that a slow computer changes nothing in their time."""

    def __init__(self):
        super().__init__()
        self.instant = False  # the run keeps its journal as a real one does
        self.ports, self._runner = _WatchedPorts(self), threading.current_thread()

    def sleep(self, seconds, wake=None):
        # A command that gets no reply must be heard before the wait for it to take effect.
        while threading.current_thread() is self._runner and not self.ports.idle():
            time.sleep(0.0002)
        super().sleep(seconds, wake)


class _WatchedPorts(Ports):
    def __init__(self, clock):
        super().__init__(clock)
        self._sources, self._waiting = {}, set()

    def idle(self):
        """Whether all that was sent has been dealt with. A request is unread, and then its thread busy."""
        serving = {thread: source for thread, source in self._sources.copy().items() if thread.is_alive()}
        try:
            unread = select.select(list(serving.values()), [], [], 0)[0]
        except (OSError, ValueError):  # one is being closed
            return False
        return not unread and self._waiting.issuperset(serving.keys())

    def _readable(self, source):
        self._sources[thread := threading.current_thread()] = source
        self._waiting.add(thread)
        try:
            return super()._readable(source)
        finally:
            self._waiting.remove(thread)
