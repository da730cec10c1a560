"""One cable of a report, with whatever its data can support, worked out once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ...dataset import Dataset
from ...dataset.flags import DOUBTFUL
from ...dataset.model import Floats
from ..attempts import attempt
from ..equalizer import EqualizerDesign, design_equalizer
from ..fitting.cable import cable_losses, fit_cable
from ..fitting.fit import Fit
from ..fitting.losses import Losses
from ..incoming import IncomingCheck, incoming_check
from ..limits.changes import Specimen
from ..limits.decision import Point
from ..limits.judging import judge
from ..limits.specification import Limit
from ..loss_separation import Separation, separate
from ..phase.against_temperature import PhaseAnalysis
from ..records import Budget, budget_of
from ..table import PAPER_REFERENCE_C, REACH_K, Table, make_table
from ..wording import fixed, places_for
from ..zones import Zones, zones_of
from .options import ReportOptions

_LONGEST_JUMPER_M = 15.0
_TOP_OF_CATV_HZ = 3.5e9
_LEAST_REEL_DB = 3.0


def largest(points: Iterable[Point]) -> Point | None:
    """A flagged one only if there is no other."""
    return max(points, key=lambda point: (not point.flags & DOUBTFUL, abs(point.value)), default=None)


class Setting(Protocol):
    """What one cable needs to know of the study that it is part of."""

    options: ReportOptions
    unit: str
    is_assembly: bool
    cables: list["StudiedCable"]

    @property
    def band_hz(self) -> tuple[float, float]: ...


class StudiedCable:
    """Each analysis is its result, or else the reason that there is none."""

    def __init__(self, study: Setting, data: Dataset, index: int, name: str, number: int) -> None:
        self.data, self.index, self.name, self.number = data, index, name, number
        self._study, self._options = study, study.options
        self.length_m = float(data.length_m[index])
        self.arrays = data.frequency_hz, data.known_temperatures(index), data.attenuation_db[index]
        self.specimen = Specimen(data, index, name, study.options.velocity_factor)
        self._home_db: dict[bytes, Floats] = {}
        self._extremes: dict[tuple[str, str], Point | None] = {}

    @cached_property
    def is_assembly(self) -> bool:
        """Whether it is a jumper or a microwave assembly, and so no reel of CATV cable."""
        if isinstance(self.table, str):
            return self.length_m <= _LONGEST_JUMPER_M
        # A data sheet's loss per metre gives a length of 1 m, but it has neither phase nor a run.
        measured = self.data.phase_rad is not None or bool(self.data.events)
        if self.table.frequency_hz[-1] > _TOP_OF_CATV_HZ or (measured and self.length_m <= _LONGEST_JUMPER_M):
            return True
        return not self.length_m > _LONGEST_JUMPER_M and bool(self.table.loss_db.max() < _LEAST_REEL_DB)

    @cached_property
    def budget(self) -> Budget | str:
        return budget_of(self.data, self.index)

    @cached_property
    def places(self) -> int:
        """The decimal places that its losses support. With no uncertainty, as a data sheet gives them."""
        usual = 3 if not isinstance(self.table, str) and self.table.loss_db.max() < 3 else 2
        return usual if isinstance(self.budget, str) else places_for(2 * self.budget.combined, usual)

    def db(self, value: float, *, sign: bool = False, most: int = 6) -> str:
        """A loss, or a change of loss, to those places."""
        return fixed(value, min(self.places, most), sign=sign)

    def extreme(self, kind: str, unit: str) -> Point | None:
        """The largest value of what such a limit would judge: over the band for delay, else at its top."""
        if (kind, unit) not in self._extremes:
            low, top = self.band_hz
            band = (low, top) if unit == "ppm" else (top, top)
            limit = Limit(kind=kind, unit=unit, most=0.0, least=0.0, band_hz=band)
            others = [cable.specimen for cable in self._study.cables]
            points = judge(self.specimen, limit, "simple", others).points if math.isfinite(top) else ()
            self._extremes[kind, unit] = largest(points)
        return self._extremes[kind, unit]

    @cached_property
    def _losses(self) -> Losses | str:
        """The points that `coaxlab fit` takes too, so that the two agree."""
        return attempt(cable_losses, self.data, self.index)

    @property
    def table(self) -> Table | str:
        return self._losses if isinstance(self._losses, str) else self._losses.table

    @cached_property
    def doubts(self) -> int:
        """The DOUBTFUL flags that any of its values has."""
        flags = self.data.flags[self.index][np.isfinite(self.data.attenuation_db[self.index])]
        return int(np.bitwise_or.reduce(flags)) & DOUBTFUL

    @cached_property
    def _kept_table(self) -> Table | str:
        """Without the outliers that a robust fit leaves out."""
        if not self._options.robust or isinstance(self.fit, str):
            return self.table
        hertz, celsius, loss = self.arrays
        return attempt(make_table, hertz, celsius, np.where(self.fit.used, loss, np.nan))

    @cached_property
    def warmed(self) -> Table | str:
        """The table of what is kept, if it has more than one temperature."""
        table = self._kept_table
        if isinstance(table, str) or len(table.visits()) > 1:
            return table
        return f"this needs two temperatures or more, and the data covers {table.extent()}"

    @cached_property
    def band_hz(self) -> tuple[float, float]:
        """Where it is compared with the others: the part of the study's band that it covers."""
        if isinstance(self.table, str):
            return self._study.band_hz
        own, shared = self.table.frequency_hz[[0, -1]].tolist(), self._study.band_hz
        low, high = max(own[0], shared[0]), min(own[1], shared[1])
        return (low, high) if low < high else (own[0], own[1])

    @cached_property
    def home_c(self) -> float:
        """70 °F, or the measured temperature nearest to it. NaN if there is none."""
        if isinstance(self.table, str) or math.isnan(self.table.temperature_c[0]):
            return math.nan
        coldest, hottest = self.table.temperature_c[[0, -1]].tolist()
        if self._study.is_assembly:  # whose changes are counted from a sweep, as its limits' are
            return float(np.clip(self.specimen.reference(None)[1], coldest, hottest))
        if len(self.table.visits()) > 1 and coldest - REACH_K <= PAPER_REFERENCE_C <= hottest + REACH_K:
            return PAPER_REFERENCE_C
        return float(np.clip(PAPER_REFERENCE_C, coldest, hottest))

    def home_db(self, at_hz: Sequence[float] | Floats) -> Floats:
        """The measured loss at `home_c`."""
        if isinstance(self._kept_table, str):
            return np.full(len(at_hz), np.nan)
        hertz = np.asarray(at_hz, dtype=float)
        if (key := hertz.tobytes()) not in self._home_db:
            self._home_db[key] = self._kept_table.interpolate(hertz, self.home_c)
        return self._home_db[key]

    @cached_property
    def fit(self) -> Fit | str:
        return self._fitted(self._options.model)

    def _fitted(self, model: str | None) -> Fit | str:
        if isinstance(self._losses, str):
            return self._losses
        options = {"robust": self._options.robust, "degrees": self._study.unit}
        return attempt(fit_cable, self.data, self.index, model, losses=self._losses, **options)

    @cached_property
    def _surface(self) -> Fit | str:
        if not isinstance(self.fit, str) and self.fit.model == "equalizer":
            return self.fit
        return self._fitted("equalizer")

    def design_at(self, at_hz: Floats | None) -> EqualizerDesign | str:
        if isinstance(self._surface, str):
            return self._surface
        options = self._options
        aims = {"pilot_hz": options.pilot_hz, "span_db": options.span_db, "tilt_db": options.tilt_db}
        band = options.band_hz or self.band_hz
        return attempt(design_equalizer, self._surface, band_hz=band, at_hz=at_hz, **aims)

    @cached_property
    def design(self) -> EqualizerDesign | str:
        """At a few round frequencies."""
        return self.design_at(None)

    @cached_property
    def zones(self) -> tuple[Zones, ...] | str:
        """At the bottom of the band, and at its top."""
        if isinstance(table := self._kept_table, str):
            return table
        return attempt(lambda: tuple(zones_of(table, hertz) for hertz in self.band_hz))

    @cached_property
    def separation(self) -> Separation | str:
        """Without the residuals of its two fits, which no section shows, and which are large."""
        if isinstance(self._losses, str):
            return self._losses
        if isinstance(found := attempt(separate, self._losses, self._options.robust), str):
            return found
        absorptive, reflective = (
            replace(form, residual_db=np.empty(0)) for form in (found.absorptive, found.reflective)
        )
        return replace(found, absorptive=absorptive, reflective=reflective)

    @property
    def phase(self) -> PhaseAnalysis | str:
        return self.specimen.phase

    @cached_property
    def incoming(self) -> IncomingCheck | str:
        check = attempt(incoming_check, self.data, self.index)
        if isinstance(check, str) or check.on_arrival or np.isfinite(check.return_loss_db).any():
            return check
        return "the data has neither a sweep on arrival nor a reflection"
