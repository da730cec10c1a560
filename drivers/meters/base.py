"""What several power meters share."""

import math
import re
from abc import abstractmethod

from pydantic import Field

from ..instrument import Decibels, Options
from ..roles import PowerMeter
from ..scpi import SENTINEL, ScpiInstrument

_AGREEMENT_DB = 0.02
_MOST_REREADS = 4
_ZERO_S = 30.0


class MeterOptions(Options):
    """The config keys of a meter that averages its readings."""

    averages: int = Field(default=4, ge=1, le=1024)
    """How many samples the meter averages into one reading."""
    reread_step: Decibels = 6.0
    """After a larger change of level, read up to four times more, until two readings agree within 0.02 dB."""


class SensorOptions(MeterOptions):
    """The config keys of a meter that may need to be told its sensor's calibration factor."""

    cal_factor: float | None = Field(default=None, ge=1, le=150)
    """In per cent, from the label of a sensor that does not carry its own, such as the 8480 series. On a
    Keysight meter, switch its sensor table off.
    """


class LaggingMeter(PowerMeter):
    """A trigger delay refills the meter's filter, but does not wait for the sensor after a large step."""

    options: MeterOptions
    _last_dbm = -math.inf

    @abstractmethod
    def trigger(self) -> float:
        """One reading, as `read` describes it."""

    def read(self) -> float:
        allowed_db = self.options.reread_step
        for _ in range(1 + _MOST_REREADS):
            before, self._last_dbm = self._last_dbm, self.trigger()
            if not math.isfinite(self._last_dbm) or abs(self._last_dbm - before) <= allowed_db:
                break
            allowed_db = _AGREEMENT_DB
        return self._last_dbm


class ScpiMeter(ScpiInstrument, LaggingMeter):
    """A reading that is out of range may come as an ordinary number. Only the error queue tells."""

    kind = "power meter"

    def set_frequency(self, hertz: float) -> None:
        self.write(f"SENS:FREQ {hertz:.0f}")

    def zero(self) -> None:
        self.verify()  # so that whatever is in the queue afterwards is about the zero
        self.write(command := "CAL:ZERO:AUTO ONCE")
        self.query("*OPC?", takes_s=_ZERO_S)  # zeroing is overlapped
        if entries := self.check_queue(command):
            raise self.error(command, f"it cannot zero, and reports {entries[0][:120]!r}")

    def tolerates(self, entry: str) -> bool:
        """Those that spoil one reading only."""
        return entry.startswith(("-230,", "-231,")) or "overload" in entry.lower()

    def judge(self, value: float, entries: list[str]) -> float | None:
        """What stands in for a reading that the meter has disowned; None if it is good."""
        if not entries:
            return None if abs(value) < SENTINEL else -math.inf if value < 0 else math.nan
        below = all(re.search("log error|please zero", entry, re.IGNORECASE) for entry in entries)
        return -math.inf if below else math.nan
