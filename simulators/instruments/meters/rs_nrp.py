"""A Rohde & Schwarz NRP power sensor. Like the older ones, it knows only watts."""

from ...scpi import ScpiEmulator, ScpiError, boolean, choice, command, number
from .sensor import OVERLOAD_MW, Sensor

_ZERO_S = 4.0
_CHOPPING_S = 0.003  # so that it is not done at the very moment that the formula gives
_AUTO_COUNT = 16


class RsNrp(ScpiEmulator):
    no_error = '0,"No error"'

    def reset(self) -> None:
        self.identity = f"ROHDE&SCHWARZ,NRP18SN,1{self.serial},02.30"
        self._sensor = Sensor(self.world)
        super().reset()

    def preset(self) -> None:
        self._count, self._aperture_s, self._trigger = 4, 0.02, "IMM"
        self._flags = {"auto": True, "averaging": True, "continuous": False, "moving": True}
        self._latched = False
        self._results: list[float | None] = []
        """The last two, of which the newer is valid from `pending_s`."""

    @command("[:SENSe]:FUNCtion")
    def _set_function(self, text: str) -> None:
        if text.upper().strip("\"'") not in ("POW:AVG", "POWER:AVG"):
            raise ScpiError(-224)

    @command("[:SENSe]:FREQuency")
    def _set_frequency(self, text: str) -> None:
        number(text, 0, 18e9)

    @command("[:SENSe][:POWer][:AVG]:APERture")
    def _set_aperture(self, text: str) -> None:
        self._aperture_s = number(text, 8e-6, 2)

    @command("[:SENSe]:AVERage:COUNt")
    def _set_count(self, text: str) -> None:
        self._count = round(number(text, 1, 65536))

    @command("[:SENSe]:AVERage:COUNt:AUTO")
    def _set_auto(self, text: str) -> None:
        self._flags["auto"] = boolean(text)

    @command("[:SENSe]:AVERage[:STATe]")
    def _set_averaging(self, text: str) -> None:
        self._flags["averaging"] = boolean(text)

    @command("[:SENSe]:AVERage:TCONtrol")
    def _set_filter(self, text: str) -> None:
        self._flags["moving"] = choice(text, "MOVing", "REPeat") == "MOV"

    @command("INITiate:CONTinuous")
    def _set_continuous(self, text: str) -> None:
        self._flags["continuous"] = boolean(text)

    @command("TRIGger:SOURce")
    def _set_source(self, text: str) -> None:
        self._trigger = choice(text, "IMMediate", "HOLD", "BUS", "INTernal", "EXTernal")

    @command("CALibration:ZERO:AUTO")
    def _zero(self, text: str) -> None:
        choice(text, "ONCE")
        zeroed = self.world.detector.zero(self.time_s)
        self.time_s += _ZERO_S
        if not zeroed:
            raise ScpiError(-200)

    @command("INITiate[:IMMediate]")
    def _initiate(self, _: str) -> None:
        flags = self._flags
        if flags["continuous"] or self.time_s < self.pending_s:
            raise ScpiError(-213)
        if self._trigger != "IMM":
            return
        count = (_AUTO_COUNT if flags["auto"] else self._count) if flags["averaging"] else 1
        fresh = 1 if flags["moving"] else count
        window_s = 2 * fresh * self._aperture_s
        last = self._results[-1] if self._results else None
        if (power := self._sensor.milliwatts(self.time_s, window_s)) is not None:
            power = (power * fresh + (last or 0) * (count - fresh)) / count
        self._results = [last, power]
        self._latched = bool(self.world.faults.active(self.name, "odd-model", self.time_s))
        self.pending_s = self.time_s + window_s + _CHOPPING_S

    @command("STATus:OPERation:CONDition?")
    def _condition(self, _: str) -> str:
        return "16" if self.time_s < self.pending_s or self._latched else "0"

    @command("STATus:OPERation:MEASuring[:SUMMary]:EVENt?")
    def _event(self, _: str) -> str:
        latched, self._latched = self._latched, False
        return "2" if latched else "0"

    @command("FETCh?")
    def _fetch(self, _: str) -> str:
        if not self._results:
            raise ScpiError(-230)
        if (power := self._results[self.time_s >= self.pending_s]) is None:
            return "9.91E+37,0.0,0.0"
        if power > OVERLOAD_MW:
            self.complain(-231, "Overload")
        return f"{min(power, OVERLOAD_MW) / 1000 or -3e-11:.6E},0.0,0.0"


EMULATOR = RsNrp
