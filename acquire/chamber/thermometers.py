"""Reads the thermometer's channels, and stores each reading."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from ...drivers.thermometers.role import Thermometer
from ..bench.instruments import Bench
from ..config.sensors import Sensor
from ..storage.events import EventLog
from ..storage.journal import AIR, Journal

_AGREEMENT_K, _MOST_READINGS = 0.25, 5
_SURELY_FELT_K = 3.0


@dataclass
class _Spell:
    """A time in which one channel has shown the very same value."""

    celsius: float
    since_s: float
    witnesses: dict[int | None, float]
    """What the others showed when it began. None is the chamber's own sensor."""
    frozen: bool = False


def _expected(seen: list[float]) -> list[float]:
    """What the next reading may agree with: any before it, or their trend, for a slow meter in quick air."""
    return [*seen, 2 * seen[-1] - seen[-2]] if len(seen) > 1 else seen


class Thermometers:
    """The sensors in the air and on the cables. A place is AIR, or a cable's number from 0."""

    def __init__(
        self, bench: Bench, journal: Journal | EventLog, sensors: Sequence[Sensor], frozen_after_s: float
    ) -> None:
        self._bench, self._journal, self._frozen_after_s = bench, journal, frozen_after_s
        self._channels = {AIR if each.cable is None else each.cable: each.channel for each in sensors}
        self._spells: dict[int, _Spell] = {}

    @property
    def frozen(self) -> set[int]:
        """The places whose sensor has stood still while the air moved."""
        return {place for place, spell in self._spells.items() if spell.frozen}

    def poll(self, elapsed_s: float, chamber_air_c: float = math.nan) -> dict[int, float]:
        """Read, store and return °C by place: NaN if the sensor is open, erratic or frozen.

        On an InstrumentError nothing has been stored, and the caller drops the link.
        """
        if not self._channels:
            return {}
        readings = self._confirmed()
        witnesses = {None: chamber_air_c, AIR: readings.get(AIR, math.nan)}
        for place, celsius in readings.items():
            if self._stands_still(place, celsius, elapsed_s, witnesses):
                readings[place] = math.nan
            self._journal.add_temperature(elapsed_s, place, readings[place])
        return readings

    def _confirmed(self) -> dict[int, float]:
        """A garbled digit makes a plausible number, so a reading counts only once another agrees with it."""
        thermometer = cast(Thermometer, self._bench.instrument("thermometer"))
        seen: dict[int, list[float]] = {place: [] for place in self._channels}
        agreed: dict[int, float] = {}
        for _ in range(_MOST_READINGS):
            for place, celsius in zip(seen, thermometer.read([*self._channels.values()]), strict=True):
                if not math.isfinite(celsius):
                    if not all(map(math.isfinite, seen[place])):
                        agreed.setdefault(place, math.nan)
                elif any(abs(celsius - earlier) <= _AGREEMENT_K for earlier in _expected(seen[place])):
                    agreed.setdefault(place, celsius)
                seen[place].append(celsius)
            if len(agreed) == len(seen):
                break
        return {place: agreed.get(place, math.nan) for place in seen}

    def _stands_still(
        self, place: int, celsius: float, elapsed_s: float, witnesses: dict[int | None, float]
    ) -> bool:
        """A coarse sensor in steady air repeats itself too, so the air must have moved meanwhile."""
        if math.isnan(celsius):
            return False
        spell = self._spells.get(place)
        if spell is None or spell.celsius != celsius:
            spell = self._spells[place] = _Spell(celsius, elapsed_s, {})
        for witness, now_c in witnesses.items():
            if math.isfinite(now_c):
                moved_k = abs(now_c - spell.witnesses.setdefault(witness, now_c))
                spell.frozen |= moved_k > _SURELY_FELT_K and elapsed_s - spell.since_s >= self._frozen_after_s
        return spell.frozen
