"""An HP 8657B signal generator. It never talks, and silently ignores what it cannot do."""

import re

from ....drivers.generators.hp_8657b import Hp8657Options
from ..hp_codes import HERTZ, NUMBER, CodeEmulator

_SETTLING_S = 0.05


class Hp8657b(CodeEmulator):
    options: Hp8657Options
    codes = re.compile(rf"(?P<name>FR|AP|AO|AM|FM){NUMBER}(?P<unit>[HKM]Z|DM|DB|PC)|[AF]MS[1-5]|R[23]")

    def reset(self) -> None:
        self._rf = rf = self.world.generators[self.name]
        rf.reset()
        self._dbm, self._offset_db = -143.5, 0.0
        rf.hertz, rf.dbm, rf.on = 100e6, self._dbm, True

    def device_clear(self) -> None:
        self.reset()

    def obey(self, name: str, value: float, unit: str) -> str:
        rf, (highest_hz, step_hz) = self._rf, (2060e6, 1) if self.options.model == "8657B" else (1040e6, 10)
        if name == "FR" and 100e3 <= (hertz := value * HERTZ.get(unit, 0)) <= highest_hz:
            rf.hertz = round(hertz / step_hz) * step_hz
        elif (name, unit) == ("AP", "DM") and -143.5 <= value <= 17:
            self._dbm = round(value, 1)
        elif (name, unit) == ("AO", "DB") and abs(value) <= 199:
            self._offset_db = value
        elif name in ("R2", "R3"):
            rf.on = name == "R3"
        else:
            return ""
        rf.dbm = min(17.0, self._dbm + self._offset_db)
        rf.disturb(self.time_s, _SETTLING_S)
        return ""


EMULATOR = Hp8657b
