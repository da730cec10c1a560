"""A log detector with the config's slope and intercept, on the input of a 34461A voltmeter."""

from ....drivers.meters.analog_log_meter import LogMeterOptions
from ...scpi import ScpiEmulator, command, number

_MAINS_HZ = 50
_HIGHEST_V = 1200.0


class AnalogLogMeter(ScpiEmulator):
    options: LogMeterOptions

    def reset(self) -> None:
        self.identity = f"Keysight Technologies,34461A,MY532{self.serial},A.03.03"
        self.world.detector.reset()  # and nothing can zero it from afar
        super().reset()

    def preset(self) -> None:
        self._cycles, self._range_v = 10.0, _HIGHEST_V

    @command("CONFigure[:VOLTage][:DC]")
    def _configure(self, text: str) -> None:
        self.preset()
        if (wanted := text.partition(",")[0].strip()).upper() not in ("", "AUTO", "DEF"):
            self._range_v = 1.2 * number(wanted, 0.1, 1000)

    @command("[:SENSe]:VOLTage[:DC]:NPLCycles")
    def _set_cycles(self, text: str) -> None:
        self._cycles = number(text, 0.02, 100)

    @command("READ?")
    def _read(self, _: str) -> str:
        window_s, options = self._cycles / _MAINS_HZ, self.options
        dbm = self.world.detector.read_dbm(self.time_s, window_s)
        self.time_s += 2 * window_s  # it measures its own zero as long again
        if dbm is None or abs(volts := (dbm - options.intercept) / options.slope) > self._range_v:
            return "+9.90000000E+37"
        if options.span and (beyond := volts - min(max(volts, min(options.span)), max(options.span))):
            volts -= 0.7 * beyond  # outside its span, the detector's slope flattens
        return f"{volts:+.8E}"

    @command("MEASure[:VOLTage][:DC]?")
    def _measure(self, text: str) -> str:
        self._configure(text)
        return self._read("")


EMULATOR = AnalogLogMeter
