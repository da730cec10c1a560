"""A Copper Mountain M5065 network analyser, on its program's socket, where lists are always text."""

from ...scpi import choice, command
from .numbered_traces import EnaLike


class CopperMountain(EnaLike):
    no_error = '0,"No error"'
    model_range = (300e3, 6.5e9)
    levels_dbm = (-55.0, 5.0)
    most_points = 200_001
    carries_binary = False
    calibration_names = ("SOLT2,1,2", "RT,2,1")

    def preset(self) -> None:
        super().preset()
        self.identity = f"CMT, M5065, 230{self.serial}, 25.3.1/2"

    @command("SERVice:CHANnel:COUNt?")
    def _channels(self, _: str) -> str:
        return "16"

    @command("SERVice:CHANnel:ACTive?")
    def _active_channel(self, _: str) -> str:
        return "1"

    @command("SERVice:CHANnel#:TRACe:ACTive?")
    def _active_trace(self, _: str, __: int) -> str:
        return str(self.active_trace)

    @command("CALCulate#[:SELected]:CORRection:EDELay:DISTance:UNITs")
    def _set_distance_unit(self, text: str, _: int) -> None:
        choice(text, "METer", "FEET", "INCHes")


EMULATOR = CopperMountain
