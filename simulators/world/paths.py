"""The signal's way from source to receiver: the switch, the leads, and whatever is between them."""

import math
from collections.abc import Sequence
from random import Random

from .cables import CablePhysics
from .faults import Faults
from .oven import Oven
from .scenario import Reel

OPEN_DB = 110.0
"""What leaks across a broken path."""

_MOST_PORTS = 16
_REPEATABILITY_DB = 0.003


class Paths:
    def __init__(
        self,
        reels: Sequence[Reel],
        cables: Sequence[CablePhysics],
        reference_port: int | None,
        oven: Oven,
        faults: Faults,
        build: Random,
        noise: Random,
    ) -> None:
        self.switched = reference_port is not None
        self.port = 0 if self.switched else 1
        """Where the contacts really are; 0 is nowhere."""
        self.connected: dict[int, int | None] = {reference_port or 1: None}
        """By port, the index of its reel, or None for a through."""
        if self.switched:
            self.connected |= {reel.port: index for index, reel in enumerate(reels) if reel.port}
        self.reels, self.cables = reels, cables
        self.cycles = 0
        self._oven, self._faults, self._noise = oven, faults, noise
        self._contact_db = 0.0
        # Per port: fixed loss, the leads' loss at 300 MHz, and the phase of a ripple.
        self._ports = [
            (build.uniform(0.2, 0.5), build.gauss(0.8, 0.02), build.uniform(0, 2 * math.pi))
            for _ in range(max([_MOST_PORTS, *self.connected]) + 1)
        ]
        self._mismatch_phases = [build.uniform(0, 2 * math.pi) for _ in reels]

    def throw(self, port: int, now: float) -> None:
        """What a switch's coil does. Stuck contacts stay, whatever the box then reports."""
        if port != self.port and not self._faults.active("switch", "stuck", now):
            self.port = port
            self.cycles += port > 0
            self._contact_db = self._noise.gauss(0, _REPEATABILITY_DB)

    def plug(self, port: int | None, cable: str | None) -> None:
        """What an operator does: put a cable, or the through, between a port's leads."""
        names = [reel.name for reel in self.reels]
        self.connected[port or 1] = None if cable is None else names.index(cable)
        self._contact_db = self._noise.gauss(0, _REPEATABILITY_DB)

    def is_open(self, now: float) -> bool:
        if self.port not in self.connected:
            return True
        index = self.connected[self.port]
        return index is not None and self._faults.active(self.reels[index].name, "cable-off", now) is not None

    def loss_db(self, hertz: float, now: float) -> float:
        if self.is_open(now):
            return OPEN_DB
        fixed, leads, phase = self._ports[self.port]
        warming = 1 + 0.002 * (self._oven.air_c - 20)  # the leads run through the chamber
        loss = fixed + self._contact_db + leads * math.sqrt(hertz / 300e6) * warming
        loss += 0.03 * math.sin(hertz / 47e6 + phase)
        if (index := self.connected[self.port]) is not None:
            # The cable's ends mismatch the pads, which no through calibration removes.
            loss += 0.005 * math.sin(hertz / 6.1e6 + self._mismatch_phases[index])
            loss += self.cables[index].loss_db(hertz, self._oven.reel_c(index))
        return min(loss, OPEN_DB)
