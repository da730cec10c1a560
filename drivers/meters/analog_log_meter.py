"""Any log detector with a voltage output, read by a SCPI voltmeter."""

import math
from typing import Annotated

from pydantic import Field, field_validator

from ..instrument import Dbm, Options, Seconds, quantity
from ..roles import PowerMeter
from ..scpi import SENTINEL, Command, ScpiInstrument

Volts = Annotated[float, quantity("voltage")]

_READING_S = 4.0  # the slowest usual setting: 100 line cycles, twice for the voltmeter's own zero


class LogMeterOptions(Options):
    """The config keys that describe the detector and set up its voltmeter."""

    slope: Annotated[float, quantity("log slope")]
    """The power is `intercept` + `slope` × the voltage, so it is negative if the voltage falls with power."""
    intercept: Dbm
    """The power that would give 0 V."""
    span: tuple[Volts, Volts] | None = None
    """The voltages between which the detector keeps to its slope. Readings outside them are flagged."""
    settling: Seconds = 0.02
    """The wait before each reading, for the detector's output filter."""
    set_up: tuple[Command, ...] = ("*CLS", "*RST", "CONF:VOLT:DC", "VOLT:DC:NPLC 10")
    """The commands that set the voltmeter up. On RS-232, most need `"SYST:REM"` first."""
    query: Command = Field(default="READ?", min_length=1)
    """The query that gives a fresh reading in volts."""

    @field_validator("slope")
    @classmethod
    def _not_flat(cls, slope: float) -> float:
        if slope == 0:
            raise ValueError("must not be zero")
        return slope


class AnalogLogMeter(ScpiInstrument, PowerMeter):
    kind = "voltmeter"
    floor_dbm = -60.0
    options_type = LogMeterOptions
    options: LogMeterOptions

    def set_up(self) -> None:
        self.command(*filter(None, self.options.set_up))

    def set_frequency(self, hertz: float) -> None:
        """The detector cannot be told. Its frequency response cancels in a ratio."""

    def read(self) -> float:
        options = self.options
        self.clock.sleep(options.settling)
        # Some voltmeters add the unit, and further fields.
        text = self.query(options.query, takes_s=_READING_S).partition(",")[0]
        volts = self.number(options.query, text.removesuffix("DC").removesuffix("V"))
        if abs(volts) >= SENTINEL:
            return math.nan
        if options.span and not min(options.span) <= volts <= max(options.span):
            return -math.inf if (volts < min(options.span)) == (options.slope > 0) else math.nan
        return options.intercept + options.slope * volts

    def zero(self) -> None:
        """A detector that has a zero is zeroed by hand, before the run."""


DRIVER = AnalogLogMeter
