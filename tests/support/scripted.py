"""A chamber and a thermometer that show whatever a test sets, and note what they are sent."""

import math
from dataclasses import replace
from types import SimpleNamespace

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.bench.retries import Retries
from coaxlab.acquire.chamber.commands import ChamberCommands
from coaxlab.acquire.chamber.monitor import ChamberMonitor
from coaxlab.acquire.config.sensors import Sensor
from coaxlab.acquire.config.tables import ChamberSettings, RecoverySettings, ScheduleSettings
from coaxlab.acquire.control import Control
from coaxlab.acquire.storage.events import EventLog
from coaxlab.drivers import Chamber, ChamberState, Options
from coaxlab.drivers.clock import VirtualClock
from coaxlab.drivers.thermometers.role import Thermometer

NAN = math.nan
BEGAN_S = 17.0
"""An odd start, so that a time cannot pass for a duration."""
SENSORS = {"air": Sensor("", None, "air"), "reel": Sensor("", 0, "reel", "reel")}


def alive(celsius):
    """Air that holds, as a working sensor shows it."""
    return lambda time: celsius + 0.01 * (time // 10 % 7)


def ramp(celsius, per_minute, until_c=None):
    """Air that sets out from `celsius` at the time 0."""

    def air(time):
        now_c = round(celsius + per_minute * max(time, 0) / 60, 6)
        return now_c if until_c is None or (until_c - now_c) * per_minute > 0 else alive(until_c)(time)

    return air


class _Controller(Chamber):
    def identify(self):
        return "a script"

    def read(self):
        rig = self._reached()
        rig.clock.sleep(rig.read_s)
        state = ChamberState(rig.value(rig.air), rig.setpoint, rig.running, **rig.shows)
        return replace(state, **rig.once.pop(0)) if rig.once else state

    def write_setpoint(self, celsius):
        (rig := self._reached()).sent.append(celsius)
        rig.setpoint = rig.setpoint if rig.deaf else celsius
        return celsius

    def set_running(self, on):
        (rig := self._reached()).sent.append("start" if on else "stop")
        rig.running = rig.running if rig.jammed else on

    def stop_every_way(self, *, insist):
        self.set_running(False)
        self.link.sent[-1] += "!" * insist

    def loop_is_on(self):
        return self.link.loop_on

    def setup_problems(self):
        return self.link.problems.pop(0) if self.link.problems else []

    def _reached(self):
        if self.link.down:
            raise self.error("", "no answer")
        return self.link


class _Thermometer(Thermometer):
    def identify(self):
        return "a script"

    def read(self, channels):
        rig = self.link
        rig.thermometer_reads += 1
        if rig.thermometer_down:
            raise self.error("", "no answer")
        return [rig.value(rig.sensors[channel]) for channel in channels]


class _Log(EventLog):
    def __init__(self, clock, control):
        super().__init__(clock, control, BEGAN_S)
        self.samples, self.events, self.temperatures = [], [], []

    def add_temperature(self, *row):
        self.temperatures.append(row)

    def sample(self, sample):
        self.samples.append(sample)

    def _keep(self, event):
        self.events.append(event)


class Rig:
    """Limits of -40 and 80 °C, a band of 2 K, park at 20 °C, 1 K a minute, and 10 minutes' patience.

    `air` and the `sensors` are numbers, lists to go through, or functions of the time since `mark`.
    `sent` holds setpoints, "start", "stop", and "stop!" for one that insists. `traits` are the driver's.
    """

    def __init__(self, air=20.0, setpoint=20.0, running=True, sensors=None, traits=None, **keys):
        self.air, self.setpoint, self.running, self.sensors = air, setpoint, running, sensors or {}
        self.shows, self.once, self.sent, self.problems = {"unit": "C"}, [], [], []
        self.down = self.deaf = self.jammed = self.loop_on = self.thermometer_down = False
        self.read_s = self.thermometer_reads = self._mark_s = 0
        self.clock, self.control = VirtualClock(utc_s=1e9), Control()
        self.log = _Log(self.clock, self.control)
        self.schedule = ScheduleSettings.model_construct(temperatures=(), band=2.0, park=20.0)
        self.recovery = RecoverySettings.model_construct(patience=600.0)
        settings = ChamberSettings.model_construct(limits=(-40.0, 80.0), ramp=1 / 60, **keys)
        drivers = {"chamber": type("Scripted", (_Controller,), traits or {}), "thermometer": _Thermometer}
        slots = {
            name: SimpleNamespace(driver=driver, options=Options(), settings=settings)
            for name, driver in drivers.items()
        }
        self.bench = Bench(slots, lambda *_: self, self.clock)
        self.places = [SENSORS[name] for name in self.sensors]
        self.monitor = ChamberMonitor(self.bench, self.log, self.schedule, self.places)
        self.commands = ChamberCommands(self.bench, self.log, self.monitor)

    def supervised(self, kind):
        """By a ChamberSupervisor, or one of its subclasses."""
        retries = Retries(self.bench, self.log, self.recovery.patience)
        self.supervisor = kind(self.bench, self.log, retries, self.schedule, self.recovery, self.places)
        self.monitor = self.supervisor.monitor
        return self.supervisor

    def poll_for(self, seconds):
        """As a run waits."""
        end_s = self.log.elapsed() + seconds
        while self.supervisor.next_poll_s <= end_s:
            self.clock.sleep(self.supervisor.next_poll_s - self.log.elapsed())
            self.supervisor.poll()
        self.clock.sleep(end_s - self.log.elapsed())

    def read_for(self, seconds, every_s=30):
        """Read and guard, and nothing more."""
        for _ in range(seconds // every_s):
            self.clock.sleep(every_s)
            self.monitor.guard(self.monitor.read())

    def attend(self, leaving, patience_s=600):
        """As a shutdown does. Returns how long it took."""
        began = self.clock.now()
        while leaving.attend(patience_s) or not leaving.done:
            self.clock.sleep(leaving.look_s)
        return self.clock.now() - began

    def mark(self):
        self._mark_s = self.clock.now()

    @property
    def time(self):
        return self.clock.now() - self._mark_s

    def value(self, script):
        if isinstance(script, list):
            return script.pop(0) if len(script) > 1 else script[0]
        return script(self.time) if callable(script) else script

    def told(self, kind):
        return [event.message for event in self.log.events if event.kind == kind]

    def when(self, kind):
        """Since `mark`."""
        return [e.elapsed_s - BEGAN_S - self._mark_s for e in self.log.events if e.kind == kind]

    def close(self):
        pass
