"""A chamber with a panel and no port. The simulated operator works it."""

from ...emulator import TextEmulator
from ...roles import ChamberEmulator


class Manual(TextEmulator, ChamberEmulator):
    def reset(self) -> None:
        self.chamber.reset()

    def handle(self, message: str) -> str:
        return ""


EMULATOR = Manual
