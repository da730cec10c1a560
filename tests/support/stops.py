"""Trials of one stop each: trouble strikes a chamber under the supervisor, with no RF to slow things down."""

import math
from dataclasses import dataclass, replace
from random import Random

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.bench.retries import Retries
from coaxlab.acquire.chamber.approach import Watch
from coaxlab.acquire.chamber.supervisor import ChamberSupervisor
from coaxlab.acquire.control import ChamberDanger, Control
from coaxlab.acquire.engine.shutdown import make_safe
from coaxlab.acquire.storage.events import EventLog
from coaxlab.drivers import Chamber, ChamberState, Options
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from coaxlab.simulators.world.faults import Fault

from .chambers import chamber_config

CAUSES = ("alarm", "runaway", "frozen-sensor", "broken-sensor")
LIMITS_C = (-50.0, 70.0)
_TICK_S = 5.0


class Box:
    """A chamber with other physics than the simulator's, drawn at random. It is also its driver's link."""

    def __init__(self, dice, clock):
        def spread(low, high):
            return low * (high / low) ** dice.random()

        self.rate, self.lag_s, self.leak_s = spread(0.5, 5) / 60, spread(10, 200), spread(5400, 40_000)
        self.sensor_lag_s, self.room_c = spread(5, 40), dice.uniform(16, 28)
        self.digit_k, self.noise_k = (
            dice.choice([1e-6, 0.01, 0.1, 0.1, 1 / 1.8, 1]),
            dice.choice([0, 0.01, 0.03]),
        )
        self.leak_s = max(self.leak_s, 150 / self.rate)  # or it would never reach -40 °C
        self.air_c = self.sensed_c = self.setpoint_c = self.room_c
        self.running = self.powered = False
        self.faults, self.on_step = {}, []
        self._clock, self._dice, self._time, self._power = clock, dice, 0.0, 0.0

    def suffers(self, kind):
        return self._time >= self.faults.get(kind, math.inf)

    @property
    def driving(self):
        return self.powered

    def sync(self):
        while self._time + _TICK_S <= self._clock.now():
            self._time += _TICK_S
            wanted = (self.setpoint_c - self.sensed_c) / (2 * (self.lag_s + self.sensor_lag_s) + 20)
            wanted = min(self.rate, max(-self.rate, wanted + (self.setpoint_c - self.room_c) / self.leak_s))
            wanted = self.rate if self.suffers("runaway") else wanted
            self._power += (wanted * self.powered - self._power) * _TICK_S / self.lag_s
            self.air_c += (self._power + (self.room_c - self.air_c) / self.leak_s) * _TICK_S
            if not self.suffers("frozen-sensor"):
                self.sensed_c += (self.air_c - self.sensed_c) * _TICK_S / self.sensor_lag_s
            for listener in self.on_step:
                listener()

    def shown_c(self):
        noise = 0 if self.suffers("frozen-sensor") else self._dice.gauss(0, self.noise_k)
        celsius = round((self.sensed_c + noise) / self.digit_k) * self.digit_k
        return math.nan if self.suffers("broken-sensor") else celsius

    def close(self):
        pass


class Plugin(Chamber):
    """Has only what the first release asked of a chamber."""

    def identify(self):
        return "a plugin"

    def read(self):
        (box := self.link).sync()
        return ChamberState(
            box.shown_c(), box.setpoint_c, box.running, "C", None, ("hot",) * box.suffers("alarm")
        )

    def write_setpoint(self, celsius):
        self.link.sync()
        self.link.setpoint_c = celsius
        return celsius

    def set_running(self, on):
        (box := self.link).sync()
        box.running, box.powered = on, on or (box.powered and box.suffers("stop-ignored"))


@dataclass
class Stopping:
    """What happened, and the truth. Times count from the decision to stop."""

    cause: str
    reason: str
    early: bool
    """Whether it was stopped before any trouble."""
    driving: bool
    """Whether the chamber was still heating or cooling at the end."""
    stopped_at_c: float
    unsafe_s: float
    said: str
    past_limit_k: float
    stood_still: bool
    """Whether the reading was the same from 10 s to 2 minutes after the stop."""

    @property
    def blind(self):
        return "sensor" in self.cause

    @property
    def driven_away(self):
        """Heated on, from where that can be no drift towards the room."""
        return self.driving and self.cause == "runaway" and self.stopped_at_c > 30


def stop_trial(name, seed, cause, *, ignored, freezes=False):
    """`name` is one of CHAMBERS, or "plugin". With `ignored`, its ordinary stop does nothing.

    With `freezes`, its sensor does so at the very moment of the stop.
    """
    dice, clock, control = Random(f"{name} {seed}"), VirtualClock(), Control()
    limits = [f"{celsius} C" for celsius in LIMITS_C]
    driver = "weiss" if name == "plugin" else name
    config = chamber_config(driver, {"recovery.patience": "10 min"}, limits=limits, fatal_alarms=["*"])
    slot, target_c = config.bench["chamber"], dice.choice([-40.0, -10.0, 35.0, 60.0])
    if name == "plugin":
        truth = Box(dice, clock)
        slot, connect = replace(slot, driver=Plugin, options=Options()), lambda *_: truth
        strike, rate = truth.faults.__setitem__, truth.rate
    else:
        simulated = SimulatedBench(config.tables, config.files, clock, seed)
        truth, connect, rate = simulated.world.oven, simulated.connect, 1 / 60

        def strike(kind, at_s):
            simulated.world.faults.add(Fault("chamber", kind, at_s, math.inf, 0.0))

        strike("whole-degrees", 0 if dice.random() < 0.25 else math.inf)
    # Half of the troubles come on the way, and half after arrival.
    at_s = 120 + dice.uniform(0, 2) * abs(target_c - 21) / rate + dice.choice([0, 900])
    strike(cause, at_s)
    strike("stop-ignored", 0 if ignored else math.inf)
    air, events, samples = [], [], []
    truth.on_step.append(lambda: air.append(truth.air_c))
    control.on_event.append(lambda event: events.append((event, truth.air_c)))
    bench, log = Bench({"chamber": slot}, connect, clock), EventLog(clock, control)
    log.sample = samples.append
    supervisor = ChamberSupervisor(bench, log, Retries(bench, log, 600), config.schedule, config.recovery)
    try:
        supervisor.aim(target_c)
        while clock.now() < at_s + 6 * 3600:
            supervisor.poll()
            clock.sleep(supervisor.next_poll_s - clock.now())
        return None  # it cannot show this trouble, as with a controller that reports no alarms
    except ChamberDanger as danger:
        reason = str(danger)
    halts = [(event.elapsed_s, air_c) for event, air_c in events if "stopping the chamber" in event.message]
    stop_s, stopped_at_c = halts[-1] if halts and "sensor" in reason else (clock.now(), truth.air_c)
    strike("frozen-sensor", stop_s if freezes else math.inf)
    left = make_safe(bench, supervisor.parking(Watch.HEADING, halt=True), log, 600)
    unsafe_s = min((event.elapsed_s for event, _ in events if event.kind == "unsafe"), default=math.inf)
    return Stopping(
        cause=cause,
        reason=reason,
        early=min(stop_s, unsafe_s) < at_s,
        driving=truth.driving,
        stopped_at_c=stopped_at_c,
        unsafe_s=unsafe_s - stop_s,
        said=" ".join((*left.loose_ends, left.chamber)),
        past_limit_k=max(max(air) - LIMITS_C[1], LIMITS_C[0] - min(air), 0.0),
        stood_still=len({sample.air_c for sample in samples if 10 <= sample.elapsed_s - stop_s <= 120}) == 1,
    )
