"""How people steer a run, and what they see of it. Safe to use from other threads and signal handlers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

from ..dataset.errors import CoaxlabError, InputError
from ..dataset.model import Event
from ..dataset.run_state import Name, Status
from ..dataset.units import parse_quantity

Result = TypeVar("Result")

_CREDIBLE_C = (-273.15, 2000.0)


class RunFailed(CoaxlabError):
    """The run cannot go on. It can be resumed once the cause is mended."""


class ChamberDanger(RunFailed):
    """The chamber cannot be trusted to park, so it is stopped instead."""


class Stopped(Exception):
    """Someone asked the run to end, as "interrupted" or "aborted"."""


class SweepBroken(Exception):
    """The conditions for a sweep ended while it was being taken."""


@dataclass(frozen=True)
class Prompt:
    """Asks the operator to connect something between the bench's leads, or to see to the chamber."""

    text: str
    cable: str | None
    """The cable to connect, or None for the through."""
    port: int | None = None
    terminated: bool = False
    """Asks for a termination on each lead, in place of the through."""
    attenuator_db: float | None = None
    """Asks for an attenuator of this loss, in place of the through."""
    about: Literal["leads", "chamber", "setpoint", "air", "stop"] = "leads"
    """Only "leads" has something to connect. "chamber" asks whether it may start. The others ask a person
    to set it, to read its air, or to switch it off.
    """
    setpoint_c: float | None = None
    """The temperature to set, or the one to wait for before reading the air."""
    quantity: Literal["temperature"] | None = None
    """If given, the answer is a value with its unit, such as "23.5 C"."""
    complaint: str = field(default="", compare=False)
    """What was wrong with the last answer, when the prompt is put again."""

    def read(self, value: object) -> float | None:
        """An answer as °C, or None if no value is asked for. Raises InputError if it will not do."""
        if self.quantity is None:
            return None
        if value is None or not str(value).strip():
            raise InputError('type the temperature with its unit, like "23.5 C", "74 F" or "4.2 K"')
        celsius = parse_quantity(str(value)[:200], self.quantity)
        if not _CREDIBLE_C[0] < celsius < _CREDIBLE_C[1]:
            raise InputError(f"no chamber is at {str(value).strip()}")
        return celsius


Operator = Callable[[Prompt], str | None]
"""Stands in for a person. To a prompt for a value it gives that, or None while it is still waiting."""


class Activity(Name):
    """What a run is doing at the moment."""

    STARTING = "starting"
    RAMPING = "ramping"
    DWELLING = "dwelling"
    SWEEPING = "sweeping"
    RECOVERING = "recovering"
    PROMPTING = "prompting"
    PAUSED = "paused"
    STOPPING = "stopping"

    @property
    def open_ended(self) -> bool:
        """Whether nobody can tell how long it will last, and so when the run will finish."""
        return self in (Activity.RECOVERING, Activity.PROMPTING, Activity.PAUSED, Activity.STOPPING)


@dataclass(frozen=True)
class Progress:
    """A run at one moment. Times are bench seconds."""

    activity: Activity
    step: int
    """From 0; -1 before the first."""
    steps: int
    elapsed_s: float
    utc_s: float
    setpoint_c: float | None
    air_c: float | None
    dwell_left_s: float | None
    remaining_s: float
    lost: tuple[str, ...]
    """The instruments that do not answer."""
    prompt: Prompt | None
    thermometer_air_c: float | None = None
    """The thermometer's sensor in the air. None if there is none, or it gives no temperature."""
    cable_c: tuple[tuple[str, float | None], ...] = ()
    """The name of each cable that has a sensor, and what that reads."""
    air_typed_s: float | None = None
    """If `air_c` was typed by a person, the elapsed time at which it was."""
    scale: str = "F"
    """"F" or "C": the one that the config is written in, which should be shown first."""


class Control:
    """Steers a run from another thread: stop it, pause it, answer its prompt, or read its progress.

    These are plain attributes, which the run reads between any two readings.
    """

    def __init__(self) -> None:
        self.ending: Status | None = None
        self.interrupted = False
        """Whether `interrupt` was called, even after an abort. It cuts the watch on the chamber short."""
        self.paused = False
        self.prompt: Prompt | None = None
        self.answered_c: float | None = None
        """The value of the last answer, if one was asked for."""
        self.progress: Progress | None = None
        self.on_event: list[Callable[[Event], object]] = []
        self.on_progress: list[Callable[[Progress], object]] = []
        """Listeners run on the sequencer's thread, so they must not block."""

    def interrupt(self) -> None:
        """Stop safely, to be resumed later."""
        self.interrupted = True
        self.ending = self.ending or Status.INTERRUPTED

    def abort(self) -> None:
        """Stop safely, not meaning to resume."""
        self.ending = Status.ABORTED

    def answer(self, value: str | None = None) -> None:
        """Confirm that what `prompt` asks for has been done, or give the `value` that it asks for.

        A bad or missing value raises InputError, and the prompt stands.
        """
        if (prompt := self.prompt) is not None:
            self.answered_c = prompt.read(value)
        self.prompt = None


class Waiting(Protocol):
    """How the parts of a run pass time, with the chamber watched. The engine's Waiter says what each does."""

    step: int

    def doing(self, activity: Activity) -> None: ...

    def tick(self) -> None: ...

    def wait(self, seconds: float, until: Callable[[], bool] = ...) -> None: ...

    def persist(self, operation: Callable[[], Result]) -> Result: ...

    def hold(self) -> float: ...

    def ask(self, prompt: Prompt) -> None: ...
