"""The schedule: dwell and sweep at each temperature, or ramp, or watch. It resumes from the journal."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ...dataset.run_state import EventKind
from ..bench.instruments import Bench
from ..chamber.supervisor import ChamberSupervisor
from ..config.duration import ramp_s, sweeps_s
from ..config.model import Config, drives_chamber
from ..config.tables import ROOM_C
from ..control import Activity, RunFailed, SweepBroken
from ..measure.receiver import Receiver
from ..measure.references import reference_for
from ..measure.sweeper import Sweeper
from ..storage import facts
from ..storage.events import RunLog
from ..storage.facts import Fact
from ..storage.journal import INCOMING
from ..thermal.dwell import Dwell
from ..thermal.reels import Reels
from ..thermal.spot_sweeps import SpotSweeps
from .change_watch import ChangeWatch
from .ramp import Ramp
from .step_sweeps import StepSweeps
from .survey import Survey
from .track_sweeps import TrackSweeps
from .waiting import Waiter
from .watch import Watch

_MOST_BROKEN_SWEEPS = 5
_AT_ROOM_S = 1800.0  # a chamber that someone else parks may come to rest there, short of the band
_RECENT_READINGS = 400  # of a cable, so that fitting between polls of the chamber stays quick in a long run


class Sequencer:
    """Takes a config's schedule through, and builds the parts that do the work."""

    def __init__(
        self,
        config: Config,
        bench: Bench,
        receiver: Receiver,
        log: RunLog,
        waiter: Waiter,
        supervisor: ChamberSupervisor,
    ):
        self._config, self._reference = config, reference_for(config)
        self._bench, self._log, self._waiter, self._supervisor = bench, log, waiter, supervisor
        self._sweeper = Sweeper(
            bench, receiver, log, waiter, self._reference.ports, [cable.name for cable in config.cables]
        )
        self._survey = Survey(config, bench, receiver, log, waiter, self._sweeper, self._reference)
        self._step_sweeps = StepSweeps(config, log, waiter, supervisor, self._sweeper, self._reference)
        spot_sweeps = SpotSweeps(config.frequency_hz, log.journal, self._sweeper, self._reference)
        reels = Reels(config, log.journal, _RECENT_READINGS)
        self._dwell = Dwell(config.schedule, config.chamber, log, waiter, supervisor, spot_sweeps, reels)
        self._changes = ChangeWatch(config, log, reels)
        self._setpoints = config.schedule.temperatures
        # A step that was added since the config was read brings a new sequencer at the next wait.
        self._order = [step for step in self._step_sweeps.plan.order if step < len(self._setpoints)]
        self._sweeps_s = sweeps_s(config)
        to_come = [step for step in self._order if self._step_sweeps.pending(step)] or [0]
        setpoints = [self._setpoints[step] for step in to_come if self._setpoints]
        ramps = [ramp_s(config.schedule, config.chamber, *pair) for pair in pairwise(setpoints)]
        # By step: how many come after it, and how long the ramps between those take.
        self._after = {step: (len(ramps) - turn, sum(ramps[turn:])) for turn, step in enumerate(to_come)}
        sweeps = TrackSweeps(config, log, waiter, supervisor, self._sweeper, self._reference)
        self._moving: Ramp | Watch | None = None
        if config.schedule.method == "ramp":
            self._moving = Ramp(config, log, waiter, supervisor, sweeps)
        elif config.schedule.method == "watch":
            self._moving = Watch(config, log, waiter, sweeps)
        waiter.forecast = self._moving.forecast if self._moving else self._forecast

    def run(self, after_step: Callable[[], None]) -> None:
        step_sweeps = self._step_sweeps
        self._greet()
        self._survey.isolation()
        self._reference.begin(self)
        if step_sweeps.pending(INCOMING):
            self._incoming()
        if self._moving:
            self._moving.run(after_step)
        else:
            self._dwell_at_each(after_step)
        self._reference.finish(self)

    def _dwell_at_each(self, after_step: Callable[[], None]) -> None:
        for step in self._order:
            if self._step_sweeps.pending(step):
                self._reference.reopen(self, self._log.journal)
                self._visit(step, self._setpoints[step])
                self._changes.look()
                after_step()
        self._changes.look()  # a run may have died between its last sweep and the look at it

    def connect(self, path: int) -> None:
        self._sweeper.ask_for(path)

    def sweep_reference(self, fact: Fact[int | None], step: int) -> None:
        self._despite_pauses(partial(self._step_sweeps.measure_reference, fact, step))

    def park(self) -> None:
        if self._config.schedule.method != "watch":
            self._aim(self._config.schedule.park)
            room_s = math.inf if drives_chamber(self._config.bench) else _AT_ROOM_S
            self._dwell.arrive(self._config.schedule.park, room_s)

    def _greet(self) -> None:
        """Reach every instrument, which also ends any RF that a killed process left on."""
        journal = self._log.journal
        for name in self._config.bench:
            if name != "thermometer":
                self._waiter.persist(partial(self._bench.instrument, name))
        if "thermometer" in self._config.bench:
            self._waiter.look()  # the run may be able to do without it
        for name, earlier in journal.get(facts.IDENTITIES).items():
            if (identity := self._bench.identities.get(name, earlier)) != earlier:
                self._log.event(EventKind.SWAPPED, f"the {name} was {earlier!r} and is now {identity!r}")
        journal.set(facts.IDENTITIES, self._bench.identities)

    def _incoming(self) -> None:
        """Sweep before the chamber moves, so that a bad lead shows while someone is still there."""
        self._reference.connect_cables(self)
        if "vna" in self._config.bench:
            self._survey.before_arrival(self._supervisor.air_c)
        if (celsius := self._config.arrival_c) is not None:
            self._log.journal.set(facts.INCOMING_C, celsius)
            self._aim(celsius)
            self._dwell.arrive(celsius)
        self._despite_pauses(partial(self._step_sweeps.measure, INCOMING, {}))
        self._survey.after_arrival(self._supervisor.air_c)

    def _visit(self, step: int, setpoint: float) -> None:
        log = self._log
        self._waiter.hold()
        self._waiter.doing(Activity.RAMPING)
        begun, self._waiter.step = self._waiter.step == step, step  # before an amendment
        if log.journal.get(facts.STEP) != step:
            self._supervisor.band_timer.end()  # even at the same setpoint, each step has its own dwell
        self._aim(setpoint)
        self._waiter.look()
        log.journal.set(facts.STEP, step)
        if not begun:
            count = len(self._setpoints)
            log.event(
                EventKind.STEP, f"step {step + 1} of {count}: {self._config.schedule.in_words(setpoint)}"
            )
        broken = 0
        while pending := self._step_sweeps.pending(step):
            readiness = self._dwell.wait(step, pending)
            if not self._waiter.air_still_in_band():
                continue
            began = log.elapsed()
            try:
                self._step_sweeps.measure(step, readiness)
                self._sweeps_s = log.elapsed() - began
            except SweepBroken as reason:
                log.event(EventKind.RETAKE, f"{reason}; the sweep will be taken again")
                broken += not log.control.paused
                if broken >= _MOST_BROKEN_SWEEPS:
                    raise RunFailed(f"{broken} sweeps in a row were broken: {reason}") from None

    def _aim(self, celsius: float) -> None:
        if self._supervisor.target_c not in (None, celsius):
            self._supervisor.band_timer.end()
        self._waiter.persist(partial(self._supervisor.aim, celsius))

    def _despite_pauses(self, measure: Callable[[], None]) -> None:
        while True:
            self._waiter.hold()
            try:
                return measure()
            except SweepBroken as reason:
                self._log.event(EventKind.RETAKE, f"{reason}; the sweep will be taken again")

    def _forecast(self) -> tuple[float | None, float]:
        step = self._waiter.step if self._waiter.step in self._after else next(iter(self._after))
        (later, ramps_s), air = self._after[step], self._supervisor.air_c
        remaining = ramps_s + later * (self._dwell.usual_s() + self._sweeps_s)
        if not self._step_sweeps.pending(step):
            return None, remaining
        left = self._dwell.left_s()
        remaining += ramp_s(
            self._config.schedule, self._config.chamber, ROOM_C if air is None else air, self._setpoints[step]
        )
        return (left if self._waiter.step >= 0 else None), remaining + left + self._sweeps_s
