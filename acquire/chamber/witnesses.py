"""What the thermometer's sensors say of a chamber, beside its controller or in place of one."""

import math
from collections.abc import Callable, Sequence

from ...dataset.run_state import EventKind
from ...drivers.errors import InstrumentError
from ..bench.instruments import Bench
from ..config.sensors import Sensor
from ..storage.events import EventLog
from ..storage.journal import AIR
from .thermometers import Thermometers
from .trend import Trend

_MISSES = 2  # in a row, before anyone is told
_RETRY_S = 60.0  # each try at a silent thermometer keeps the chamber waiting for a timeout
_PARTING_K = 3.0
_RESTING_S, _RESTING_K, _RIPPLE_K = 1200.0, 0.3, 1.5


class Witnesses:
    """Keeps each sensor's trend, and tells when one is lost. A place is AIR, or a cable's number from 0."""

    def __init__(
        self,
        bench: Bench,
        log: EventLog,
        sensors: Sequence[Sensor],
        frozen_after_s: float,
        in_words: Callable[[float], str],
        alone: bool = False,
    ) -> None:
        """They are `alone` if there is no controller to show the air."""
        self.names = {AIR if each.cable is None else each.cable: each.cable_name for each in sensors}
        """By place: the cable's name."""
        self.celsius: dict[int, float] = {}
        """By place, from the last look. A sensor that gave no temperature is left out."""
        self.trends = {place: Trend() for place in self.names}
        self.lost = False
        """Whether the instrument itself does not answer."""
        self.set_aside: set[int] = set()
        """The cables that may have been taken out of the chamber. Their sensors say nothing of its air."""
        self._alone, self._kept = alone, set[int]()
        self._bench, self._log, self._in_words = bench, log, in_words
        self._thermometers = Thermometers(bench, log, sensors, frozen_after_s)
        self._failures, self._retry_s = 0, 0.0
        self._misses = dict.fromkeys(self.names, 0)
        self._at_odds: set[int] = set()

    @property
    def air_c(self) -> float:
        """The sensor in the air, or failing that the mean of those on the cables. NaN if none reads."""
        if AIR in self.celsius or not (trusted := self._trusted()):
            return self.celsius.get(AIR, math.nan)
        return sum(trusted.values()) / len(trusted)

    def trust(self, cable: int, measured: bool) -> None:
        """Only a cable that is still `measured` is known to be in the chamber."""
        if measured:
            self.set_aside.discard(cable)
        elif not self._alone or self.names.keys() - self.set_aside != {cable}:
            self.set_aside.add(cable)
        elif cable not in self._kept:
            self._kept.add(cable)
            news = f"leave {self.where(cable)} in the chamber, since nothing else shows its air"
            self._log.event(EventKind.REMARK, news)

    def where(self, place: int) -> str:
        """A sensor, in words."""
        return "the thermometer in the air" if place == AIR else f'the thermometer on "{self.names[place]}"'

    def look(self, now: float, controller_c: float) -> None:
        """Read and log every sensor. A failure is told, and never raised."""
        readings = self._poll(now, controller_c) if now >= self._retry_s else {}
        self.celsius = {place: celsius for place, celsius in readings.items() if not math.isnan(celsius)}
        for place, trend in self.trends.items():
            if not trend.readings or now > trend.readings[-1][0]:
                trend.add(now, self.celsius.get(place, math.nan))
            if place in readings:
                self._count_miss(place)

    def belie(self, controller: Trend) -> bool:
        """Whether a sensor has moved well away from the controller's reading while that stood still.

        One that only lags moves towards it.
        """
        if controller.broken or not controller.readings:
            return False
        held_c = controller.readings[-1][1]
        for place, celsius in self._trusted().items():
            seen = self.trends[place].since(controller.changed_s)
            if len(seen) > 2:
                # Two readings running, since one may jump when a sensor is touched.
                gap_k = min(abs(celsius - held_c), abs(seen[-2][1] - held_c))
                if gap_k - abs(seen[0][1] - held_c) > _PARTING_K + controller.step_k:
                    return True
        return False

    def air_outside(self, target_c: float, band_k: float) -> bool:
        """Whether the sensor in the air reads outside the band."""
        return abs(self.celsius.get(AIR, target_c) - target_c) > band_k

    def cables_on_their_way(self, target_c: float, band_k: float) -> bool:
        """Whether a cable is outside the band and still moving, so that waiting can bring it in."""
        return bool(self.celsius) and any(
            place != AIR and not self._rests(place) for place in self._outside(target_c, band_k)
        )

    def compare(self, air_c: float, target_c: float, band_k: float) -> None:
        """Tell of each sensor that has come to rest outside the band, although `air_c` is inside."""
        outside = self._outside(target_c, band_k)
        self._at_odds &= outside
        for place in outside - self._at_odds:
            if self._rests(place):
                self._at_odds.add(place)
                then = "the dwell waits for both" if place == AIR else "the sweep will not wait for it"
                self._log.event(
                    EventKind.CHAMBER_TROUBLE,
                    f"{self.where(place)} rests at {self._in_words(self.celsius[place])}, outside the "
                    f"band, while the chamber shows {self._in_words(air_c)}; {then}",
                )

    def _trusted(self) -> dict[int, float]:
        return {place: celsius for place, celsius in self.celsius.items() if place not in self.set_aside}

    def _outside(self, target_c: float, band_k: float) -> set[int]:
        return {
            place
            for place, celsius in self.celsius.items()
            if abs(celsius - target_c) > band_k and place not in self.set_aside
        }

    def _rests(self, place: int) -> bool:
        trend, start_s = self.trends[place], self._log.elapsed() - _RESTING_S
        if trend.readings[0][0] > start_s:
            return False
        values = [celsius for _, celsius in trend.since(start_s)]
        # The range too, since air that has turned round has no slope.
        return abs(trend.rate(start_s)) * _RESTING_S < _RESTING_K and max(values) - min(values) < _RIPPLE_K

    def _poll(self, now: float, controller_c: float) -> dict[int, float]:
        try:
            readings = self._thermometers.poll(now, controller_c)
        except InstrumentError as error:
            self._bench.drop("thermometer")
            self._failures += 1
            if self._failures == 1:
                self._log.event(EventKind.RETRY, str(error))
                return self._poll(now, controller_c)
            if not self.lost:
                self._log.event(EventKind.INSTRUMENT_LOST, str(error))
            self.lost, self._retry_s = True, self._log.elapsed() + _RETRY_S
            return {}
        if self.lost:
            self._log.event(EventKind.INSTRUMENT_BACK, "thermometer answers again")
        self.lost, self._failures = False, 0
        return readings

    def _count_miss(self, place: int) -> None:
        sensor = self.where(place).removeprefix("the ")
        if place in self.celsius:
            if self._misses[place] >= _MISSES:
                self._log.event(EventKind.INSTRUMENT_BACK, f"{sensor} reads again")
            self._misses[place] = 0
            return
        self._misses[place] += 1
        if self._misses[place] == _MISSES:
            fault = "frozen" if place in self._thermometers.frozen else "open or erratic"
            self._log.event(EventKind.INSTRUMENT_LOST, f"{sensor} is {fault}, and gives no temperature")
