"""A four-port Rohde & Schwarz ZNB20."""

from ...scpi import ScpiError, command, number
from .named_traces import NamedTraces


class RsZnb(NamedTraces):
    no_error = '0,"No error"'
    model_range = (100e3, 20e9)
    levels_dbm = (-60.0, 12.0)
    most_points = 100_001
    first_trace, quote = ("Trc1", "S21"), "'"

    def preset(self) -> None:
        super().preset()
        self.identity = f"Rohde-Schwarz,ZNB20-4Port,13116010641{self.serial},3.45"
        self.byte_order = "SWAP"

    @command("SYSTem:FREQuency?")
    def _limit(self, text: str) -> str:
        return f"{number(text, *self.span):.0f}"

    @command("INSTrument:PORT:COUNt?")
    def _ports(self, _: str) -> str:
        return str(self.ports)

    @command("INSTrument:NSELect?")
    def _active_channel(self, _: str) -> str:
        return "1"

    @command("SENSe#:PORT#:ZREFerence?")
    def _port_impedance(self, *_: object) -> str:
        return f"{self.physics.ohm:g},0"

    @command("INSTrument:NSELect", "DISPlay[:WINDow#]:TRACe#:EFEed")
    def _display(self, *_: object) -> None:
        """There is one channel, and no screen."""

    @command("CALCulate#:PARameter:SDEFine")
    def _define(self, text: str, _: int) -> None:
        self.define(text)
        self.selected = text.partition(",")[0].strip("'\" ")

    @command("SENSe#:CORRection:SSTate?")
    def _label(self, _: str, __: int) -> str:
        return "''" if self.calibration_of(self.selected_parameter) == "none" else "'CAL'"

    @command("SENSe#:CORRection:DATA:PARameter#?")
    def _calibration(self, text: str, *_: int) -> str:
        if text.upper() != "TYPE" or not self.calibrated:
            raise ScpiError(-200)
        return "FRTR" if self.has("through-only") else "TOSM"

    @command("CALCulate#:DATA:STIMulus?")
    def _frequencies(self, _: str, __: int) -> str:
        return self.numbers(self.stimulus.hertz())

    @command("SENSe#:SWEep:COUNt")
    def _set_count(self, text: str, _: int) -> None:
        number(text, 1, 100_000)

    @command("INITiate#[:IMMediate]")
    def _initiate(self, _: str, __: int) -> None:
        if self.continuous:
            raise ScpiError(-213)
        self.trigger()


EMULATOR = RsZnb
