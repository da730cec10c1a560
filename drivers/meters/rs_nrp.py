"""Rohde & Schwarz NRP power sensors."""

import math

from pydantic import Field

from ..instrument import Seconds
from .base import MeterOptions, ScpiMeter

_MEASURING = 16
_POLL_S = 0.01
_OVERDUE_S = 0.5


class NrpOptions(MeterOptions):
    """The config keys of an NRP sensor."""

    aperture: Seconds = Field(default=0.02, ge=1e-5, le=2)
    """The length of one sample. A reading takes 2 × `averages` × `aperture`."""


class RsNrp(ScpiMeter):
    identities = r"ROHDE.*,\s*NRP"
    options_type = NrpOptions
    options: NrpOptions
    _latches = False

    def set_up(self) -> None:
        self.command(
            "*CLS",
            "*RST",  # to watts, the only unit that every sensor has
            "INIT:CONT OFF",
            'SENS:FUNC "POW:AVG"',
            "SENS:AVER:COUN:AUTO OFF",
            f"SENS:AVER:COUN {self.options.averages}",
            "SENS:AVER:STAT ON",
            "SENS:AVER:TCON REP",  # a moving average would mix in the power before the trigger
            f"SENS:POW:AVG:APER {self.options.aperture:g}",
            "TRIG:SOUR IMM",
        )

    def trigger(self) -> float:
        takes_s = 2 * self.options.averages * self.options.aperture
        self.command("INIT:IMM")  # were it lost, FETCH? would repeat the last reading
        self.clock.sleep(takes_s)
        self._await_result(takes_s)
        watts = self.number("FETCH?", self.query("FETCH?").partition(",")[0])
        if (verdict := self.judge(watts, self.check_queue("FETCH?"))) is not None:
            return verdict
        return 10 * math.log10(watts) + 30 if watts > 0 else -math.inf

    def _await_result(self, takes_s: float) -> None:
        """On some sensors the measuring bit latches until the event register has been read."""
        # Counted, since a clock that is scaled would run out between two polls.
        for poll in range(math.ceil((takes_s + self.options.timeout) / _POLL_S)):
            if self._latches:
                self.query("STAT:OPER:MEAS:EVEN?")
            if not int(self.query_number("STAT:OPER:COND?")) & _MEASURING:
                return
            self._latches |= poll * _POLL_S > _OVERDUE_S + takes_s / 2
            self.clock.sleep(_POLL_S)
        raise self.error("INIT:IMM", "the measurement does not end")


DRIVER = RsNrp
