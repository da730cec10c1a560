"""Our cost per committed point beside QCoDeS's, with instruments that take no time.

Each point sets two values, reads one, and is committed to SQLite before the next begins.
"""

import io
import statistics
import time
from contextlib import closing, redirect_stdout
from dataclasses import replace

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.bench.retries import Retries
from coaxlab.acquire.chamber.supervisor import ChamberSupervisor
from coaxlab.acquire.config.loading import ROLES
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.waiting import Waiter
from coaxlab.acquire.measure.receivers import make_receiver
from coaxlab.acquire.measure.sweeper import Sweeper
from coaxlab.acquire.storage.events import RunLog
from coaxlab.acquire.storage.journal import Journal
from coaxlab.drivers import ChamberState
from coaxlab.drivers.clock import RealClock
from support.configs import PAPER, make_config

from . import Figure

POINTS, ROUNDS = 2000, 5


class Instant:
    """The methods of every role, with nothing behind them."""

    floor_dbm, settling_s = -70.0, 0.0

    def start_tuning(self, hertz):
        self.hertz = hertz

    def finish_tuning(self):
        return self.hertz

    def read(self):
        return ChamberState(21.0, 21.0, True, "C") if self.name == "chamber" else -20.0

    def _nothing(self, *arguments):
        return None

    identify = stated_range = set_level = set_output = set_frequency = zero = _nothing
    write_setpoint = set_running = _nothing


def ours_s(path):
    sweep = {"start": "50 MHz", "stop": "320 MHz", "points": POINTS}
    config = make_config(PAPER, {"sweep": sweep, "bench.switch": None, "bench.source.backoff": "0 dB"})
    config = replace(
        config,
        bench={
            name: replace(slot, driver=type("Driver", (Instant, ROLES[name][0]), {}))
            for name, slot in config.bench.items()
        },
    )
    bench = Bench(config.bench, lambda *_: None, clock := RealClock())
    with closing(Journal.create(path, {})) as journal:
        log = RunLog(journal, clock, Control())
        retries = Retries(bench, log, config.recovery.patience)
        waiter = Waiter(
            log, ChamberSupervisor(bench, log, retries, config.schedule, config.recovery), retries, 1
        )
        sweeper = Sweeper(bench, make_receiver(config, bench, clock), log, waiter, {}, ["reel-1"])
        began = time.perf_counter()
        with sweeper.rf_on():
            trace = sweeper.sweep(0, 0, config.frequency_hz, passes=1)
            with journal.durably():
                journal.accept(trace.id)
        seconds = time.perf_counter() - began
        assert journal.count("readings") == POINTS
    return seconds


def theirs_s(path):
    from qcodes.dataset import Measurement, initialise_or_create_database_at, new_experiment
    from qcodes.parameters import ManualParameter

    initialise_or_create_database_at(path)
    source, lo, meter = (ManualParameter(name, initial_value=-20.0) for name in ("source", "lo", "meter"))
    measurement = Measurement(new_experiment("sweep", "cable"))
    measurement.register_parameter(source).register_parameter(lo).register_parameter(
        meter, setpoints=(source, lo)
    )
    with redirect_stdout(io.StringIO()), measurement.run() as saver:
        began = time.perf_counter()
        for point in range(POINTS):
            source(hertz := 50e6 + point)
            lo(hertz + 30e6)
            saver.add_result((source, hertz), (lo, hertz + 30e6), (meter, meter()))
            saver.flush_data_to_database()
        return time.perf_counter() - began


def measure(scratch):
    rounds = [(ours_s(scratch / f"{n}.sqlite"), theirs_s(scratch / f"{n}.db")) for n in range(ROUNDS)]
    ours, theirs = (statistics.median(times) / POINTS * 1e6 for times in zip(*rounds, strict=True))
    yield Figure("coaxlab", ours, "µs a point")
    yield Figure("QCoDeS", theirs, "µs a point")
    yield Figure("coaxlab over QCoDeS", ours / theirs, "times", most=0.1)
