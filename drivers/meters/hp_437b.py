"""HP 437B and 438A power meters, which are older than SCPI. On the 438A, sensor A."""

import math
import re
from typing import Literal

from ..instrument import Seconds, TextInstrument
from ..links.link import Wire
from ..scpi import SENTINEL
from .base import LaggingMeter, SensorOptions

_READING_S = (0.10, 0.15, 0.25, 1.0, 1.4, 2.2, 3.7, 6.9, 14.0, 27.0)  # by the filter's power of two
_ZERO_POLLS = 30
_CANNOT_ZERO, _NO_SENSOR = "01", "31"
_BELOW_RANGE = ("15", "26", "27")  # the zero has drifted negative; underflow; no logarithm
# Places in the status message.
_MEASUREMENT_ERROR, _ENTRY_ERROR, _MODE, _IN_DBM, _RELATIVE = slice(0, 2), slice(2, 4), slice(4, 6), 14, 17


class Hp437Options(SensorOptions):
    """The config keys of an HP 437B or 438A."""

    model: Literal["437B", "438A"] = "437B"
    """Which meter it is. Of a 438A, sensor A is used."""
    averages: Literal[1, 2, 4, 8, 16, 32, 64, 128, 256, 512] = 4
    """How many samples the meter averages into one reading."""
    filter_code: Literal["count", "exponent"] | None = None
    """What the `FM` code takes. Sources conflict; by default a count on a 437B, and an exponent on a 438A."""
    zeroing: Seconds = 20.0
    """How long the meter is left alone to zero, since any code aborts a 438A's zero."""


class Hp437b(LaggingMeter, TextInstrument):
    identities = r"^HEWLETT.PACKARD, ?437B"
    wire = Wire(device_clear=True)
    options_type = Hp437Options
    options: Hp437Options

    def identify(self) -> str:
        model = self.options.model
        reply = self._ask(command := "*IDN?" if model == "437B" else "?ID")
        if not re.match(rf"(HEWLETT.PACKARD, ?|HP ?){model}\b", reply.upper()):
            raise self.error(command, f"{reply[:60]!r} is not an HP {model}")
        return reply

    def set_up(self) -> None:
        options, newer = self.options, self.options.model == "437B"
        by_count = newer if options.filter_code is None else options.filter_code == "count"
        length = options.averages if by_count else options.averages.bit_length() - 1
        codes = ["LG", "RA", "RE3EN" if newer else "AP", f"FM{length}EN"]
        if options.cal_factor is not None:
            codes.append(f"KB{options.cal_factor:.1f}EN")
        self.write("PR")
        self._status()  # drops an entry error that is not ours
        for code in codes:
            self.write(code)
            self._check(code)

    def set_frequency(self, hertz: float) -> None:
        # It picks a factor from the sensor table, in place of the one that was entered.
        if self.options.model == "437B" and self.options.cal_factor is None:
            self.write(f"FR{max(hertz, 100e3) / 1e9:08.4f}GZ")

    def trigger(self) -> float:
        dbm = self.query_number("TR2", takes_s=2 * _READING_S[self.options.averages.bit_length() - 1])
        if abs(dbm) < SENTINEL:
            return dbm
        code = self._check("TR2")[_MEASUREMENT_ERROR]
        return -math.inf if code in _BELOW_RANGE else math.nan

    def zero(self) -> None:
        self.write("CS")
        self.write("ZE")
        self.clock.sleep(self.options.zeroing)
        for _ in range(_ZERO_POLLS):
            status = self._check("ZE")
            if status[_MEASUREMENT_ERROR] == _CANNOT_ZERO:
                raise self.error("ZE", "it cannot zero, and reports error 01")
            if status[_MODE] != "06":
                return
            if self.options.model == "438A":
                raise self.error(
                    "ZE", f"it was still zeroing after {self.options.zeroing:g} s; raise `zeroing`"
                )
            self.clock.sleep(1.0)
        raise self.error("ZE", "the zeroing does not end")

    def verify(self) -> None:
        self._check("SM")

    def _ask(self, query: str) -> str:
        if self.options.model == "438A":
            self.write("TR3")  # while it holds, as after every reading, it answers nothing
        return self.query(query)

    def _status(self) -> str:
        if not re.match(r"\d{6}.{8}\d..\d", status := self._ask("SM")):
            raise self.error("SM", f"{status[:60]!r} is not a status message")
        return status

    def _check(self, command: str) -> str:
        status = self._status()
        if status[_ENTRY_ERROR] != "00":
            raise self.error(command, f"the instrument reports entry error {status[_ENTRY_ERROR]}")
        if status[_MEASUREMENT_ERROR] == _NO_SENSOR:
            raise self.error(command, "it has no sensor (error 31)")
        if status[_IN_DBM] != "1" or status[_RELATIVE] != "0":
            raise self.error(command, "it no longer reads in dBm")
        return status


DRIVER = Hp437b
