"""A multimeter that knows the config's own commands, and has the sensor that the config describes."""

from ....drivers.thermometers.scpi_thermometer import ScpiThermometerOptions
from ...scpi import ScpiEmulator
from ...thermometer import ThermometerEmulator
from ...world.scales import on_scale


class Multimeter(ScpiEmulator, ThermometerEmulator):
    options: ScpiThermometerOptions

    def preset(self) -> None:
        self.identity = f"Keysight Technologies,34465A,MY575{self.serial},A.03.03"
        self.obeyed: set[str] = set()

    def handle(self, message: str) -> str:
        for channel in self.thermometer.channels:
            settings = {command.replace("{channel}", channel) for command in self.options.set_up}
            if message.strip() in settings:
                self.obeyed.add(message.strip())
                return ""
            if message.strip() == self.options.query.replace("{channel}", channel):
                self.time_s += 0.4
                return f"{self._reply(channel) if settings <= self.obeyed else 1.3e-5:+.8E}\n"
        return super().handle(message)

    def _reply(self, channel: str) -> float:
        options, t = self.options, self.thermometer.read_c(channel)
        if t is None:
            return 9.9e37
        if options.unit.startswith("pt"):
            ratio = 1 + 3.9083e-3 * t - 5.775e-7 * t**2 - 4.183e-12 * (t - 100) * min(t, 0) ** 3
            value = float(options.unit.removeprefix("pt")) * ratio
        else:
            value = on_scale(t, options.unit)
        return (value - options.offset) / options.scale


EMULATOR = Multimeter
