"""The cables of a report, each with whatever its data can support, worked out once."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...dataset import Dataset, InputError
from ...dataset.model import Floats
from ...dataset.units import to_fahrenheit
from ..equalizer import EqualizerDesign, design_equalizer
from ..fitting.cable import fit_cable, uncertainties
from ..fitting.fit import Fit
from ..fitting.models import models_for
from ..incoming import IncomingCheck, incoming_check
from ..limits.loss_table import LimitCheck, check_limits
from ..loss_separation import Separation, separate_losses
from ..phase.against_temperature import PhaseAnalysis, analyze_phase
from ..table import PAPER_REFERENCE_C, REACH_K, Table, make_table, require_positive
from ..wording import fixed, listed, sentence
from ..zones import Zones, zone_coefficients
from .blocks import Text

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """The flags of `coaxlab report`, in Hz and dB."""

    title: str = "Cable loss against frequency and temperature"
    limits: Dataset | None = None
    model: str | None = None
    robust: bool = False
    degrees: str = "F"
    band_hz: tuple[float, float] | None = None
    pilot_hz: float | None = None
    span_db: float = 20.0
    tilt_db: float = 1.0
    velocity_factor: float | None = None

    def __post_init__(self) -> None:
        require_positive(pilot=self.pilot_hz, span=self.span_db, tilt=self.tilt_db)
        if self.model is not None and self.model not in models_for(3):
            raise InputError(f'there is no model "{self.model}"; use one of: {", ".join(models_for(3))}')
        if self.degrees not in ("F", "C"):
            raise InputError(f'degrees must be "F" or "C", not "{self.degrees}"')
        if self.band_hz is not None and not 0 < self.band_hz[0] < self.band_hz[1]:
            raise InputError("the band must start above 0 Hz, and rise")
        if self.velocity_factor is not None and not 0 < self.velocity_factor <= 1:
            raise InputError("the velocity factor must be above 0 and at most 1, such as 0.87")


def attempt(work: Callable[..., Result], *arguments: Any, **named: Any) -> Result | str:
    """The result, or the reason that the data cannot give it."""
    try:
        return work(*arguments, **named)
    except InputError as error:
        return str(error)


class StudiedCable:
    """Each analysis is its result, or else the reason that there is none."""

    def __init__(self, study: "Study", data: Dataset, index: int, name: str, number: int) -> None:
        self.data, self.index, self.name, self.number = data, index, name, number
        self._study, self._options = study, study.options
        self.length_m = float(data.length_m[index])
        self.arrays = data.frequency_hz, data.known_temperatures(index), data.attenuation_db[index]

    @cached_property
    def table(self) -> Table | str:
        return attempt(make_table, *self.arrays)

    @cached_property
    def _kept(self) -> tuple[Floats, Floats, Floats]:
        """The arrays without the outliers that a robust fit leaves out."""
        hertz, celsius, loss = self.arrays
        if self._options.robust and not isinstance(self.fit, str):
            loss = np.where(self.fit.used, loss, np.nan)
        return hertz, celsius, loss

    @cached_property
    def _kept_table(self) -> Table | str:
        return attempt(make_table, *self._kept)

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
        if len(self.table.visits()) > 1 and coldest - REACH_K <= PAPER_REFERENCE_C <= hottest + REACH_K:
            return PAPER_REFERENCE_C
        return float(np.clip(PAPER_REFERENCE_C, coldest, hottest))

    def home_db(self, at_hz: Sequence[float] | Floats) -> Floats:
        """The measured loss at `home_c`."""
        if isinstance(self._kept_table, str):
            return np.full(len(at_hz), np.nan)
        return self._kept_table.interpolate(np.asarray(at_hz, dtype=float), self.home_c)

    @cached_property
    def fit(self) -> Fit | str:
        options = self._options
        return attempt(
            fit_cable, self.data, self.index, options.model, robust=options.robust, degrees=options.degrees
        )

    @cached_property
    def _surface(self) -> Fit | str:
        if not isinstance(self.fit, str) and self.fit.model == "equalizer":
            return self.fit
        return attempt(fit_cable, self.data, self.index, "equalizer", robust=self._options.robust)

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
        return attempt(lambda: tuple(zone_coefficients(*self._kept, hertz) for hertz in self.band_hz))

    @cached_property
    def separation(self) -> Separation | str:
        return attempt(
            separate_losses,
            *self.arrays,
            robust=self._options.robust,
            **uncertainties(self.data, self.index, False),
        )

    @cached_property
    def phase(self) -> PhaseAnalysis | str:
        return attempt(analyze_phase, self.data, self.index, velocity_factor=self._options.velocity_factor)

    @cached_property
    def incoming(self) -> IncomingCheck | str:
        check = attempt(incoming_check, self.data, self.index)
        if isinstance(check, str) or check.on_arrival or np.isfinite(check.return_loss_db).any():
            return check
        return "the data has neither a sweep on arrival nor a reflection"

    @cached_property
    def limits(self) -> LimitCheck | str:
        if self._options.limits is None:
            return "no limits were given"
        return attempt(check_limits, self.data, self._options.limits, self.index)


class Study:
    """The cables of one report, with the options that every section shares."""

    def __init__(self, datasets: Sequence[Dataset], options: ReportOptions) -> None:
        self.datasets, self.options = datasets, options
        self.degree = f"°{options.degrees}"
        uses = Counter(name for data in datasets for name in data.cables)
        self.cables: list[StudiedCable] = []
        for source, data in enumerate(datasets, 1):
            for index, name in enumerate(data.cables):
                unique = f"{name} (source {source})" if uses[name] > 1 else name
                self.cables.append(StudiedCable(self, data, index, unique, len(self.cables)))
        if not self.cables:
            raise InputError("a report needs at least one cable")

    @cached_property
    def band_hz(self) -> tuple[float, float]:
        """The one asked for, or else what all the cables share, which may be nothing."""
        grids = [cable.table.frequency_hz for cable in self.cables if not isinstance(cable.table, str)]
        low, high = (
            max((g[0] for g in grids), default=math.nan),
            min((g[-1] for g in grids), default=math.nan),
        )
        return self.options.band_hz or (float(low), float(high))

    def degrees(self, celsius: Any) -> Any:
        """In the report's unit."""
        return to_fahrenheit(celsius) if self.options.degrees == "F" else celsius

    def number(self, celsius: float) -> str:
        """A temperature without its unit."""
        return fixed(self.degrees(celsius), 1).removesuffix(".0")

    def temperature(self, celsius: float) -> str:
        return (
            f"{self.number(celsius)}\u00a0{self.degree}"
            if math.isfinite(celsius)
            else "an unknown temperature"
        )

    def source(self, data: Dataset) -> str:
        """What tells this dataset from the others in a caption; nothing if it is alone."""
        return "" if len(self.datasets) == 1 else f" (source {list(self.datasets).index(data) + 1})"

    def having(
        self, analysis: Callable[[StudiedCable], Result | str]
    ) -> tuple[list[tuple[StudiedCable, Result]], list[Text]]:
        """The cables that have a result, and a note on the others. With none, raises the reason."""
        results = [(cable, analysis(cable)) for cable in self.cables]
        found = [(cable, result) for cable, result in results if not isinstance(result, str)]
        lacking = [(cable, result) for cable, result in results if isinstance(result, str)]
        if not found:
            raise InputError(" ".join(note.text for note in self.notes(lacking)))
        return found, list(self.notes(lacking, "Left out for "))

    def notes(self, remarks: Iterable[tuple[StudiedCable, str]], lead: str = "") -> Iterator[Text]:
        """Each remark once, with the cables that it concerns unless that is all of them."""
        names: dict[str, dict[str, None]] = defaultdict(dict)
        for cable, remark in remarks:
            names[sentence(remark)][cable.name] = None
        for remark, whose in names.items():
            yield Text(
                remark if len(whose) == len(self.cables) else f"{lead}{listed(whose)}: {remark}", "note"
            )
