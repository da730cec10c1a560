"""The RF errors of an ordinary bench: the parts that a seed picks, and how far off each really is.

docs/reference/simulation.md gives the reasons for these ranges.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from ...dataset.model import Floats
from .networks import Complexes, TwoPort, cascade, delayed, junction, per_grid, voltage
from .scenario import Simulation

Dice = Callable[[str], tuple[Random, Random]]

_RETURN_LOSS_DB = (14.0, 21.0)
_RESIDUAL_MATCH_DB = (36.0, 46.0)
_ISOLATION_DB = (90.0, 110.0)
_METER_SLOPE, _ANALYSER_SLOPE = (0.002, 0.01), (0.001, 0.005)
_EXTRA_LEAD_M = (0.05, 0.2)

# A switch's contact and a lead's adapter reflect at most these shares of what the port does.
_CONTACT, _ADAPTER = 0.15, 0.25
_ADAPTER_CORNER_HZ = 2e9
_PORT_SPREAD = 0.3  # between the contacts, and between the adapters, of one bench
_LEAK_SPREAD = 0.05


@dataclass(frozen=True)
class DataSheet:
    """The limits that the parts are sold to. None stands for an effect that the bench does not have."""

    return_loss_db: float | None
    """Of the source and of the load."""
    residual_match_db: float | None
    """The source and load match that an analyser's calibration leaves."""
    isolation_db: float | None
    slope: float | None
    """As a fraction, either way."""
    extra_lead_m: float | None
    """Either way, in the chamber."""
    leads_inside_m: float
    attenuator_tolerance_db: float

    def worst_return_loss_db(self, top_hz: float, switched: bool) -> float | None:
        """What a cable's end may see up to a frequency, if port, switch and adapter all add."""
        if self.return_loss_db is None:
            return None
        adapter = _ADAPTER * top_hz / math.hypot(top_hz, _ADAPTER_CORNER_HZ)
        return self.return_loss_db - 20 * math.log10(1 + _CONTACT * switched + adapter)


@dataclass(frozen=True)
class Echo:
    """A wave that comes back, or round, after a delay."""

    size: float
    seconds: float

    def at(self, hertz: Floats) -> Complexes:
        return self.size * delayed(hertz, self.seconds)


class Effects:
    """One bench's RF effects. A drawn part lies inside its limit; a size set by hand is met exactly."""

    def __init__(self, settings: Simulation, dice: Dice, *, analyser: bool, switched: bool) -> None:
        self._rf = rf = settings.rf
        self._dice, self._switched = dice, switched
        # Everything is drawn, used or not, so that an effect is the same alone as among the others.
        build = dice("rf parts")[0]
        slopes = _ANALYSER_SLOPE if analyser else _METER_SLOPE
        match, residual, isolation, slope, lead = (
            build.uniform(*limits)
            for limits in (_RETURN_LOSS_DB, _RESIDUAL_MATCH_DB, _ISOLATION_DB, slopes, _EXTRA_LEAD_M)
        )
        slope_by_hand = None if rf.slope_percent is None else rf.slope_percent / 100
        match_db = _limit(rf.return_loss, match, settings.has("mismatch"))
        self.sheet = DataSheet(
            return_loss_db=match_db,
            residual_match_db=residual if analyser and match_db is not None else None,
            isolation_db=_limit(rf.leakage, isolation, settings.has("leakage")),
            slope=_limit(slope_by_hand, slope, settings.has("slope")),
            extra_lead_m=_limit(rf.extra_lead, lead, settings.has("leads")),
            leads_inside_m=rf.leads_inside,
            attenuator_tolerance_db=rf.attenuator_tolerance,
        )
        self.slope = _within(slope_by_hand, self.sheet.slope, build)

    def extra_lead_m(self, port: int) -> float:
        return _within(self._rf.extra_lead, self.sheet.extra_lead_m, self._dice(f"lead {port}")[0])

    def junctions(self, port: int, end: str) -> Callable[[Floats], tuple[TwoPort, TwoPort]] | None:
        """What lies before one lead of a path, and the adapter after it. Port 2 of each faces the cable."""
        if self.sheet.return_loss_db is None:
            return None
        limit = float(voltage(self.sheet.return_loss_db))
        shared = self._dice(f"match {end} {0 if self._switched else port}")[0]
        own = self._dice(f"match {end} port {port}")[0]
        share = shared.uniform(0.5, 1)
        size = limit * (share if self._rf.return_loss is None else 1)
        instrument = Echo(shared.choice((-1, 1)) * size, shared.uniform(1e-9, 6e-9))
        contact, adapter = (
            Echo(
                shared.choice((-1, 1)) * most * limit * own.uniform(1 - _PORT_SPREAD, 1),
                shared.uniform(50e-12, 300e-12) + own.gauss(0, 5e-12),
            )
            for most in (_CONTACT * self._switched, _ADAPTER)
        )

        def networks(hertz: Floats) -> tuple[TwoPort, TwoPort]:
            # An adapter is a small reactance, so it reflects nothing at 0 Hz.
            reactive = 1j * hertz / (_ADAPTER_CORNER_HZ + 1j * hertz)
            before = cascade(junction(instrument.at(hertz)), junction(contact.at(hertz)))
            return before, junction(adapter.at(hertz) * reactive)

        return per_grid(networks)

    def leak(self, port: int, direction: str) -> Callable[[Floats], Complexes] | None:
        """The voltage that goes round a path, relative to the through's. Little of it is the port's own."""
        if self.sheet.isolation_db is None:
            return None
        shared = self._dice(f"leak {direction} {0 if self._switched else port}")[0]
        own = self._dice(f"leak {direction} port {port}")[0]
        size = shared.choice((-1, 1)) * float(voltage(self.sheet.isolation_db))
        seconds, share = shared.uniform(2e-9, 10e-9), shared.uniform(0.3, 0.75)
        if self._rf.leakage is None:  # two ways round, which beat
            ways = [Echo(size * share, seconds), Echo(size * share / 4, shared.uniform(10e-9, 25e-9))]
        else:
            ways = [Echo(size, seconds)]
        ways.append(Echo(ways[0].size * own.uniform(-_LEAK_SPREAD, _LEAK_SPREAD), own.uniform(2e-9, 25e-9)))
        return per_grid(lambda hertz: np.sum([way.at(hertz) for way in ways], axis=0))

    def residual_match(self, driven_port: int) -> Callable[[Floats], list[Complexes]] | None:
        """The source and load match that an analyser's calibration leaves, with one port driven."""
        if self.sheet.residual_match_db is None:
            return None
        build, limit = self._dice(f"residual {driven_port}")[0], float(voltage(self.sheet.residual_match_db))
        ends = [
            Echo(build.choice((-1, 1)) * build.uniform(0.3, 1) * limit, build.uniform(0.5e-9, 8e-9))
            for _ in range(2)
        ]
        return per_grid(lambda hertz: [end.at(hertz) for end in ends])


def _limit(by_hand: float | None, drawn: float, present: bool) -> float | None:
    if by_hand is not None:
        return abs(by_hand)
    return drawn if present else None


def _within(by_hand: float | None, limit: float | None, build: Random) -> float:
    return build.uniform(-1, 1) * (limit or 0.0) if by_hand is None else by_hand
