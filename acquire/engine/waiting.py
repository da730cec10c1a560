"""All waiting happens here, so the chamber is watched and the operator heard whatever else goes on."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ...dataset.run_state import EventKind
from ..bench.retries import Retries
from ..chamber.supervisor import ChamberSupervisor
from ..chamber.trend import beyond_room_k
from ..control import Activity, Operator, Progress, Prompt, Stopped
from ..storage.events import RunLog, tell
from ..storage.journal import AIR

Result = TypeVar("Result")

_PROMPT_LOOK_S = 5.0
_BEARABLE_K = 10.0  # beyond the room's range


class Waiter:
    """Passes time for the whole run, and publishes its progress."""

    def __init__(self, log: RunLog, supervisor: ChamberSupervisor, retries: Retries, steps: int) -> None:
        self.step = -1
        self.forecast: Callable[[], tuple[float | None, float]] = lambda: (None, 0.0)
        """Gives the dwell left and the time to the finish."""
        self.operator: Operator | None = None
        """Stands in for a person, doing what a prompt asks."""
        self.between_sweeps: Callable[[], None] = lambda: None
        """Called wherever the run may be taken elsewhere by an exception."""
        self.steps = steps
        self._log, self._supervisor, self._retries = log, supervisor, retries
        self._control = log.control
        self._activity = Activity.STARTING

    def doing(self, activity: Activity) -> None:
        if activity != self._activity:
            self._activity = activity
            self.publish()

    def tick(self) -> None:
        """Call between any two readings."""
        if self._control.ending:
            raise Stopped
        if self._log.elapsed() >= self._supervisor.next_poll_s:
            self.look()

    def look(self) -> None:
        """Poll the chamber now."""
        self._supervisor.poll()
        self.publish()

    def wait(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        log, control = self._log, self._control
        end = log.elapsed() + seconds
        self.tick()
        while (now := log.elapsed()) < end and not until():
            # The extra microsecond keeps rounding from leaving a virtual clock just short for ever.
            nap = min(end, self._supervisor.next_poll_s) - now + 1e-6
            log.clock.sleep(nap, wake=lambda: bool(control.ending) or until())
            self.tick()

    def persist(self, operation: Callable[[], Result]) -> Result:
        """Carry out an operation under the recovery policy."""
        activity = self._activity

        def back_off(seconds: float) -> None:
            self.doing(Activity.RECOVERING)
            self.wait(seconds)
            self.doing(activity)

        return self._retries.persist(operation, back_off)

    def hold(self) -> float:
        """Wait out a pause, and for whatever the chamber needs of a person.

        Returns the time that no deadline should count: that, and what someone else took to move the air.
        """
        began, control, supervisor = self._log.elapsed(), self._control, self._supervisor
        while control.paused or supervisor.question:
            if question := None if control.paused else supervisor.question:
                self.ask(question, moot=lambda: supervisor.question is None)
                supervisor.confirm(question, control.answered_c)
            else:
                self._log.event(EventKind.PAUSED, "paused; the chamber holds its setpoint")
                self._wait_as(Activity.PAUSED, lambda: not control.paused)
                self._log.event(EventKind.CONTINUED, "continued")
        self.between_sweeps()
        return max(self._log.elapsed() - began, supervisor.excused_s())

    def air_still_in_band(self) -> bool:
        """Call before a sweep. Air that only a person can read is read again."""
        breaks = self._supervisor.band_timer.breaks
        self._supervisor.want_fresh_air()
        if self._supervisor.question:
            self.hold()
        return self._supervisor.band_timer.breaks == breaks

    def ask(self, prompt: Prompt, moot: Callable[[], bool] = lambda: False) -> None:
        """Wait for the answer, or until the question has become `moot`."""
        control, air_c = self._control, self._supervisor.air_c
        if prompt.about == "leads" and air_c is not None and abs(beyond_room_k(air_c)) > _BEARABLE_K:
            air = self._supervisor.monitor.in_words(air_c)
            prompt = replace(prompt, text=f"{prompt.text}, once it is safe to reach in: the air is at {air}")
        control.answered_c = None
        if self.operator is None:
            control.prompt = prompt
        self._log.event(EventKind.PROMPT, prompt.text)
        if self.operator is not None:
            while (value := self.operator(prompt)) is None and prompt.quantity:
                self.wait(60)
            control.answered_c = prompt.read(value)
        self._wait_as(Activity.PROMPTING, lambda: control.prompt is None or moot())
        control.prompt = None

    def _wait_as(self, activity: Activity, done: Callable[[], bool]) -> None:
        before = self._activity
        self.doing(activity)
        while not done():
            if activity == Activity.PROMPTING:  # an amendment may have made the prompt needless
                self.between_sweeps()
            self.wait(_PROMPT_LOOK_S if activity == Activity.PROMPTING else 60, until=done)
        self.doing(before)

    def publish(self) -> None:
        """Tell the listeners where the run stands."""
        dwell_left, remaining = self.forecast()
        witnesses, lost = self._supervisor.monitor.witnesses, self._retries.lost
        on_cables = [(name, witnesses.celsius.get(at)) for at, name in witnesses.names.items() if at != AIR]
        halted = self._supervisor.awaits_sensor and self._activity in (Activity.RAMPING, Activity.DWELLING)
        self._control.progress = progress = Progress(
            activity=Activity.RECOVERING if halted else self._activity,
            step=self.step,
            steps=self.steps,
            elapsed_s=self._log.elapsed(),
            utc_s=self._log.clock.utc(),
            setpoint_c=self._supervisor.target_c,
            air_c=self._supervisor.air_c,
            dwell_left_s=dwell_left,
            remaining_s=remaining,
            lost=tuple(sorted(lost | {"thermometer"} if witnesses.lost else lost)),
            prompt=self._control.prompt,
            scale=self._supervisor.monitor.scale,
            thermometer_air_c=witnesses.celsius.get(AIR),
            cable_c=tuple(on_cables),
            air_typed_s=self._supervisor.air_typed_s,
        )
        tell(self._control.on_progress, progress)
