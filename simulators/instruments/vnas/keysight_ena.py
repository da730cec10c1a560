"""A Keysight E5071C network analyser."""

from ....dataset.model import Floats
from ....drivers.instrument import Options
from ...scpi import choice, command
from ...world.world import World
from .scpi_analyser import ScpiAnalyser


class KeysightEna(ScpiAnalyser):
    model_range = (9e3, 20e9)  # of all its options together
    levels_dbm = (-55.0, 10.0)
    most_points = 1601

    def __init__(self, world: World, name: str, options: Options) -> None:
        super().__init__(world, name, options)
        self.stimulus.stepped = False  # as someone in a hurry may have left it

    def preset(self) -> None:
        super().preset()
        self.identity = f"Agilent Technologies,E5071C,MY461{self.serial},A.09.30"

    def numbers(self, values: Floats) -> str:
        if self.data_format == "ASC":
            return super().numbers(values)
        kind = ("<" if self.byte_order == "SWAP" else ">") + ("f8" if self.data_format == "REAL" else "f4")
        block = values.astype(kind).tobytes()
        return f"#6{len(block):06d}{block.decode('latin-1')}"

    @command("SENSe#:SWEep:GENeration")
    def _set_generation(self, text: str, _: int) -> None:
        self.stimulus.stepped = choice(text, "STEPped", "ANALog") == "STEP"

    @command("SOURce#:POWer:ATTenuation[:DATA]?")
    def _attenuation(self, _: str, __: int) -> str:
        return "+0"


EMULATOR = KeysightEna
