"""One cable's sweeps in moving air, from a journal or from files: its lag, and its rows at the steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K
from ...dataset.track import Track
from ...dataset.units import format_duration
from ..measure.guards import Flags
from ..thermal.air import LaggedAir
from ..thermal.legs import logged_legs
from ..thermal.moving_reel import MovingReel, fit_moving_reel, thinned
from ..thermal.reels import spot_frequencies
from ..thermal.stretch_fit import Jump
from ..thermal.stretches import SHORT_DB, Readings
from ..thermal.thermometer import Comparison
from .cable_changes import has_jumped
from .crossings import Crossing, Indices, Row, Rows, find_crossing, neighbours, row_at, spikes
from .reel_history import DOUBTFUL_DB

_REACH_K = {True: 0.5, False: 2.0}  # of the local fit: a short cable may have a PTFE step
_STRETCH_K = 0.5  # how far beyond its sweeps a row may lie
_DOUBTFUL_K = 1.5  # twice the uncertainty of an unflagged temperature, however little the loss moves
# Times the usual uncertainty of a sweep's temperature. A short cable mostly starts on PTFE's steep step.
_ARRIVED = {True: 1.1, False: 1.5}
_SPACINGS_K = (0.5, 1, 2, 5, 10, 20, 50, 100)
_MOST_STEPS = 160
_BLOCK_POINTS = 1 << 15


class Step(NamedTuple):
    """A temperature, and the time in which a reel is to pass it."""

    celsius: float
    heading: int
    from_s: float
    to_s: float
    within_k: float
    """A reel that stays short of it by less than this gives a row at the temperature that it did reach."""


class Passing(NamedTuple):
    """One cable at one step."""

    sweep: int
    """The nearest."""
    celsius: float
    row: Row
    """Its flags say if the lag leaves too much doubt."""


@dataclass(frozen=True, eq=False)
class TrackedCable:
    """Nothing is read or fitted until it is asked for."""

    air: LaggedAir
    seconds: Floats
    """Of its sweeps that hold any loss, in order. There is one at least."""
    frequency_hz: Floats
    rows: Callable[[Indices], Rows]
    spots: Callable[[Indices], Rows] | None = None
    """The same at the `spot_frequencies` only, where that is quicker."""
    throw_db: float = 0.0
    bench_drift_db_s: float = 0.0
    delay_s: float = math.nan
    thermometer: Comparison | None = None
    settle_db: float = 0.0
    switched: bool = False
    """Whether a switch cancels the change of the leads."""

    @cached_property
    def reel(self) -> MovingReel:
        seen = np.flatnonzero(np.isfinite(self.air.seen_c(self.seconds)))
        turns = [leg.to_s for leg in logged_legs(*self.air.log)]
        legs = np.searchsorted(turns, self.seconds[seen])
        kept = thinned(self.seconds[seen], legs)
        chosen, hertz = seen[kept], spot_frequencies(self.frequency_hz)
        columns = np.searchsorted(self.frequency_hz, hertz)
        loss, phase, noise, _ = (
            self.spots(chosen) if self.spots else self.rows(chosen).part(np.s_[:, columns])
        )
        moments, bench = self.air.moments(self.seconds[chosen]), (self.throw_db, self.bench_drift_db_s)
        readings = Readings(moments, legs[kept], hertz, loss, phase, noise, *bench, self.delay_s)
        reel = fit_moving_reel(readings, self.air, self.thermometer)
        return replace(reel, short=self.most_loss_db < SHORT_DB, switched=self.switched)

    @cached_property
    def temperatures(self) -> tuple[Floats, Floats]:
        """By sweep: °C, and the standard uncertainty that the lag leaves."""
        return self.reel.at(self.seconds)

    @cached_property
    def most_loss_db(self) -> float:
        return float(np.fmax.reduce(np.abs(self.rows(np.array([0])).loss_db[0]), initial=0.0))

    def crossing(self, step: Step) -> Crossing | None:
        """None if the reel never came near enough."""
        among = range(*np.searchsorted(self.seconds, [step.from_s, step.to_s]))
        found = find_crossing(self.seconds, self.temperatures[0], among, step.celsius, step.heading)
        return found if found and found.short_k <= step.within_k else None

    def passing(self, step: Step) -> Passing | None:
        """None if the reel never came near enough."""
        if (crossing := self.crossing(step)) is None:
            return None
        (celsius, u_k), at, reach_k = self.temperatures, crossing.at, _REACH_K[self.most_loss_db < SHORT_DB]
        wanted_c = float(celsius[at]) if crossing.short_k > _STRETCH_K else step.celsius
        near = neighbours(celsius, crossing, wanted_c, reach_k)
        row = row_at(celsius[near] - wanted_c, self.rows(near), reach_k)
        doubt_db = np.fmax.reduce(np.abs(row.loss_db_per_k) * u_k[at], initial=0.0)
        doubtful = crossing.unseen or self._doubtful(self.seconds[at : at + 1], u_k[at], doubt_db)[0]
        unsettled = doubtful | (2 * row.loss_u_db > max(DOUBTFUL_DB, self.settle_db))
        # The local fit draws on later sweeps too, so a jump among them has moved it.
        changed = self._changed(self.seconds[near]).any() * np.uint16(Flag.CHANGED)
        flags = row.flags | unsettled * np.uint16(Flag.UNSETTLED) | changed
        return Passing(at, wanted_c, row._replace(flags=flags))

    def sweep_flags(self, seconds: Floats, u_k: Floats) -> Flags:
        """What the reel's model says against the sweeps at these times, at every frequency."""
        doubtful = self._doubtful(seconds, u_k, COPPER_PER_K * self.most_loss_db * u_k)
        changed = self._changed(seconds) * np.uint16(Flag.CHANGED)
        strayed = np.isin(seconds, list(self.reel.model.marks.spikes)) * np.uint16(Flag.IMPLAUSIBLE)
        return np.asarray(doubtful * np.uint16(Flag.UNSETTLED) | changed | strayed, np.uint16)

    def findings(self, step_flags: Flags) -> Iterator[str]:
        """What a reader must know of how far the lag could be removed. `step_flags` are its steps'."""
        reel, advice = self.reel, "The error bars are wider for it; a dwell would measure it better"
        if reel.hysteresis_k:
            yield f"its loss has {reel.hysteresis_k:.1f} K of true hysteresis, beside its lag. {advice}"
        if reel.unexplained:
            scatter = reel.model.scatter
            yield f"lag does not explain its sweeps, which scatter {scatter:.0f} times too far. {advice}"
        if self.air.borrowed:
            yield "only other cables' sensors showed its air. Put a sensor on it, or in the air"
        if blind := np.count_nonzero(np.isnan(self.air.seen_c(self.seconds))):
            longest = (
                f", with gaps of up to {format_duration(gap)}" if (gap := self.air.longest_gap_s) else ""
            )
            yield f"the air's log misses {blind} of its sweeps{longest}. They are flagged"
        if doubtful := np.count_nonzero((step_flags & Flag.UNSETTLED).any(axis=1)):
            yield (
                f"{doubtful} of its {len(step_flags)} steps are flagged, since its temperature or loss is "
                f"too uncertain there; its lag seems to be {format_duration(reel.model.time_constant_s)}. "
                "Move the air more slowly, hold it at each end and bring it back; or use a dwell"
            )

    @cached_property
    def _jumps(self) -> list[Jump]:
        return self.reel.model.jumps()

    def _changed(self, seconds: Floats) -> NDArray[np.bool_]:
        counts = np.searchsorted([jump.by_s for jump in self._jumps], seconds, "right")
        return np.array([has_jumped(self._jumps[:count]) for count in range(len(self._jumps) + 1)])[counts]

    def _doubtful(self, seconds: Floats, u_k: Floats, doubt_db: Floats) -> Flags:
        wide = (2 * doubt_db > max(DOUBTFUL_DB, self.settle_db)) | (2 * u_k > _DOUBTFUL_K)
        return np.asarray(wide | np.isnan(self.air.seen_c(seconds)))


