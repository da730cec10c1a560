"""Measuring with a source and a power meter: behind a mixer and a tracking LO, or directly."""

import math
from collections.abc import Iterator
from typing import cast

from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...drivers.clock import Clock
from ...drivers.roles import Generator, PowerMeter
from ..bench.instruments import Bench
from ..config.tables import MeterSettings, UncertaintySettings
from ..storage.readings import Reading
from .receiver import Receiver

FLOOR_MARGIN_DB = 20.0
"""Noise as strong as the floor moves a reading this far above it by 0.04 dB."""

_MOST_READINGS = 64
_LONGEST_POINT_S = 20.0  # the chamber is not polled meanwhile
TUNING_TOLERANCE_HZ = 100.0  # the coarsest synthesisers step by 10 Hz


class Heterodyne(Receiver):
    def __init__(self, bench: Bench, clock: Clock, stated: UncertaintySettings, passes: int) -> None:
        slots = bench.slots
        self._bench, self._clock = bench, clock
        self._stated, self._passes = stated, passes
        self._meter: MeterSettings = slots["meter"].settings
        usual_floor = cast(type[PowerMeter], slots["meter"].driver).floor_dbm
        self.floor_dbm = usual_floor if self._meter.floor is None else self._meter.floor
        self._offsets = {"source": 0.0}
        if "lo" in slots:
            self._offsets["lo"] = slots["lo"].settings.offset
        self.backoffs_db = tuple(sorted({0.0, slots["source"].settings.backoff}))
        self._backoff_db = 0.0
        self._zero_due = -math.inf
        self._zeroed_opening = 0

    def start(self) -> str | None:
        bench, note = self._bench, None
        meter = bench.meter
        # A meter that was reopened may have been restarted, and lost its zero.
        if self._clock.now() >= self._zero_due or self._zeroed_opening != bench.openings["meter"]:
            self.stop()
            meter.zero()
            self._zero_due = self._clock.now() + self._meter.zero_every
            self._zeroed_opening = bench.openings["meter"]
            note = "zeroed the meter"
        if "lo" in self._offsets:
            meter.set_frequency(abs(self._offsets["lo"]))
        for name in self._offsets:
            bench.generator(name).set_level(bench.slots[name].settings.level)
            bench.generator(name).set_output(True)
        self._backoff_db = 0.0
        return note

    def measure(self, frequencies: Floats, backoff_db: float = 0.0) -> Iterator[Reading]:
        if backoff_db != self._backoff_db:
            self._bench.generator("source").set_level(self._bench.slots["source"].settings.level - backoff_db)
            self._backoff_db = backoff_db
        meter = self._bench.meter
        generators = [(self._bench.generator(name), offset) for name, offset in self._offsets.items()]
        settling_s = max(generator.settling_s for generator, _ in generators)
        for frequency in frequencies.tolist():
            for generator, offset in generators:
                generator.start_tuning(frequency + offset)
            tuned = self._finish_tuning(generators, frequency)
            if "lo" not in self._offsets:
                meter.set_frequency(frequency)
            self._clock.sleep(settling_s)
            yield self._read(meter, frequency, tuned)

    def _finish_tuning(self, generators: list[tuple[Generator, float]], frequency: float) -> float:
        """Returns the source's own word for its frequency."""
        tuned = []
        for generator, offset in generators:
            tuned.append(generator.finish_tuning())
            if abs(tuned[-1] - frequency - offset) > TUNING_TOLERANCE_HZ:
                raise generator.error("", f"it is at {tuned[-1]:.0f} Hz, not {frequency + offset:.0f} Hz")
        return tuned[0]

    def _read(self, meter: PowerMeter, frequency: float, tuned: float) -> Reading:
        """A strong signal is read once, and a weak one until its noise is down to the target."""
        began = self._clock.now()
        levels = [meter.read()]
        if flags := self._flags(levels[0]):
            return Reading(frequency, tuned, levels[0], math.nan, 1, flags, self._backoff_db)
        noise = self._stated.noise_db(levels[0] - self.floor_dbm)
        if (needed := min(_MOST_READINGS, self._stated.readings_needed(noise, self._passes))) == 1:
            return Reading(frequency, tuned, levels[0], noise, 1, 0, self._backoff_db)
        while len(levels) < needed and self._clock.now() - began < _LONGEST_POINT_S:
            levels.append(meter.read())
        level, count = sum(levels) / len(levels), len(levels)
        return Reading(
            frequency, tuned, level, noise / math.sqrt(count), count, self._flags(level), self._backoff_db
        )

    def _flags(self, level: float) -> int:
        if math.isnan(level):
            return int(Flag.INVALID)
        if level < self.floor_dbm + FLOOR_MARGIN_DB:
            return int(Flag.FLOOR)
        return int(Flag.COMPRESSED) if level > self._meter.ceiling else 0

    def verify(self) -> None:
        for name in (*self._offsets, "meter"):
            self._bench.instrument(name).verify()

    def stop(self) -> None:
        for name in self._offsets:
            self._bench.generator(name).set_output(False)
