"""A Spirale 3 controller. It echoes every setting, whether or not it takes it."""

from contextlib import suppress

from ....drivers.chambers.spirale import SpiraleOptions
from ...emulator import TextEmulator
from ...roles import ChamberEmulator


class Spirale(TextEmulator, ChamberEmulator):
    options: SpiraleOptions

    def reset(self) -> None:
        self.chamber.reset()
        self.profile = False
        """Whether a stored program commands the setpoint."""

    def handle(self, message: str) -> str:
        message = message.strip()
        if message.startswith("?"):
            value = self._value(message[1:].lower())
            return "" if value is None else f"{message[1:]}={value}\r\n"
        name, equals, value = (part.strip() for part in message.partition("="))
        if not equals:
            return ""
        match name.lower():
            case "programme en cours":
                self.profile = value.strip('"') != self.options.manual_program
            case "conscuve" if not self.profile:
                with suppress(ValueError):
                    self.chamber.set_setpoint(float(value.partition(">")[0]))
            case "annulation_essai":
                self.chamber.set_running(False)
                self.profile = False
            case "marche_arret":
                self.chamber.set_running(value == "1")
                self.profile = self.profile and value == "1"
        return f"{message}\r\n"

    def _value(self, name: str) -> str | None:
        chamber = self.chamber
        match name:
            case "tcuve":
                return f"{999.0 if (air := chamber.air_c()) is None else air:.3f}"
            case "tproduit":
                return f"{chamber.probe_c():.3f}"
            case "conscuve":
                return f"{chamber.setpoint_c:.3f}"
            case "marche_arret":
                return str(int(chamber.running))
            case "programme en cours":
                return '"Soak"' if self.profile else f'"{self.options.manual_program}"'
        return None


EMULATOR = Spirale