def passed_steps(
    cables: Sequence[TrackedCable], air: LaggedAir, listed_c: Sequence[float] = ()
) -> list[Step]:
    """A watch's steps: the round temperatures, or the listed ones, that any cable passed, each way apart."""
    legs, spans = logged_legs(*air.log), []
    for leg, following in zip(legs, [*legs[1:], legs[-1]], strict=True):
        # A reel goes on its way for a while after the air has turned.
        reached = []
        for cable in cables:
            first, end, later = np.searchsorted(cable.seconds, [leg.from_s, leg.to_s, following.to_s])
            # How a cable arrived is not known, and a doubtful first step would be every change's reference.
            u_k, short = cable.temperatures[1], cable.reel.short
            first = max(first, int((u_k <= _ARRIVED[short] * np.median(u_k)).argmax()))
            if first < end:
                forward = leg.heading * cable.temperatures[0]
                top = first + int(forward[first:later].argmax())
                reached.append((forward[first : top + 1].min(), forward[top], cable.seconds[top] + 1))
        if reached:
            low, (_, high, to_s) = np.min(reached, axis=0)[0], np.max(reached, axis=0)
            spans.append((leg._replace(to_s=to_s), low, high))
    travel_k = sum(high - low for _, low, high in spans)
    spacing = next((each for each in _SPACINGS_K if travel_k / each <= _MOST_STEPS), _SPACINGS_K[-1])
    steps = []
    for index, (leg, low, high) in enumerate(spans):
        within_k = _STRETCH_K if listed_c else min(_STRETCH_K, spacing / 4)
        low, high = low + within_k * (1 if index else -1), high + within_k  # a turn counts once
        rounded = spacing * np.arange(math.ceil(low / spacing), math.floor(high / spacing) + 1)
        forward = np.unique(leg.heading * np.array(listed_c)) if listed_c else rounded
        for each in forward[(forward >= low) & (forward <= high)]:
            steps.append(Step(float(leg.heading * each) + 0.0, leg.heading, leg.from_s, leg.to_s, within_k))
    still_c = round(float(np.median(cables[0].temperatures[0])), 1)
    return steps or [Step(still_c, legs[0].heading, -math.inf, math.inf, math.inf)]


