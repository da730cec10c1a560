"""All waiting happens here, so the chamber is watched and the operator heard whatever else goes on."""

from collections.abc import Callable
from typing import TypeVar

from ...dataset.run_state import EventKind
from ..bench.retries import Retries
from ..chamber.supervisor import ChamberSupervisor
from ..control import Activity, Progress, Prompt, Stopped
from ..storage.events import RunLog, tell

Result = TypeVar("Result")


class Waiter:
    """Passes time for the whole run, and publishes its progress."""

    def __init__(self, log: RunLog, supervisor: ChamberSupervisor, retries: Retries, steps: int) -> None:
        self.step = -1
        self.forecast: Callable[[], tuple[float | None, float]] = lambda: (None, 0.0)
        """Gives the dwell left and the time to the finish."""
        self.operator: Callable[[Prompt], None] | None = None
        """Stands in for a person, doing what a prompt asks."""
        self._log, self._supervisor, self._retries = log, supervisor, retries
        self._control = log.control
        self._steps = steps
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
        """Wait out a pause, and for leave to start a chamber that has stopped. Returns how long that took."""
        began, control, supervisor = self._log.elapsed(), self._control, self._supervisor
        while control.paused or supervisor.question:
            if question := None if control.paused else supervisor.question:
                self.ask(question, moot=lambda: supervisor.question is None)
                supervisor.confirm()
            else:
                self._log.event(EventKind.PAUSED, "paused; the chamber holds its setpoint")
                self._wait_as(Activity.PAUSED, lambda: not control.paused)
                self._log.event(EventKind.CONTINUED, "continued")
        return self._log.elapsed() - began

    def ask(self, prompt: Prompt, moot: Callable[[], bool] = lambda: False) -> None:
        """Wait for the answer, or until the question has become `moot`."""
        if self.operator is None:
            self._control.prompt = prompt
        self._log.event(EventKind.PROMPT, prompt.text)
        if self.operator is not None:
            self.operator(prompt)
        self._wait_as(Activity.PROMPTING, lambda: self._control.prompt is None or moot())
        self._control.prompt = None

    def _wait_as(self, activity: Activity, done: Callable[[], bool]) -> None:
        before = self._activity
        self.doing(activity)
        while not done():
            self.wait(60, until=done)
        self.doing(before)

    def publish(self) -> None:
        """Tell the listeners where the run stands."""
        dwell_left, remaining = self.forecast()
        self._control.progress = progress = Progress(
            activity=self._activity,
            step=self.step,
            steps=self._steps,
            elapsed_s=self._log.elapsed(),
            utc_s=self._log.clock.utc(),
            setpoint_c=self._supervisor.target_c,
            air_c=self._supervisor.air_c,
            dwell_left_s=dwell_left,
            remaining_s=remaining,
            lost=tuple(sorted(self._retries.lost)),
            prompt=self._control.prompt,
        )
        tell(self._control.on_progress, progress)
