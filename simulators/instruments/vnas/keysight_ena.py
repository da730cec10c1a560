"""A Keysight E5071C network analyser, or as an odd model the E5062A."""

import re

from ....drivers.instrument import Options
from ...scpi import choice, command
from ...world.world import World
from .numbered_traces import EnaLike

_LACKING_ON_THE_OLDEST = re.compile(r"CALC\w*:TRAC|SERV\w*:SWE|SWE\w*:GEN", re.IGNORECASE)


class KeysightEna(EnaLike):
    model_range = (9e3, 20e9)  # of all its options together
    levels_dbm = (-55.0, 10.0)
    most_points = 20_001
    calibration_names = ("SOLT2,1,2,0,0", "RESPT,2,1,0,0")

    def __init__(self, world: World, name: str, options: Options) -> None:
        super().__init__(world, name, options)
        self.stimulus.stepped = False  # as someone in a hurry may have left it

    def preset(self) -> None:
        super().preset()
        self.identity = f"Agilent Technologies,E5071C,MY461{self.serial},A.09.30"

    def handle(self, message: str) -> str:
        if self.has("odd-model"):
            self.identity, self.stimulus.stepped = self.identity.replace("E5071C", "E5062A"), True
            if _LACKING_ON_THE_OLDEST.search(message):
                self.complain(-113)
                return ""
        return super().handle(message)

    @command("SENSe#:SWEep:GENeration")
    def _set_generation(self, text: str, _: int) -> None:
        self.stimulus.stepped = choice(text, "STEPped", "ANALog") == "STEP"

    @command("SOURce#:POWer:ATTenuation[:DATA]?")
    def _attenuation(self, _: str, __: int) -> str:
        return "+0"


EMULATOR = KeysightEna
