"""What each kind of limit is held against."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...dataset import InputError
from ...dataset.model import Floats
from ...dataset.units import format_temperature
from ..incoming import impedance, return_loss_db
from ..phase.delay import STATED_WITHIN
from ..records import withdrawn
from ..table import REACH_K, SAME_TEMPERATURE_K
from .changes import Specimen
from .decision import Comparison
from .specification import WHOLE_BAND, Limit
from .sweeps import Sample, applicable, steps_at

Measure = Callable[[int, float], Iterable[Sample]]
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
    note = _counted_from(cable, limit)

    def measure(step: int, at_c: float) -> list[Sample]:
        change = _noting(cable.change(limit.unit, step, at_hz, at_c, home), note)
        if limit.unit == "ppm" and not isinstance(cable.phase, str) and not cable.phase.resolved:
            within = f"good to {100 * STATED_WITHIN:.0f} %"
            change = _noting(change, f"the delay is that of the stated length and velocity, {within}")
            change = replace(change, unmoved=change.unmoved + STATED_WITHIN * np.abs(change.value))
        return [change]

    return measure


def _tracking(cable: Specimen, limit: Limit, at_hz: Floats, others: Sequence[Specimen]) -> Measure:
    """Its change less that of each other cable of its type, at one temperature."""
    alike = [other for other in others if other is not cable and other.type == cable.type]
    partners = [other for other in alike if not withdrawn(other.data, other.index)]
    if not partners:
        raise InputError(f"tracking needs another cable{f' of the type {cable.type}' * bool(cable.type)}")
    home = cable.reference(limit.reference_c)

    def beside(other: Specimen, *steps: int) -> bool:
        apart = np.abs(other.loss.celsius - cable.loss.celsius) if other.data is cable.data else None
        return apart is not None and bool((apart[list(steps)] <= SAME_TEMPERATURE_K).all())

    @cache
    def own(step: int, at_c: float | None) -> Sample:
        """Without a temperature, as it was measured."""
        start = home if at_c is not None else (home[0], math.nan)
        return cable.change(limit.unit, step, at_hz, math.nan if at_c is None else at_c, start)

    def against(other: Specimen, step: int, at_c: float) -> Sample:
        # Cables that were swept side by side are compared as they were, since moving them only adds doubt.
        if beside(other, step, home[0]) and np.isfinite(other.loss.values[step]).any():
            mine = own(step, None)
            theirs = other.change(limit.unit, step, at_hz, math.nan, (home[0], math.nan))
        else:
            mine = own(step, at_c)
            steps = steps_at(other.data, other.index, mine.celsius)
            if not (steps := [s for s in steps if abs(other.loss.celsius[s] - mine.celsius) <= REACH_K]):
                raise InputError(f"no sweep was taken at {format_temperature(mine.celsius)}")
            like = min(steps, key=lambda each: abs(each - step))  # where a schedule repeats a temperature
            theirs = other.change(limit.unit, like, at_hz, mine.celsius, other.reference(home[1]))
        unknown = np.isnan(mine.u) & np.isnan(theirs.u)
        return mine.less(theirs, np.where(unknown, np.nan, np.hypot(*np.nan_to_num([mine.u, theirs.u]))))

    def measure(step: int, at_c: float) -> Iterator[Sample]:
        count = len(own(step, None).value)
        for other in partners:
            try:
                yield _noting(against(other, step, at_c), _counted_from(cable, limit))
            except InputError as error:
                yield _noting(_missing(math.nan, count), f"for “{other.name}”, {error}")

    return measure


def _counted_from(cable: Specimen, limit: Limit) -> str:
    step, at_c = cable.reference(limit.reference_c)
    if limit.reference_c is None and math.isfinite(cable.data.setpoint_c[step]):
        return f"counted from the sweep at {format_temperature(cable.data.setpoint_c[step])}"
    return f"counted from {format_temperature(at_c)}"


def _require_reflection(cable: Specimen) -> None:
    if cable.data.reflection is None or np.isnan(cable.data.reflection[cable.index]).all():
        raise InputError("the data has no reflection; a network analyser or a Touchstone file gives it")


def _return_loss(cable: Specimen, _: Limit, at_hz: Floats, __: Sequence[Specimen]) -> Measure:
    _require_reflection(cable)
    data = cable.data
    ends = [return_loss_db(end[cable.index]) for end in (data.reflection, data.s22) if end is not None]
    ends = [end for end in ends if np.isfinite(end).any()]
    sweeps = replace(cable.loss, values=np.minimum.reduce(ends), u=np.full(ends[0].shape, np.nan), power=1.0)
    note = f"measured at {'both ends' if len(ends) > 1 else 'the near end'}"
    note += f", against {data.reference_ohm:g} Ω" * math.isfinite(data.reference_ohm)
    return lambda step, _: [_noting(sweeps.at(step, at_hz), note)]


def _impedance(cable: Specimen, _: Limit, at_hz: Floats, __: Sequence[Specimen]) -> Measure:
    _require_reflection(cable)
    data = cable.data
    if math.isnan(data.reference_ohm):
        raise InputError("the impedance needs that of the analyser’s ports, which the data does not state")
    hertz = data.frequency_hz.round(3)
    columns = (hertz >= at_hz[0]) & (hertz <= at_hz[-1])
    if at_hz[0] < hertz.min() or at_hz[-1] > hertz.max():
        raise InputError("the sweep does not cover the limit’s band")
    note = "the data’s own U is from its scatter, and leaves out the analyser’s calibration"

    def measure(step: int, _: float) -> list[Sample]:
        value, u = np.array(impedance(data, cable.index, step, data.reference_ohm, columns))[:, None]
        flags = np.bitwise_or.reduce(data.flags[cable.index, step, columns], keepdims=True)
        why = "a sweep’s reflection is not that of a uniform, terminated cable"
        swept = np.isfinite(data.attenuation_db[cable.index, step]).any()
        notes = frozenset([note if np.isfinite(value[0]) else why] if swept else [])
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
