"""A Keysight N1913A power meter. Its sensor is of the 8480 series if the config gives a `cal_factor`."""

import math

from ....drivers.meters.base import SensorOptions
from ...scpi import ScpiEmulator, ScpiError, boolean, choice, command, number
from ...world.rf import SAMPLE_S
from .sensor import OVERLOAD_MW, Sensor

_ZERO_S = 10.0
_AUTO_COUNT = 16


class KeysightMeter(ScpiEmulator):
    options: SensorOptions

    def reset(self) -> None:
        self.identity = f"Agilent Technologies,N1913A,MY500{self.serial},A1.01.07"
        self._sensor = Sensor(self.world, self.options.cal_factor)
        super().reset()
        self._free_run = True

    def preset(self) -> None:
        self._unit, self._trigger = "DBM", "IMM"
        self._count, self._auto_count, self._averaging = 4, True, True
        self._free_run, self._delay = False, True
        self._milliwatts: float | None = None
        self._has_data = False
        self._cal_factor = 100.0

    @command("UNIT:POWer")
    def _set_unit(self, text: str) -> None:
        self._unit = choice(text, "DBM", "W")

    @command("[:SENSe]:FREQuency[:CW]")
    def _set_frequency(self, text: str) -> None:
        number(text, 1e3, 1e12)

    @command("[:SENSe]:CORRection:CFACtor")
    def _set_cal_factor(self, text: str) -> None:
        if self.options.cal_factor is None:  # an E-series sensor carries its own
            raise ScpiError(-221)
        self._cal_factor = number(text.upper().removesuffix("PCT").strip(), 1, 150)

    @command("[:SENSe]:AVERage:COUNt")
    def _set_count(self, text: str) -> None:
        self._count, self._auto_count = round(number(text, 1, 1024)), False

    @command("[:SENSe]:AVERage:COUNt:AUTO")
    def _set_auto_count(self, text: str) -> None:
        self._auto_count = boolean(text)

    @command("[:SENSe]:AVERage[:STATe]")
    def _set_averaging(self, text: str) -> None:
        self._averaging = boolean(text)

    @command("INITiate:CONTinuous")
    def _set_free_run(self, text: str) -> None:
        self._free_run = boolean(text)

    @command("TRIGger:SOURce")
    def _set_trigger(self, text: str) -> None:
        self._trigger = choice(text, "IMMediate", "BUS", "HOLD")

    @command("TRIGger:DELay:AUTO")
    def _set_delay(self, text: str) -> None:
        self._delay = boolean(text)

    @command("CALibration:ZERO:AUTO")
    def _zero(self, text: str) -> None:
        choice(text, "ONCE")
        self.pending_s = self.time_s + _ZERO_S
        if not self.world.detector.zero(self.time_s):
            self.complain(-231, "ZERO ERROR")

    @command("INITiate[:IMMediate]")
    def _initiate(self, _: str) -> None:
        if self._free_run:
            raise ScpiError(-213)
        count = (_AUTO_COUNT if self._auto_count else self._count) if self._averaging else 1
        fresh = count if self._delay else 1  # without the delay, the filter keeps its older samples
        self.time_s = max(self.time_s, self.pending_s)
        power = self._sensor.milliwatts(self.time_s, fresh * SAMPLE_S)
        self.time_s += fresh * SAMPLE_S
        older = (self._milliwatts or 0) * (count - fresh)
        self._milliwatts = None if power is None else (power * fresh + older) / count
        self._has_data = True

    @command("FETCh?")
    def _fetch(self, _: str) -> str:
        if not self._has_data:
            raise ScpiError(-230)
        if self._milliwatts is None:
            return "+9.91000000E+37"
        power = self._milliwatts * 100 / self._cal_factor
        if power > OVERLOAD_MW:  # only the queue tells that this ordinary number is wrong
            self.complain(-231, "Input Overload")
            power = OVERLOAD_MW
        if self._unit == "W":
            return f"{power / 1000:+.8E}"
        if power <= 0:
            self.complain(-231, "Upper window log error")
            return "+9.91000000E+37"
        return f"{10 * math.log10(power):+.8E}"

    @command("READ?")
    def _read(self, _: str) -> str:
        if self._trigger != "IMM" and not self._free_run:
            raise ScpiError(-214)
        self._initiate("")
        return self._fetch("")


EMULATOR = KeysightMeter
