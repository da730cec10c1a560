"""A seeded physical world, and emulators that answer each instrument's own commands.

These names, and the helpers in `coaxlab.simulators.scpi`, are what an emulator from another package builds
on. Each is imported on first use, since every command loads this package to check a config.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .emulator import ModbusRefusal, RegisterEmulator, TextEmulator
    from .hardware import (
        SimulatedAnalyser,
        SimulatedChamber,
        SimulatedDetector,
        SimulatedGenerator,
        SimulatedSwitch,
    )
    from .roles import AnalyserEmulator, ChamberEmulator, GeneratorEmulator, MeterEmulator, SwitchEmulator
    from .scpi import ScpiEmulator
    from .thermometer import SimulatedThermometer, ThermometerEmulator

__all__ = [
    "AnalyserEmulator",
    "ChamberEmulator",
    "GeneratorEmulator",
    "MeterEmulator",
    "ModbusRefusal",
    "RegisterEmulator",
    "ScpiEmulator",
    "SimulatedAnalyser",
    "SimulatedChamber",
    "SimulatedDetector",
    "SimulatedGenerator",
    "SimulatedSwitch",
    "SimulatedThermometer",
    "SwitchEmulator",
    "TextEmulator",
    "ThermometerEmulator",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in (".emulator", ".scpi", ".hardware", ".roles", ".thermometer"):
            if hasattr(module := import_module(home, __name__), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
