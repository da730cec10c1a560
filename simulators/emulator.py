"""What all emulators share. An emulator knows an instrument's commands, and nothing of the link."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal

from ..drivers.instrument import Options
from .world.world import World


class Emulator(ABC):
    """Stands in for one instrument on the simulated bench."""

    transport: Literal["socket", "serial", "gpib"] = "socket"
    """How `coaxlab simulate` serves it."""

    def __init__(self, world: World, name: str, options: Options) -> None:
        self.world = world
        self.name = name
        self.options = options
        """The driver's, for what they say about the equipment, such as its model."""
        self.time_s = 0.0
        """When the instrument will have done all that it has been told."""
        self.serial = world.dice(f"{name} serial")[0].randrange(10_000, 100_000)
        self.reset()

    @abstractmethod
    def reset(self) -> None:
        """Go to the state after power-on."""


class TextEmulator(Emulator):
    """Emulates an instrument that speaks lines of text."""

    command_end: ClassVar[bytes] = b"\n"
    greeting: ClassVar[bytes] = b""
    prints_every_s: float | None = None
    """How often it sends `unasked`; None if it only answers."""

    @abstractmethod
    def handle(self, message: str) -> str:
        """Act at `time_s`, adding to it what that takes. Returns any reply, with its line end, as Latin-1."""

    def unasked(self) -> str:
        """The lines that it prints of its own accord."""
        return ""

    def talk(self) -> str:
        """What it sends over GPIB when addressed to talk with no reply waiting."""
        return ""

    def device_clear(self) -> None:
        """What a GPIB device clear does, besides dropping a waiting reply."""


class ModbusRefusal(Exception):
    """A Modbus exception reply."""

    def __init__(self, code: int) -> None:
        super().__init__(f"refused with Modbus exception {code}")
        self.code = code


class RegisterEmulator(Emulator):
    """Emulates an instrument that speaks Modbus. Both methods may raise ModbusRefusal."""

    @abstractmethod
    def read(self, address: int, count: int) -> list[int]:
        """The values of `count` registers from `address` on, each from 0 to 65535."""

    @abstractmethod
    def write(self, address: int, values: Sequence[int]) -> None:
        """Take values for the registers from `address` on."""
