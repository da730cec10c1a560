"""A four-port Keysight N5222B PNA."""

from ....drivers.instrument import Options
from ...scpi import ScpiError, choice, command
from ...world.world import World
from .base import PAIRS
from .named_traces import NamedTraces
from .scpi_analyser import real


class KeysightPna(NamedTraces):
    model_range = (900.0, 26.5e9)  # with its low-frequency extension
    levels_dbm = (-30.0, 13.0)
    most_points = 100_001
    first_trace, quote = ("CH1_S11_1", "S11"), '"'

    def __init__(self, world: World, name: str, options: Options) -> None:
        super().__init__(world, name, options)
        self.stimulus.stepped = False  # as after a preset

    def preset(self) -> None:
        super().preset()
        self.identity = f"Keysight Technologies,N5222B,MY584{self.serial},A.13.95.09"
        self._source = "IMM"

    @command("SYSTem:CAPability:FREQuency:MINimum?")
    def _lowest(self, _: str) -> str:
        return real(self.span[0])

    @command("SYSTem:CAPability:FREQuency:MAXimum?")
    def _highest(self, _: str) -> str:
        return real(self.span[1])

    @command("SYSTem:CAPability:HARDware:PORTs:COUNt?")
    def _ports(self, _: str) -> str:
        if self.has("odd-model"):  # as on an E8362C
            raise ScpiError(-113)
        return f"{self.ports:+d}"

    @command("SYSTem:CHANnels:CATalog?")
    def _channels(self, _: str) -> str:
        return '"1"'

    @command("SYSTem:ACTive:CHANnel?")
    def _active_channel(self, _: str) -> str:
        return "+1"

    @command("SYSTem:ACTive:MEASurement?")
    def _active_measurement(self, _: str) -> str:
        return f'"{self.selected}"'

    @command("SYSTem:MEASurement:CATalog?", "DISPlay:WINDow:CATalog?")
    def _numbers(self, _: str) -> str:
        return '"' + ",".join(str(number + 1) for number in range(len(self.named))) + '"'

    @command("DISPlay:WINDow#:TRACe#:FEED", "CALCulate#:PARameter:MNUMber[:SELect]")
    def _display(self, *_: object) -> None:
        """There is no screen."""

    @command("CALCulate#:PARameter[:DEFine]:EXTended")
    def _define(self, text: str, _: int) -> None:
        if text.partition(",")[0].strip("'\"") in self.named:
            raise ScpiError(-221)
        self.define(text)

    @command("CALCulate#:CORRection[:STATe]:INDicator?")
    def _indicator(self, _: str, __: int) -> str:
        return "NONE" if self.calibration_of(self.selected_parameter) == "none" else "MAST"

    @command("CALCulate#:CORRection:TYPE?")
    def _calibration(self, _: str, __: int) -> str:
        near = PAIRS[parameter := self.selected_parameter]
        names = {"full": f"Full 2 Port({near},{near + 1})", "through": f"Response({parameter})", "none": ""}
        return f'"{names[self.calibration_of(parameter)]}"'

    @command("SENSe#:X[:VALues]?", "CALCulate#:X[:VALues]?")
    def _frequencies(self, _: str, __: int) -> str:
        return self.numbers(self.stimulus.hertz())

    @command("SENSe#:SWEep:GENeration")
    def _set_generation(self, text: str, _: int) -> None:
        self.stimulus.stepped = choice(text, "STEPped", "ANALog") == "STEP"

    @command("SENSe#:SWEep:TIME?")
    def _sweep_time(self, _: str, __: int) -> str:
        return real(self.one_way_s())

    @command("SENSe#:SWEep:TIME", "SENSe#:AVERage:MODE")
    def _unmodelled(self, *_: object) -> None:
        """Clients write back what they have read."""

    @command("SENSe#:AVERage[:STATe]?")
    def _averaging(self, _: str, __: int) -> str:
        return f"{self.averaging:d}"

    @command("SENSe#:AVERage:MODE?")
    def _averaging_mode(self, _: str, __: int) -> str:
        return "SWE"

    @command("TRIGger[:SEQuence]:SOURce")
    def _set_source(self, text: str) -> None:
        self._source = choice(text, "IMMediate", "MANual", "EXTernal")

    @command("SENSe#:SWEep:MODE")
    def _set_mode(self, text: str, _: int) -> None:
        mode = choice(text, "HOLD", "CONTinuous", "SINGle")
        self.continuous = mode == "CONT"
        if mode == "SING" and self._source == "IMM":
            self.trigger()

    @command("SENSe#:SWEep:MODE?")
    def _mode(self, _: str, __: int) -> str:
        return "CONT" if self.continuous else "SING" if self.time_s < self.pending_s else "HOLD"


EMULATOR = KeysightPna
