"""Any chamber, oven, hot plate or cryostat that a person sets. Nothing is connected to it."""

import math

from pydantic import field_validator

from ..instrument import Options
from ..roles import Chamber, ChamberState


class ManualOptions(Options):
    """A chamber that is set by hand has no keys of its own, and no `address`."""

    @field_validator("address", "adapter")
    @classmethod
    def _has_none(cls, _: str | None) -> None:
        raise ValueError("a chamber that is set by hand has none; remove this key")


class Manual(Chamber):
    options_type = ManualOptions
    has_link = False
    set_by_hand = True

    def identify(self) -> str:
        return "set by hand"

    def read(self) -> ChamberState:
        return ChamberState(air_c=math.nan, setpoint_c=math.nan, running=False, unit="C")

    def write_setpoint(self, celsius: float) -> float:
        raise self.error("", "only a person can set it")

    def set_running(self, on: bool) -> None:
        raise self.error("", "only a person can start or stop it")


DRIVER = Manual
