"""A Keysight 34972A."""

from ...scpi import ScpiError, boolean, command, number
from .scanner import LETTERS, ON_OFF, Channel, Scanner, same


class KeysightDaq(Scanner):
    def preset(self) -> None:
        super().preset()
        self.identity = f"Agilent Technologies,34972A,MY490{self.serial},1.17-1.12-02-02"
        self.scan: list[str] = []
        self.tagged = False

    @command("CONFigure:TEMPerature")
    def configure(self, text: str) -> None:
        words, channels = self.listed(text)
        transducer, kind = [*words, ""][:2]
        if not (kind in LETTERS if transducer == "TC" else transducer in ("RTD", "FRTD") and kind == "85"):
            raise ScpiError(-224)
        if transducer == "FRTD" and any(int(name[1:]) > 10 for name in channels):
            raise ScpiError(-221)  # the upper ten carry the sense wires
        for name in channels:
            self.settings[name] = Channel(True, transducer, kind)
        self.scan, self.tagged = sorted(channels), False

    @command("[:SENSe]:TEMPerature:TRANsducer:TCouple:RJUNction:TYPE")
    def set_junction(self, text: str) -> None:
        self.assign(text, "junction", same("INT", "FIX", "EXT"))

    @command("[:SENSe]:TEMPerature:TRANsducer:TCouple:CHECk")
    def set_check(self, text: str) -> None:
        self.assign(text, "open_check", ON_OFF)

    @command("[:SENSe]:TEMPerature:NPLCycles")
    def set_integration(self, text: str) -> None:
        number(self.listed(text)[0][0], 0.02, 200)

    @command("UNIT:TEMPerature")
    def set_unit(self, text: str) -> None:
        self.assign(text, "unit", same("C", "F", "K"))

    @command("ROUTe:SCAN")
    def set_scan(self, text: str) -> None:
        self.scan = sorted(self.listed(text)[1])

    @command("TRIGger:COUNt")
    def set_count(self, text: str) -> None:
        number(text, 1, 1)

    @command("FORMat:READing:CHANnel")
    def set_tagged(self, text: str) -> None:
        self.tagged = boolean(text)

    @command("READ?")
    def read(self, _: str) -> str:
        if not self.scan:
            raise ScpiError(-221)
        return ",".join(f"{self.measure(name):+.8E}" + f",{name}" * self.tagged for name in self.scan)


EMULATOR = KeysightDaq
