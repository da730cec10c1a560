"""Proves, with a person present, that a chamber starts, follows its setpoint and stops."""

import math
from collections.abc import Callable, Sequence

from ...dataset.units import format_duration
from ...drivers.errors import InstrumentError
from ..bench.instruments import Bench
from ..chamber.commands import ChamberCommands
from ..chamber.monitor import ChamberMonitor
from ..chamber.restarts import refuse_after_trip
from ..chamber.stopping import LOOK_S
from ..chamber.trend import ROOM_RANGE_C, beyond_room_k
from ..config.model import Config, drives_chamber
from ..config.tables import ScheduleSettings
from ..control import ChamberDanger, Control, Prompt, RunFailed, Stopped
from ..engine.environment import Environment
from ..storage.events import EventLog
from ..storage.exercise import record_exercise
from .finding import Finding

_MOVE_K, _SEEN_K = 4.0, 2.5  # seen even in whole degrees
_BAIT_K = 6.0
_LEAST_LEG_S, _LEAST_WATCH_S = 1200.0, 300.0
_STOP_TRIES = 3
_QUESTION = "The chamber will start, and move by a few degrees. See that its door is shut, and stay by it"


def exercise_chamber(
    config: Config,
    bench: Bench,
    environment: Environment,
    control: Control,
    say: Callable[[str], None],
    ask: Callable[[Prompt], object],
    known: Sequence[Finding],
) -> list[Finding]:
    """Exercise the chamber unless a `known` problem is its own, and record the result of a real one."""
    if not drives_chamber(config.bench):
        say("Exercise: not tried, because coaxlab does not drive this chamber")
        return []
    if any("chamber" in problem.message or "controller's" in problem.message for problem in known):
        say("Exercise: not tried, because of the chamber's problems")
        return []
    say("Exercise:")
    problems = _Exercise(bench, EventLog(environment.clock, control), config.schedule, say).run(ask)
    if environment.simulation is None:
        record_exercise(config, bench.identities["chamber"], None if problems else environment.clock.utc())
    return problems


class _Failed(Exception):
    def __init__(self, message: str, remedy: str) -> None:
        self.finding = Finding(f"chamber: {message}", remedy)


class _Exercise:
    """Moves the air down and up again. Then it sets it low once more and stops, so that it must not follow.

    The last leg goes down because neither a fan nor a load can imitate that.
    """

    def __init__(
        self, bench: Bench, log: EventLog, schedule: ScheduleSettings, say: Callable[[str], None]
    ) -> None:
        self._bench, self._log, self._park_c, self._say = bench, log, schedule.park, say
        self._monitor = ChamberMonitor(bench, log, schedule)
        self._commands = ChamberCommands(bench, log, self._monitor)

    def run(self, ask: Callable[[Prompt], object]) -> list[Finding]:
        """Returns the problems, and leaves the chamber stopped. Raises Stopped on an interrupt."""
        problems: list[Finding] = []
        passed = touched = False
        try:
            ask(Prompt(_QUESTION, None, about="chamber"))
            start_c, sign = self._plan()
            touched = True
            self._go(start_c, sign)
            passed = True
        except _Failed as failure:
            problems.append(failure.finding)
        except (InstrumentError, RunFailed) as error:
            problems.append(
                Finding(f"chamber: the exercise ended: {error}", "mend that, and exercise it again")
            )
        except BaseException:  # an interrupt, a closed terminal or a defect
            if touched and (unstopped := self._stop_for_good()):
                self._say(f"  {unstopped[0].message}; {unstopped[0].remedy}")
            raise
        return problems + (self._stop_for_good() if touched and not passed else [])

    def _plan(self) -> tuple[float, int]:
        """Where the air is, and the direction of the first leg."""
        air_c = self._look()
        if (state := self._monitor.state) and not state.running:
            refuse_after_trip(state)
        if beyond_room_k(air_c):
            room = " to ".join(map(self._monitor.in_words, ROOM_RANGE_C))
            raise _Failed(f"the exercise needs the air at {room}", "run `coaxlab park --wait` first")
        within = self._monitor.within_limits
        for sign in (-1, 1):
            if within(air_c + sign * (_BAIT_K + 2)) and within(air_c - sign * 2):
                return air_c, sign
        raise _Failed("its limits leave no room for the exercise", f"allow {_BAIT_K + 2:g} K on one side")

    def _go(self, start_c: float, sign: int) -> None:
        commands = self._commands
        commands.start(start_c + sign * _MOVE_K)
        took_s = self._await(start_c + sign * _SEEN_K, sign, "started")
        commands.move(start_c - sign)
        self._await(start_c + sign * (_MOVE_K - _SEEN_K - 1), -sign, "followed a new setpoint")
        stopped_c = self._look()
        commands.move(start_c + sign * _BAIT_K)
        self._bench.chamber.set_running(False)
        if self._bench.chamber.read().running:
            raise _Failed("it still reports running after a stop", "check `run_event`, or the driver's keys")
        # Three times as long as it needed to move this far when it was running.
        end_s = self._log.elapsed() + (watch_s := max(_LEAST_WATCH_S, 3 * took_s))
        while self._log.elapsed() < end_s:
            if sign * ((air_c := self._next_look()) - stopped_c) >= _SEEN_K:
                raise _Failed(
                    f"it reported a stop, but its air went on to {self._monitor.in_words(air_c)}",
                    "give the controller the chamber's power (on a TestEquity, turn the TEMP switch to "
                    "EVENT 1), or correct `run_event`",
                )
        commands.write_while_stopped(self._park_c)
        self._say(
            f"  stopped: the air ignored its setpoint for {format_duration(watch_s)}. It is left stopped"
        )

    def _await(self, mark_c: float, sign: int, what: str) -> float:
        """Wait for the air to pass a mark. Returns how long that took."""
        began, from_c = self._log.elapsed(), self._look()
        allowed_s = max(_LEAST_LEG_S, 3 * _MOVE_K / self._monitor.settings.ramp)
        while sign * ((air_c := self._next_look()) - mark_c) < 0:
            took_s = self._log.elapsed() - began
            if took_s > allowed_s or sign * (air_c - from_c) < -2 * _MOVE_K:
                raise _Failed(
                    f"its air did not follow the setpoint, and was {self._monitor.in_words(air_c)} "
                    f"after {format_duration(took_s)}",
                    "see that its switches let the controller heat and cool, and compare with its panel",
                )
        took_s = self._log.elapsed() - began
        self._say(f"  {what}: the air reached {self._monitor.in_words(air_c)} in {format_duration(took_s)}")
        return took_s

    def _next_look(self) -> float:
        self._log.clock.sleep(LOOK_S, wake=lambda: bool(self._log.control.ending))
        return self._look()

    def _look(self) -> float:
        if self._log.control.ending:
            raise Stopped
        state = self._monitor.read()
        self._monitor.guard(state)
        if math.isnan(state.air_c):
            raise ChamberDanger("its air sensor is broken")
        return state.air_c

    def _stop_for_good(self) -> list[Finding]:
        for _ in range(_STOP_TRIES):
            self._bench.drop("chamber")
            try:
                self._commands.stop(self._park_c, insist=True)
            except InstrumentError as error:
                failure = error
            else:
                self._say("  told it to stop by every means; see for yourself that it has")
                return []
        return [Finding(f"chamber: it could not be stopped: {failure}", "switch it off by hand")]
