"""The plugin that the first release's manual showed. Never adapt it: others have written theirs like this."""

import math
from contextlib import contextmanager
from unittest import mock

import pytest

from coaxlab.drivers import Options, PowerMeter, ScpiInstrument, Seconds
from coaxlab.simulators.scpi import ScpiEmulator, command, number

NAME = "released-meter"
GROUPS = {"coaxlab.drivers": "AcmeMeter", "coaxlab.emulators": "AcmeEmulator"}
in_use = {}
"""By entry-point group, the object that coaxlab last put to work."""


class AcmeOptions(Options):
    window: Seconds = 0.2


class AcmeMeter(ScpiInstrument, PowerMeter):
    kind = "power meter"
    floor_dbm = -70.0
    options_type = AcmeOptions

    def set_up(self):
        in_use["coaxlab.drivers"] = self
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
        in_use["coaxlab.emulators"] = self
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


@contextmanager
def installed(folder):
    """Leaves in `folder` what pip would, and has it on the import path meanwhile."""
    (info := folder / "released_meter-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {NAME}\nVersion: 1.0\n")
    entries = [f"[{group}]\n{NAME} = {__name__}:{name}\n" for group, name in GROUPS.items()]
    (info / "entry_points.txt").write_text("".join(entries))
    with pytest.MonkeyPatch.context() as patch, mock.patch.dict(in_use, clear=True):
        patch.syspath_prepend(folder)
        yield
