"""The thermal side of an ordinary bench: its sensor, and its reels' modes, arrival and lasting change.

Every size has a stream of its own, so that an effect is as large alone as it is among the others.
"""

import math
from collections.abc import Sequence
from random import Random

from .cables import CablePhysics
from .effects import Dice
from .oven import Oven
from .reel_heat import AMBIENT_C, Modes, ReelBody, ReelHeat, slab
from .scenario import Effect, Reel, Scenario, Simulation

_HOUR = 3600.0
_SENSOR_K = 1.0  # the standard tolerance of a type T thermocouple; most lie well inside it
_MOST_GRADIENT = 0.03  # 2 K at -40 °C, the uniformity that chambers' data sheets usually give
_CORE_SHARE, _CORE_S = (0.02, 0.10), (4 * _HOUR, 8 * _HOUR)  # turns that lie against a wooden drum
_ARRIVAL_C = (0.0, 35.0)  # from a lorry in winter, or from a yard in summer
_LASTING = (0.005, 0.03)  # of the loss; cable specifications commonly allow 5 % after ageing
_ONE_REEL_IN = 3
_HOT_C, _SETS_OVER_K = 45.0, 10.0


def reel_heat(scenario: Scenario, dice: Dice) -> ReelHeat:
    """The scenario's reels, in the air that surrounds them."""
    settings = scenario.settings
    gradient = settings.air_gradient
    if gradient is None:
        gradient = dice("gradient")[0].uniform(0, _MOST_GRADIENT) if settings.has("sensor") else 0.0
    return ReelHeat([_body(settings, reel, dice) for reel in scenario.reels], gradient)


def add_effects(scenario: Scenario, oven: Oven, cables: Sequence[CablePhysics], dice: Dice) -> None:
    """Put the oven's sensor off, and let heat change the cables."""
    settings = scenario.settings
    if settings.sensor_offset is not None:
        oven.sensor_offset_k = settings.sensor_offset
    elif settings.has("sensor"):
        oven.sensor_offset_k = dice("sensor")[0].triangular(-_SENSOR_K, _SENSOR_K)
    for index, (reel, cable) in enumerate(zip(scenario.reels, cables, strict=True)):
        size, build = reel.settings.lasting_change, dice(f"lasting change {reel.name}")[0]
        if size is None and _afflicted(settings, "lasting-change", build):
            size = build.uniform(*_LASTING)
        if size:
            oven.on_step.append(_LastingChange(oven, index, cable, size).follow)


def _afflicted(settings: Simulation, effect: Effect, build: Random) -> bool:
    """An effect that is asked for by name strikes every reel. On an ordinary bench, only some have it."""
    unlucky = build.randrange(_ONE_REEL_IN) == 0
    return settings.has(effect) and (unlucky or settings.effects is not None)


def _body(settings: Simulation, reel: Reel, dice: Dice) -> ReelBody:
    own = reel.settings
    modes = slab(own.time_constant)
    if settings.grade == "ordinary":
        modes = _winding(own.time_constant, dice(f"modes {reel.name}")[0])
    core, build = own.core and (own.core.time_constant, own.core.share), dice(f"core {reel.name}")[0]
    if core is None and _afflicted(settings, "slow-core", build):
        core = build.uniform(*_CORE_S), build.uniform(*_CORE_SHARE)
    if core:
        modes = (core, *((seconds, share * (1 - core[1])) for seconds, share in modes))
    start_c = own.arrives_at
    if start_c is None and settings.has("arrival"):
        start_c = dice(f"arrival {reel.name}")[0].uniform(*_ARRIVAL_C)
    return ReelBody(modes, AMBIENT_C if start_c is None else start_c, own.hysteresis)


def _winding(slowest_s: float, build: Random) -> Modes:
    """Eight modes, anywhere between those of a slab and those of a block that is heated from every side."""
    spacing, falling = build.uniform(1.3, 2.0), build.uniform(0.8, 1.2)
    stride = build.uniform(1.0, 2.0)
    orders = [(1 + stride * n) ** spacing for n in range(8)]
    shares = [order**-falling * (build.uniform(0.6, 1.4) if order > 1 else 1.0) for order in orders]
    return tuple(
        (slowest_s / order, share / sum(shares)) for order, share in zip(orders, shares, strict=True)
    )


class _LastingChange:
    """Hot conductors press into the soft dielectric, and the dent shows as the reel cools again."""

    def __init__(self, oven: Oven, index: int, cable: CablePhysics, size: float) -> None:
        self._oven, self._index, self._cable, self._size = oven, index, cable, size
        self._hottest_c, self._cooled_k = -math.inf, 0.0

    def follow(self) -> None:
        celsius = self._oven.reel_c(self._index)
        self._hottest_c = max(self._hottest_c, celsius)
        # The first kelvin does nothing, or the chamber's own overshoot would begin the change.
        if self._hottest_c > _HOT_C and (cooled_k := self._hottest_c - celsius - 1) > self._cooled_k:
            self._cooled_k = cooled_k
            self._cable.lasting = 1 + self._size * (1 - math.exp(-((cooled_k / _SETS_OVER_K) ** 2)))
