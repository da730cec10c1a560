"""The cables of a report together, and the unit and wording that its sections share."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

from ...dataset import Dataset, InputError
from ..limits import Limits, Verification
from ..limits.verification import verify_specimens
from ..records import own_degrees, unique_names
from ..wording import fixed, in_unit, listed, restated, sentence, temperature
from .blocks import Text
from .options import ReportOptions
from .studied_cable import StudiedCable

Result = TypeVar("Result")


class Study:
    """The cables of one report, with the options that every section shares."""

    def __init__(self, datasets: Sequence[Dataset], options: ReportOptions) -> None:
        self.datasets, self.options = datasets, options
        self.unit = own_degrees(datasets) if options.degrees == "auto" else options.degrees
        self.degree = f"°{self.unit}"
        self.kelvins = 1.0 if self.unit == "C" else 1 / 1.8
        """In one degree. A rate for each kelvin, times this, is the rate for each degree."""
        self.cables = [StudiedCable(self, *each, at) for at, each in enumerate(unique_names(datasets))]
        if not self.cables:
            raise InputError("a report needs at least one cable")
        asked = [name for name in options.sections if name in ("reel", "assembly")]
        self.is_assembly = asked[0] == "assembly" if asked else all(c.is_assembly for c in self.cables)
        self.drawn: set[str] = set()
        """The names of the figures that are on the page so far, so that none comes twice."""

    @cached_property
    def verification(self) -> Verification | None:
        """None without limits."""
        if self.options.limits is None:
            return None
        return verify_specimens([c.specimen for c in self.cables], Limits.of(self.options.limits), self.unit)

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
        return in_unit(celsius, self.unit)

    def number(self, celsius: float) -> str:
        """A temperature without its unit."""
        return fixed(self.degrees(celsius), 1).removesuffix(".0")

    def temperature(self, celsius: float) -> str:
        return temperature(celsius, self.unit)

    def say(self, message: str) -> str:
        """An analysis's own message, as a sentence in the report's unit."""
        return restated(sentence(message), self.unit)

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
            names[self.say(remark)][cable.name] = None
        for remark, whose in names.items():
            yield Text(
                remark if len(whose) == len(self.cables) else f"{lead}{listed(whose)}: {remark}", "note"
            )
