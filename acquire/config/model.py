"""A config that has passed its checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from ...dataset.model import Floats
from ...dataset.schema import Section
from ...drivers.instrument import Instrument, Options
from ...drivers.roles import Chamber
from .alerts import AlertSettings
from .records import JobSettings
from .tables import (
    ROOM_C,
    CableSettings,
    ChamberSettings,
    RecoverySettings,
    ScheduleSettings,
    SweepSettings,
    UncertaintySettings,
)

_ORDINARY_C = (-40.0, ROOM_C, 60.0)

Settings = TypeVar("Settings", bound=Section)
Files = Callable[[str], Path]
"""Finds a file by the name that the config gives it."""


@dataclass(frozen=True)
class Slot(Generic[Settings]):
    """One table under [bench]."""

    driver_name: str
    driver: type[Instrument]
    options: Options
    settings: Settings


@dataclass(frozen=True, eq=False)
class Config:
    """Every table of a config, in SI units."""

    name: str
    text: str
    tables: Mapping[str, Any]
    """As parsed, including what only the simulators read."""
    files: Files
    schedule: ScheduleSettings
    sweep: SweepSettings
    frequency_hz: Floats
    bench: Mapping[str, Slot[Any]]
    cables: tuple[CableSettings, ...]
    recovery: RecoverySettings
    uncertainty: UncertaintySettings
    alerts: AlertSettings
    test: JobSettings

    @property
    def chamber(self) -> ChamberSettings:
        chamber: ChamberSettings = self.bench["chamber"].settings
        return chamber

    @property
    def analyser_ports(self) -> tuple[int, ...]:
        """By cable: the analyser's port at its near end, 1 or 3. Behind a switch it is always 1."""
        if "switch" in self.bench or "vna" not in self.bench:
            return (1,) * len(self.cables)
        return tuple(
            near_port(number, cable.port, len(self.cables)) for number, cable in enumerate(self.cables)
        )

    @property
    def expected_c(self) -> tuple[float, ...]:
        """The temperatures to plan for. A watch that lists none is taken to stay in the ordinary range."""
        low, high = self.chamber.limits
        return self.schedule.temperatures or tuple(min(max(each, low), high) for each in _ORDINARY_C)

    @property
    def air_is_typed(self) -> bool:
        """Whether only a person can read the air."""
        return set_by_hand(self.bench) and "thermometer" not in self.bench

    @property
    def arrival_c(self) -> float | None:
        """Where the chamber goes for the sweep on arrival. None sweeps the cables as they are found.

        An analyser's incoming check is made at 70 °F, if coaxlab can take the chamber there.
        """
        low, high = self.chamber.limits
        return (
            ROOM_C if "vna" in self.bench and drives_chamber(self.bench) and low <= ROOM_C <= high else None
        )


Slots = Mapping[str, Slot[Any]]


def addresses_of(bench: Slots) -> tuple[str, ...]:
    """What must be locked while these instruments are in use."""
    return tuple(slot.options.claim or name for name, slot in bench.items() if slot.driver.has_link)


def set_by_hand(bench: Slots) -> bool:
    """Whether the chamber has no controller that coaxlab can reach."""
    driver = bench["chamber"].driver
    return issubclass(driver, Chamber) and driver.set_by_hand


def drives_chamber(bench: Slots) -> bool:
    """Whether coaxlab may write to a chamber."""
    return "chamber" in bench and bench["chamber"].settings.control and not set_by_hand(bench)


def with_park(schedule: ScheduleSettings, bench: Slots) -> ScheduleSettings:
    """A chamber that may not reach 70 °F parks, by default, at the step that is nearest to that."""
    if "chamber" not in bench or "park" in schedule.model_fields_set:
        return schedule
    low, high = bench["chamber"].settings.limits
    allowed = [celsius for celsius in schedule.temperatures if low <= celsius <= high]
    if low - 1e-6 <= ROOM_C <= high + 1e-6 or not allowed:
        return schedule
    return schedule.model_copy(update={"park": min(allowed, key=lambda celsius: abs(celsius - ROOM_C))})


def near_port(cable: int, stated: int | None, cables: int) -> int:
    """Where a cable, numbered from 0, is on an analyser with no switch.

    A lone cable is always on port 1, since its `port` may be left from a bench with a switch.
    """
    return 1 if cables == 1 else stated or 1 + 2 * cable
