"""An emulator base for each role. A plugin inherits from one of these, and from one way of talking."""

from functools import cached_property

from .emulator import Emulator
from .hardware import (
    SimulatedAnalyser,
    SimulatedChamber,
    SimulatedDetector,
    SimulatedGenerator,
    SimulatedSwitch,
)


class ChamberEmulator(Emulator):
    """Emulates a chamber's controller."""

    @cached_property
    def chamber(self) -> SimulatedChamber:
        """The chamber that it controls."""
        return SimulatedChamber(self)


class SwitchEmulator(Emulator):
    """Emulates an RF switch."""

    @cached_property
    def switch(self) -> SimulatedSwitch:
        """The contacts that it moves."""
        return SimulatedSwitch(self)


class GeneratorEmulator(Emulator):
    """Emulates a signal generator, as the source or as the LO."""

    @cached_property
    def generator(self) -> SimulatedGenerator:
        """The RF that it puts out."""
        return SimulatedGenerator(self)


class MeterEmulator(Emulator):
    """Emulates a power meter."""

    @cached_property
    def detector(self) -> SimulatedDetector:
        """The sensor that it reads."""
        return SimulatedDetector(self)


class AnalyserEmulator(Emulator):
    """Emulates a network analyser."""

    reference_ohm = 50.0
    """The impedance that its calibration refers to. Set it before the first use of `analyser`."""

    @cached_property
    def analyser(self) -> SimulatedAnalyser:
        """The source and receivers that it sweeps."""
        return SimulatedAnalyser(self, self.reference_ohm)
