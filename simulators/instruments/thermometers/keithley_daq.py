"""A Keithley DAQ6510, or a 2700 if the config says so. Each refuses the other's own commands."""

from ....drivers.thermometers.keithley_daq import KeithleyOptions
from ...scpi import ScpiError, boolean, choice, command, number
from .scanner import LETTERS, ON_OFF, Scanner, same


class KeithleyDaq(Scanner):
    options: KeithleyOptions
    no_error = '0,"No error"'
    junction = "SIM"

    def preset(self) -> None:
        super().preset()
        self._old = self.options.model == "2700"
        self.identity = f"KEITHLEY INSTRUMENTS,MODEL {self.options.model},044{self.serial},1.7.12b"
        if self._old and (self.options.adapter or "GPIB" in (self.options.address or "").upper()):
            self.transport = "gpib"
        elif self._old:  # on its serial port
            vars(self)["command_end"] = b"\r"
        self.closed: str | None = None
        self.continuous = self.stamped = self._old
        self._open_check, self._unit = False, "C"

    def handle(self, message: str) -> str:
        return super().handle(message).replace("\n", self.command_end.decode())

    def _only(self, *, old: bool) -> None:
        if old != self._old:
            raise ScpiError(-113)

    @command("[:SENSe]:FUNCtion")
    def set_function(self, text: str) -> None:
        self.assign(text.replace("'", '"'), "temperature", {'"TEMP"': True, '"VOLT:DC"': False})

    @command("[:SENSe]:FUNCtion?")
    def function(self, text: str) -> str:
        name = "TEMP" if self.settings[self.listed(text)[1][0]].temperature else "VOLT:DC"
        return f'"{name}"' if self._old else name

    @command("[:SENSe]:TEMPerature:TRANsducer")
    def set_transducer(self, text: str) -> None:
        self.assign(text, "transducer", same("TC", "FRTD") if self._old else same("TC", "FRTD", "RTD"))

    @command("[:SENSe]:TEMPerature:TCouple:TYPE")
    def set_letter(self, text: str) -> None:
        self.assign(text, "letter", LETTERS)

    @command("[:SENSe]:TEMPerature:TCouple:RJUNction:RSELect")
    def set_junction(self, text: str) -> None:
        self.assign(text, "junction", same("INT", "SIM", "EXT"))

    @command("[:SENSe]:TEMPerature:RTD:FOUR", "[:SENSe]:TEMPerature:RTD:TWO")
    def set_element(self, text: str) -> None:
        self._only(old=False)
        choice(self.listed(text)[0][0], "PT100")

    @command("[:SENSe]:TEMPerature:FRTD:TYPE")
    def set_old_element(self, text: str) -> None:
        self._only(old=True)
        choice(self.listed(text)[0][0], "PT100")

    @command("[:SENSe]:TEMPerature:ODETector")
    def set_check(self, text: str) -> None:
        self._only(old=False)
        self.assign(text, "open_check", ON_OFF)

    @command("[:SENSe]:TEMPerature:TCouple:ODETect")
    def set_old_check(self, text: str) -> None:
        self._only(old=True)
        self._open_check = boolean(text)

    @command("[:SENSe]:TEMPerature:UNIT")
    def set_unit(self, text: str) -> None:
        self._only(old=False)
        self.assign(text, "unit", {"CELS": "C", "FAHR": "F", "KELV": "K"})

    @command("UNIT:TEMPerature")
    def set_old_unit(self, text: str) -> None:
        self._only(old=True)
        self._unit = choice(text, "C", "F", "K")

    @command("INITiate:CONTinuous")
    def set_continuous(self, text: str) -> None:
        self._only(old=True)
        self.continuous = boolean(text)

    @command("TRIGger:COUNt", "SAMPle:COUNt")
    def set_count(self, text: str) -> None:
        self._only(old=True)
        number(text, 1, 1)

    @command("FORMat:ELEMents")
    def set_elements(self, text: str) -> None:
        self._only(old=True)
        self.stamped = text.upper() != "READ"

    @command("ROUTe[:CHANnel]:CLOSe")
    def close(self, text: str) -> None:
        self.closed = self.listed(text)[1][0]

    @command("READ?")
    def read(self, _: str) -> str:
        if self.continuous or self.closed is None:
            raise ScpiError(-213 if self.continuous else -221)
        if self._old:
            channel = self.settings[self.closed]
            channel.open_check, channel.unit = self._open_check, self._unit
        return f"{self.measure(self.closed):+.8E}" + f"C,+{self.time_s:.3f}SECS" * self.stamped


EMULATOR = KeithleyDaq
