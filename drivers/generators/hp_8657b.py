"""HP 8657B and 8657A signal generators. Sources disagree on whether they can talk, so we only write."""

from typing import Literal

from ..instrument import Options, Seconds, TextInstrument
from ..links.link import Wire
from ..roles import Generator

_LOWEST_HZ = 100e3
_HIGHEST_HZ = {"8657B": 2060e6, "8657A": 1040e6}
_LOWEST_DBM, _HIGHEST_DBM = -143.5, 17.0


class Hp8657Options(Options):
    """The config keys of an HP 8657."""

    model: Literal["8657B", "8657A"] = "8657B"
    """Which generator it is. The 8657A stops at 1040 MHz."""
    settling: Seconds = 0.15
    """The wait after tuning. It cannot say when it is ready, so this is three times its stated 50 ms."""


class Hp8657b(TextInstrument, Generator):
    wire = Wire(device_clear=True)
    confirms_output = False
    options_type = Hp8657Options
    options: Hp8657Options

    @classmethod
    def stated_range(cls, options: Options) -> tuple[float, float]:
        assert isinstance(options, Hp8657Options)
        return _LOWEST_HZ, _HIGHEST_HZ[options.model]

    def identify(self) -> str:
        return f"Hewlett-Packard,{self.options.model},unconfirmed: it only listens"

    def set_up(self) -> None:
        for command in ("R2", "AM S4", "FM S4", "AO 0 DB"):
            self.write(command)

    def set_level(self, dbm: float) -> None:
        command = f"AP {dbm:.1f} DM"
        # It would ignore the command without a word, and stay at its old level.
        if not _LOWEST_DBM <= dbm <= _HIGHEST_DBM:
            raise self.error(command, f"the level is out of range: {_LOWEST_DBM:g} to {_HIGHEST_DBM:g} dBm")
        self.write(command)

    def set_output(self, on: bool) -> None:
        self.write("R3" if on else "R2")

    def start_tuning(self, hertz: float) -> None:
        self._hertz = round(hertz, -1)  # the step of the coarser model
        command = f"FR {self._hertz:.0f} HZ"
        low, high = self.frequency_range()
        if not low <= self._hertz <= high:
            raise self.error(command, "the frequency is out of range")
        self.write(command)

    def finish_tuning(self) -> float:
        return self._hertz

    @property
    def settling_s(self) -> float:
        return self.options.settling


DRIVER = Hp8657b
