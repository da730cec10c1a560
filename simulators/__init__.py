"""A seeded physical world, and emulators that answer each instrument's own commands.

These names, and the helpers in `coaxlab.simulators.scpi`, are what an emulator from another package builds
on. Each is imported on first use, since every command loads this package to check a config.
"""

from typing import TYPE_CHECKING

from ..dataset.late_names import late_names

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

__getattr__ = late_names(
    __name__,
    {
        ".emulator": ("ModbusRefusal", "RegisterEmulator", "TextEmulator"),
        ".hardware": (
            "SimulatedAnalyser",
            "SimulatedChamber",
            "SimulatedDetector",
            "SimulatedGenerator",
            "SimulatedSwitch",
        ),
        ".roles": (
            "AnalyserEmulator",
            "ChamberEmulator",
            "GeneratorEmulator",
            "MeterEmulator",
            "SwitchEmulator",
        ),
        ".scpi": ("ScpiEmulator",),
        ".thermometer": ("SimulatedThermometer", "ThermometerEmulator"),
    },
)


def __dir__() -> list[str]:
    return __all__
