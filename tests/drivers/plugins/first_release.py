"""A plugin as the first release's manual showed it. It must go on working, so never update it."""

import math

from coaxlab.drivers import Options, PowerMeter, ScpiInstrument, Seconds
from coaxlab.simulators.scpi import ScpiEmulator, command, number


class AcmeOptions(Options):
    window: Seconds = 0.2  # a config writes it with a unit


class AcmeMeter(ScpiInstrument, PowerMeter):
    kind = "power meter"
    floor_dbm = -70.0
    options_type = AcmeOptions

    def set_up(self):
        self.command("*CLS", f"WIND {self.options.window}")

    def set_frequency(self, hertz):
        self.command(f"FREQ {hertz:.0f}")

    def read(self):
        dbm = self.query_number("MEAS?", takes_s=self.options.window)
        return dbm if abs(dbm) < 1e30 else math.nan

    def zero(self):
        self.command("ZERO", takes_s=10)


class AcmeEmulator(ScpiEmulator):
    identity = "Acme,PM-1,1234,1.0"

    def preset(self):
        self.window_s = 0.05

    @command("WINDow")
    def set_window(self, text):
        self.window_s = number(text, 0.01, 10)

    @command("FREQuency")
    def set_frequency(self, text):
        number(text, 1e6, 6e9)

    @command("MEASure?")
    def measure(self, text):
        dbm = self.world.detector.read_dbm(self.time_s, self.window_s)
        self.time_s += self.window_s
        return "9.91E37" if dbm is None else f"{dbm:.3f}"

    @command("ZERO")
    def zero(self, text):
        if not self.world.detector.zero(self.time_s):
            self.complain(-231)
