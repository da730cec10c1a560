"""A thermometer's sensors, each with its own offset, gain error, noise and lag."""

import math

from .reel_heat import STEP_S
from .world import World

_NOISE_K = 0.015


class Sensor:
    """In the air at the reels, or taped to the outside of one reel, where it partly feels the air."""

    def __init__(self, world: World, thermometer: str, cable: int | None) -> None:
        self._world, self._cable = world, cable
        build, self._noise = world.dice(f"{thermometer} sensor {cable}")
        self._offset_k, self._gain = build.uniform(-0.15, 0.15), build.uniform(-0.002, 0.002)
        lag_s = build.uniform(5, 30) if cable is None else build.uniform(20, 90)
        self._follow = 1 - math.exp(-STEP_S / lag_s)
        self._air_share = build.uniform(0.1, 0.4)
        owner, kind = (thermometer, "") if cable is None else (world.scenario.reels[cable].name, "cable-")
        self._open, self._frozen = (owner, f"open-{kind}sensor"), (owner, f"frozen-{kind}sensor")
        self._tip_c = self._surroundings_c()
        self._held_c: float | None = None
        world.oven.on_step.append(self._step)

    def read_c(self) -> float | None:
        """None while it is open."""
        if self._world.faults.active(*self._open, self._world.clock.now()):
            return None
        return self._shown_c() if self._held_c is None else self._held_c

    def _shown_c(self) -> float:
        # A cryostat has diodes, whose tolerance of about 0.25 K does not grow as a thermocouple's would.
        return (
            self._tip_c
            + max(self._tip_c, -70.0) * self._gain
            + self._offset_k
            + self._noise.gauss(0, _NOISE_K)
        )

    def _surroundings_c(self) -> float:
        oven = self._world.oven
        inside_c = oven.air_c if self._cable is None else oven.reel_c(self._cable)
        return inside_c + self._air_share * (oven.air_c - inside_c)

    def _step(self) -> None:
        self._tip_c += self._follow * (self._surroundings_c() - self._tip_c)
        if not self._world.faults.active(*self._frozen, self._world.oven.time_s):
            self._held_c = None
        elif self._held_c is None:
            self._held_c = self._shown_c()
