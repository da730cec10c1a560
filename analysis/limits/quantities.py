"""What each kind of limit is held against."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...dataset import InputError
from ...dataset.model import Floats
from ...dataset.units import format_temperature
from ..incoming import impedance, return_loss_db
from ..table import SAME_TEMPERATURE_K
from .changes import WHOLE_BAND, Specimen
from .decision import Comparison
from .specification import Limit
from .sweeps import Sample, applicable, steps_at

Measure = Callable[[int, float], Sequence[Sample]]
"""What one step gives at a temperature."""


def comparisons(cable: Specimen, limit: Limit, others: Sequence[Specimen]) -> Iterator[Comparison]:
    """Each sweep beside its bounds. Raises InputError if the data cannot give the quantity."""
    at_hz = limit.frequencies(cable.data.frequency_hz)
    if not at_hz.size:
        raise InputError("no frequency above 0 Hz was swept")
    steps = applicable(cable.data, cable.index, limit)
    if limit.kind.endswith(("_change", "tracking")):
        home = cable.reference(limit.reference_c)
        steps = [(step, at_c) for step, at_c in steps if step != home[0]]
        elsewhere = (not abs(cable.loss.celsius[s] - home[1]) <= SAME_TEMPERATURE_K for s, _ in steps)
        if not (steps if limit.temperatures_c else any(elsewhere)):
            raise InputError("a change needs a sweep at another temperature than the reference")
    measure = _MEASURES[limit.kind](cable, limit, at_hz, others)
    shown_hz = np.array([math.nan]) if limit.unit in (*WHOLE_BAND, "Ω") else at_hz
    least, most = limit.bounds(shown_hz, float(cable.data.length_m[cable.index]))
    for step, at_c in steps:
        for sample in [_missing(at_c, len(shown_hz))] if step is None else measure(step, at_c):
            yield Comparison(step, shown_hz, sample, least, most, limit.uncertainty)


def _missing(at_c: float, count: int) -> Sample:
    blank, zeros = np.full(count, np.nan), np.zeros(count)
    note = {f"no sweep was taken at {format_temperature(at_c)}"} if math.isfinite(at_c) else set()
    return Sample(at_c, blank, blank, zeros.astype(np.uint16), zeros, zeros, frozenset(note))


def _noting(sample: Sample, note: str) -> Sample:
    return replace(sample, notes=sample.notes | {note})


def _loss(cable: Specimen, limit: Limit, at_hz: Floats, _: Sequence[Specimen]) -> Measure:
    sweeps = replace(cable.loss, coefficient_per_k=limit.coefficient_per_k)
    return lambda step, at_c: [sweeps.at(step, at_hz, at_c)]


def _change(cable: Specimen, limit: Limit, at_hz: Floats, _: Sequence[Specimen]) -> Measure:
    home = cable.reference(limit.reference_c)
    note = f"changes are counted from {format_temperature(home[1])}"

    def measure(step: int, at_c: float) -> list[Sample]:
        change = _noting(cable.change(limit.unit, step, at_hz, at_c, home), note)
        if limit.unit == "ppm" and not isinstance(cable.phase, str) and not cable.phase.resolved:
            change = _noting(change, "the delay is that of the stated length and velocity, good to 4 %")
            change = replace(change, unmoved=change.unmoved + 0.04 * np.abs(change.value))
        return [change]

    return measure


def _tracking(cable: Specimen, limit: Limit, at_hz: Floats, others: Sequence[Specimen]) -> Measure:
    """Its change less that of each other cable of its type, at one temperature."""
    partners = [other for other in others if other is not cable and other.type == cable.type]
    if not partners:
        raise InputError(f"tracking needs another cable{f' of the type {cable.type}' * bool(cable.type)}")
    home, own_change = cable.reference(limit.reference_c), _change(cable, limit, at_hz, others)

    def against(other: Specimen, step: int, own: Sample) -> Sample:
        together = other.data is cable.data
        steps = [step] if together else steps_at(other.data, other.index, own.celsius)
        if not steps:
            blank = _missing(math.nan, len(own.value))
            return _noting(blank, f"“{other.name}” has no sweep at {format_temperature(own.celsius)}")
        try:
            theirs = other.change(
                limit.unit,
                min(steps, key=lambda each: abs(each - step)),  # like visit with like, in a repeated schedule
                at_hz,
                own.celsius,
                home if together else other.reference(home[1]),
            )
        except InputError as error:
            return _noting(_missing(math.nan, len(own.value)), f"for “{other.name}”, {error}")
        u = np.where(
            np.isnan(own.u) & np.isnan(theirs.u), np.nan, np.hypot(*np.nan_to_num([own.u, theirs.u]))
        )
        return own.less(theirs, u)

    def measure(step: int, at_c: float) -> list[Sample]:
        (own,) = own_change(step, at_c)
        return [against(other, step, own) for other in partners]

    return measure


def _reflected(cable: Specimen) -> None:
    if cable.data.reflection is None or np.isnan(cable.data.reflection[cable.index]).all():
        raise InputError("the data has no reflection; a network analyser or a Touchstone file gives it")


def _return_loss(cable: Specimen, _: Limit, at_hz: Floats, __: Sequence[Specimen]) -> Measure:
    _reflected(cable)
    data = cable.data
    ends = [return_loss_db(end[cable.index]) for end in (data.reflection, data.s22) if end is not None]
    ends = [end for end in ends if np.isfinite(end).any()]
    sweeps = replace(cable.loss, values=np.minimum.reduce(ends), u=np.full(ends[0].shape, np.nan), power=1.0)
    note = f"return loss is that of the {'worse' if len(ends) > 1 else 'near'} end"
    note += f", against {data.reference_ohm:g} Ω" * math.isfinite(data.reference_ohm)
    return lambda step, _: [_noting(sweeps.at(step, at_hz), note)]


def _impedance(cable: Specimen, limit: Limit, at_hz: Floats, _: Sequence[Specimen]) -> Measure:
    _reflected(cable)
    data = cable.data
    if math.isnan(data.reference_ohm):
        raise InputError("the impedance needs that of the analyser’s ports, which the data does not state")
    hertz = data.frequency_hz.round(3)
    columns = (hertz >= at_hz[0]) & (hertz <= at_hz[-1])
    if at_hz[0] < hertz.min() or at_hz[-1] > hertz.max():
        raise InputError("the sweep does not cover the limit’s band")
    note = "the impedance’s own U is from its scatter, and leaves out the analyser’s calibration"

    def measure(step: int, _: float) -> list[Sample]:
        value, u = np.array(impedance(data, cable.index, step, data.reference_ohm, columns))[:, None]
        flags = np.bitwise_or.reduce(data.flags[cable.index, step, columns], keepdims=True)
        why = "a sweep’s reflection is missing, or is not that of a uniform, terminated cable"
        notes = frozenset({note if np.isfinite(value[0]) else why})
        return [Sample(float(cable.loss.celsius[step]), value, u, flags, np.zeros(1), np.zeros(1), notes)]

    return measure


_MEASURES: dict[str, Callable[[Specimen, Limit, Floats, Sequence[Specimen]], Measure]] = {
    "loss": _loss,
    "loss_change": _change,
    "phase_change": _change,
    "delay_change": _change,
    "return_loss": _return_loss,
    "impedance": _impedance,
    "tracking": _tracking,
}
