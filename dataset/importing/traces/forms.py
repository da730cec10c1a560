"""Columns of any form as traces: real with imaginary, and a magnitude with its phase."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import Floats
from ...units import to_base
from ..options import units_differ
from ..source import Source, quoted
from .columns import MAGNITUDES, USABLE, Column, Parameter

_NOTHING_DB = -180.0  # programs fill what was not measured with 0, or with -200 dB and below
_SENTINEL_DB = 100.0
RATIO_OR_DB = "if it is a ratio, give --values ratio; if it is in dB, --loss-unit dB"


@dataclass(frozen=True, eq=False)
class Trace:
    """One S-parameter against frequency, still in the columns that the file gave."""

    parameter: Parameter | None
    name: str
    size: list[Column]
    """A magnitude, a complex column, or a real and an imaginary part."""
    angle: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [*self.size, *filter(None, [self.angle])]

    def _parts(self) -> NDArray[np.complex128] | None:
        if len(self.size) == 2:
            return np.asarray(self.size[0].values + 1j * self.size[1].values)
        return self.size[0].values if self.size[0].meaning.form == "complex" else None

    def gain_db(self, source: Source, strict: bool = True) -> Floats:
        """NaN where there is no reading. A doubt about the form is refused, or if not `strict`, all NaN."""
        parts = self._parts()
        gain = _in_db(self.size[0], source, strict) if parts is None else 20 * np.log10(abs(parts))
        return np.where(np.isfinite(gain) & (gain < _SENTINEL_DB) & (gain > -1e4), gain, np.nan)

    def is_empty(self, source: Source) -> bool:
        """Whether it only fills the place of something that was not measured."""
        zeros = not any(np.nan_to_num(column.values).any() for column in self.columns)
        gain = self.gain_db(source, strict=False)
        return zeros or bool(np.isfinite(gain).any() and np.nanmax(gain) <= _NOTHING_DB)

    def phase(self, source: Source, strict: bool = True) -> Floats | None:
        """In radians."""
        if (parts := self._parts()) is not None:
            return np.angle(parts)
        if self.angle is None:
            return None
        own, told = self.angle.meaning.unit, source.options.phase_unit
        if units_differ(own, told, "phase"):
            raise source.error(f'the file says "{own}", but --phase-unit says "{told}"')
        if unit := own or told:
            return to_base(np.where(abs(self.angle.values) < 1e12, self.angle.values, np.nan), unit, "phase")
        if strict:
            raise source.error(f"{quoted(self.angle.heading)} has no unit; give it like --phase-unit deg")
        return None

    def as_complex(self, source: Source) -> NDArray[np.complex128] | None:
        """None if it is empty, or lacks a phase."""
        phase = self.phase(source, strict=False)
        if phase is None or self.is_empty(source):
            return None
        if (parts := self._parts()) is not None:
            return np.where(abs(parts) < 10 ** (_SENTINEL_DB / 20), parts, np.nan)
        values = 10 ** (self.gain_db(source, strict=False) / 20) * np.exp(1j * phase)
        return values if np.isfinite(values).any() else None


def _in_db(column: Column, source: Source, strict: bool) -> Floats:
    values, form, options = column.values, column.meaning.form, source.options
    negative, positive = (values < 0).sum(), (values > 0).sum()
    doubt = None
    if form == "db" and options.values == "ratio":
        doubt = "is in dB, but --values says ratio"
    elif form in (None, "magnitude"):
        if options.values == "ratio":
            form = "linear"
        elif negative or options.loss_unit or options.values:
            form = "db"
        elif np.nan_to_num(values).max() < 1e-5:
            doubt = "has no unit, and looks like a delay in seconds; save the transmission in dB"
        elif form == "magnitude" and np.median(np.nan_to_num(values)) <= 1.05:
            form = "linear"
            source.understand(f"{quoted(column.heading)} taken as a ratio")
        else:
            doubt = f"has no unit and no negative value; {RATIO_OR_DB}"
    if form in ("linear", "swr") and negative:
        doubt = "has negative values, which a ratio cannot"
    if doubt and strict:
        raise source.error(f"{quoted(column.heading)} {doubt}")
    if doubt:
        return np.full(len(values), np.nan)
    if form != "db":
        return np.asarray(20 * np.log10((values - 1) / (values + 1) if form == "swr" else values))
    unsigned = column.meaning.loss or (column.meaning.parameter is None and options.values is None)
    is_loss = options.values == "loss" if options.values else unsigned and positive > negative
    if is_loss and strict:
        source.understand("values taken as loss")
    return 0.0 - values if is_loss else values


def traces_in(columns: list[Column], source: Source) -> list[Trace]:
    """Every trace that has a magnitude. One that only repeats another in a second form is left out."""
    groups: dict[Parameter | None, dict[tuple[str, int], dict[str | None, Column]]] = {}
    seen: Counter[object] = Counter()
    for column, parameter in zip(columns, _parameters(columns), strict=True):
        meaning = column.meaning
        if meaning.form in USABLE:
            seen[key := (parameter, meaning.name, meaning.form)] += 1
            forms = groups.setdefault(parameter, {}).setdefault((meaning.name, seen[key]), {})
            forms[meaning.form] = column
    return [trace for parameter, named in groups.items() for trace in _of_one(parameter, named, source)]


def _parameters(columns: list[Column]) -> list[Parameter | None]:
    """A bare "Phase" belongs to the column before it; or if it is the only one, and last, to the through."""
    parameters = [column.meaning.parameter for column in columns]
    bare = [at for at, one in enumerate(columns) if at and one.meaning.form == "phase" and not parameters[at]]
    throughs = [parameter for parameter in parameters if parameter and parameter[0] != parameter[1]]
    for at in bare:
        parameters[at] = max(throughs) if throughs and bare == [len(columns) - 1] else parameters[at - 1]
    return parameters


def _of_one(
    parameter: Parameter | None, named: dict[tuple[str, int], dict[str | None, Column]], source: Source
) -> list[Trace]:
    traces: list[Trace] = []
    spare: dict[str | None, list[Column]] = {"real": [], "imaginary": [], "phase": []}
    for (name, _), forms in named.items():
        size = [forms[form] for form in ("complex", *MAGNITUDES) if form in forms][:1]
        if "real" in forms and "imaginary" in forms and not (size and "phase" in forms):
            traces.append(Trace(parameter, name, [forms["real"], forms["imaginary"]]))
        elif size:
            traces.append(Trace(parameter, name, size, forms.get("phase")))
        else:
            for form, column in forms.items():
                spare[form].append(column)
    # An analyser shows each form as a trace of its own, so the parts of one may have different names.
    if len(spare["real"]) == len(spare["imaginary"]) == 1:
        traces.append(Trace(parameter, spare["real"][0].meaning.name, spare["real"] + spare["imaginary"]))
    traces = [
        trace for trace in traces if not trace.name.startswith("mem") and " mem" not in trace.name
    ] or traces
    if len(traces) > 1 and all(_repeats(trace, traces[0], source) for trace in traces[1:]):
        traces = [max(traces, key=lambda trace: len(trace.columns))]
    if len(traces) == 1 and len(traces[0].columns) == 1 and spare["phase"]:
        return [replace(traces[0], angle=spare["phase"][0])]
    return traces


def _repeats(trace: Trace, first: Trace, source: Source) -> bool:
    gains: list[Any] = [one.gain_db(source, strict=False) for one in (trace, first)]
    same_form = trace.size[0].meaning.form == first.size[0].meaning.form
    return np.allclose(gains[0], gains[1], rtol=0, atol=0 if same_form else 1e-3, equal_nan=True)
