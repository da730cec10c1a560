"""The journal's facts: what a run must remember besides its readings. Each is stored as JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NotRequired, TypedDict, TypeVar

from pydantic import BaseModel

from ...dataset.run_state import Status
from ..config.amendment import Amendment
from .calibration import Calibration
from .leakage import Leakage

Value = TypeVar("Value")


def _unchanged(value: Any) -> Any:
    return value


@dataclass(frozen=True, eq=False)
class Fact(Generic[Value]):
    """A key of `Journal.get` and `Journal.set`. Its name is on disk, so it never changes."""

    name: str
    default: Value
    read: Callable[[Any], Value] = _unchanged
    write: Callable[[Value], Any] = _unchanged


class Simulation(TypedDict):
    """What it takes to build the same simulated bench again."""

    seed: int
    speed: float | None
    served: NotRequired[bool]


class MadeAmendment(BaseModel, defer_build=True):
    """An amendment that has passed its checks."""

    asked: Amendment
    key: str | None
    """Whoever asked gave it, so that a repeated request can be told from a new one."""
    message: str
    asked_utc: float
    """By this computer's clock."""


STATUS = Fact[Status]("status", Status.RUNNING, Status)
REASON = Fact[str]("reason", "")
LOOSE_ENDS = Fact[list[str]]("loose_ends", [])
"""What the last ending could not make safe."""
CONFIG_TEXT = Fact[str]("config", "")
CONFIG_NAME = Fact[str]("config_name", "")
INPUTS = Fact[dict[str, str]]("inputs", {})
"""By the name that the config gives a file: its copy in the run's folder."""
STARTED_UTC = Fact[float]("started_utc", 0.0)
VERSIONS = Fact[dict[str, str]]("versions", {})
SIMULATION = Fact[Simulation | None]("simulation", None)
CALIBRATION = Fact[Calibration | None](
    "calibration",
    None,
    lambda stored: Calibration.model_validate(stored) if stored else None,
    lambda calibration: calibration.model_dump() if calibration else None,
)
EXERCISED_UTC = Fact[float | None]("exercised_utc", None)
"""When a real run's chamber had last passed `check --exercise`, or 0 if never."""
IDENTITIES = Fact[dict[str, str]]("identities", {})
ADDRESSES = Fact[dict[str, str]]("addresses", {})
"""Those that a resume gave in place of the config's."""
STEP = Fact[int | None]("step", None)
CONNECTED_PATH = Fact[int | None]("path", None)
"""What the operator has connected by hand; None while that is unknown."""
CONNECTED_PATH_3 = Fact[int | None]("path_3", None)
"""The same between an analyser's ports 3 and 4, as with each name that ends so."""
SWITCH_CYCLES = Fact[int]("switch_cycles", 0)
REFERENCE_OHM = Fact[float]("reference_ohm", float("nan"))
INCOMING_C = Fact[float]("incoming_c", float("nan"))
"""The setpoint of the sweep on arrival, if the chamber was running for it."""
OPENING_THROUGH = Fact[int | None]("opening_through", None)
"""The id of a sweep, as is the next."""
CLOSING_THROUGH = Fact[int | None]("closing_through", None)
OPENING_THROUGH_3 = Fact[int | None]("opening_through_3", None)
CLOSING_THROUGH_3 = Fact[int | None]("closing_through_3", None)
OPENING_TWIN = Fact[int | None]("opening_twin", None)
"""The id of the twin's first sweep, from which its drift is counted."""
LEAKAGE = Fact[list[Leakage]](
    "leakage",
    [],
    lambda stored: [Leakage.model_validate(each) for each in stored],
    lambda leakage: [each.model_dump() for each in leakage],
)
"""By cable, once the isolation sweep is over."""
DELAYS = Fact[list[tuple[float, float]] | None]("delays", None)
"""By cable: the delay that closely spaced points showed, and its standard uncertainty. NaN if none."""
AMENDMENTS = Fact[list[MadeAmendment]](
    "amendments",
    [],
    lambda stored: [MadeAmendment.model_validate(each) for each in stored],
    lambda made: [each.model_dump() for each in made],
)
SETPOINT_RANGE = Fact[tuple[float, float] | None]("setpoint_range", None)
"""What the chamber's controller accepted when the run began, if it could tell."""
EARLIER_CLOSINGS = Fact[list[tuple[int, int]]]("earlier_closings", [])
"""The port and the id of each closing through after which an amendment gave the run more to measure."""
FORECAST_MADE = Fact[bool]("forecast_made", False)
RAMP_STEP = Fact[int]("ramp_step", 0)
"""The first step that a ramp has not finished with."""
WATCH_END_S = Fact[float | None]("watch_end", None)
TRACKED_S = Fact[float]("tracked", 0.0)
"""The time up to which a ramp's or a watch's sweeps have been synced to the disk."""