def track_outline(cables: Sequence[TrackedCable | None], seconds: Sequence[Floats], air: LaggedAir) -> Track:
    """What the fits say of every sweep, empty ones too. `track_parts` adds the readings."""
    shape = (len(cables), max(map(len, seconds)))
    elapsed, air_c, celsius, u_k = np.full((4, *shape), np.nan)
    flags = np.zeros((*shape, 1), np.uint16)
    for path, (cable, times) in enumerate(zip(cables, seconds, strict=True)):
        at = path, slice(len(times))
        elapsed[at], air_c[at] = times, air.seen_c(times)
        if cable is not None:
            celsius[at], u_k[at] = (
                cable.temperatures if len(times) == len(cable.seconds) else cable.reel.at(times)
            )
            flags[at] = cable.sweep_flags(times, u_k[at])[:, None]
            if cable.reel.short:
                u_k[at] = cable.reel.at(times, wary=True)[1]
    return Track(
        elapsed_s=elapsed,
        air_c=air_c,
        temperature_c=celsius,
        temperature_u_k=u_k,
        attenuation_db=np.empty((*shape, 0)),
        flags=flags,
    )


def track_parts(
    outline: Track, rows: Callable[[int, Indices], Rows], points: int
) -> Iterator[tuple[int, int, Track]]:
    """The whole track, a few sweeps of one cable at a time, each part with its cable and its first sweep."""
    size = max(_BLOCK_POINTS // points, 32)
    for path, times in enumerate(outline.elapsed_s):
        count = int(np.isfinite(times).sum())
        for first in range(0, count, size):
            start, end = max(first - 2, 0), min(first + size, count)
            read = rows(path, np.arange(start, min(end + 2, count)))
            spiked = spikes(read)[first - start : end - start]
            loss, phase, _, flags = read.part(slice(first - start, end - start))
            at = slice(path, path + 1), slice(first, end)
            part = Track(
                elapsed_s=outline.elapsed_s[at],
                air_c=outline.air_c[at],
                temperature_c=outline.temperature_c[at],
                temperature_u_k=outline.temperature_u_k[at],
                attenuation_db=np.where(spiked, np.nan, loss)[None],
                flags=(outline.flags[at] | flags | spiked * np.uint16(Flag.SPIKE)).astype(np.uint16),
                phase_rad=np.where(spiked, np.nan, phase)[None] if np.isfinite(phase).any() else None,
            )
            yield path, first, part
