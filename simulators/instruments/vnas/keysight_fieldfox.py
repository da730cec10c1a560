"""A Keysight N9918A FieldFox. As an odd model it lacks the option that drives port 2."""

from dataclasses import replace

from ...hardware import BENCH_GRADE
from ...scpi import ScpiError, choice, command, number
from .numbered_traces import NumberedTraces


class KeysightFieldfox(NumberedTraces):
    model_range = (30e3, 26.5e9)
    levels_dbm = (-45.0, 3.0)
    most_points = 10_001
    most_traces = 4
    bandwidths_hz = (10.0, 30.0, 100.0, 300.0, 1e3, 10e3, 30e3, 100e3)
    grade = replace(BENCH_GRADE, noise_dbm=-113.0)

    def preset(self) -> None:
        super().preset()
        self.identity = f"Keysight Technologies,N9918A,MY531{self.serial},A.12.16"

    def parameter(self, text: str) -> str:
        if (name := super().parameter(text))[2] == "2" and self.has("odd-model"):
            raise ScpiError(-224)
        return name

    @command("OUTPut#[:STATe]", "OUTPut#[:STATe]?", "SENSe#:SWEep:TYPE", "SENSe#:AVERage[:STATe]")
    def _lacking(self, *_: object) -> None:
        raise ScpiError(-113)

    @command("INSTrument[:SELect]")
    def _set_mode(self, text: str) -> None:
        choice(text.strip("'\""), "NA")

    @command("SENSe#:AVERage:COUNt")
    def _set_average_count(self, text: str, _: int) -> None:
        self.averaging = number(text, 1, 10_000) > 1

    @command("SENSe#:CORRection:USER[:STATe]?")
    def _user_correction(self, _: str, __: int) -> str:
        return f"{self.corrected:d}"

    @command("SENSe#:CORRection:COLLect:METHod:TYPE?")
    def _calibration(self, _: str, __: int) -> str:
        return {"full": "SOLT2", "through": "THRU", "none": "NONE"}[self.calibration_of("S21")]

    @command("INITiate#[:IMMediate]")
    def _initiate(self, _: str, __: int) -> None:
        if self.continuous:
            raise ScpiError(-213)
        self.take(self.parameters[: self.traces])


EMULATOR = KeysightFieldfox
