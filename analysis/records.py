"""What a dataset records about its test: who, what, when, with what, and what went wrong."""

import hashlib
import math
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from ..dataset import Dataset
from ..dataset.flags import Flag, flag_names
from ..dataset.model import Floats
from ..dataset.run_state import EventKind, Status
from ..dataset.tally import swept
from ..dataset.units import scale_of, to_fahrenheit
from .wording import counted, listed, sentence

CABLE_KEYS = ("type", "serial", "lot")
# The budget's stored names that say too little by themselves.
_TERMS = {
    "slope": "receiver slope",
    "linearity": "receiver linearity",
    "switch": "switch repeatability",
    "temperature": "temperature sensing",
    "settling": "cable settling",
    "leads": "leads in the chamber",
    "interpolation": "interpolation between sweeps",
}
# Any other kind, such as one that a later version adds, is a deviation.
_AS_PLANNED = (
    *(EventKind.STARTED, EventKind.STEP, EventKind.ZEROED, EventKind.SWEPT, EventKind.COMPLETE),
    *(EventKind.PROMPT, EventKind.SWAPPED, EventKind.CONTINUED, EventKind.FLAGGED),
    *(EventKind.INSTRUMENT_BACK, EventKind.CABLE_BACK, EventKind.CABLE_CHANGED, EventKind.REMARK),
)


@dataclass(frozen=True)
class InstrumentRecord:
    """One instrument of the bench."""

    role: str
    identity: str
    due: str
    """When its calibration is due, as an ISO date; empty if that is not stated."""
    overdue: bool


@dataclass(frozen=True)
class Budget:
    """Standard uncertainties in dB, as the rms over a cable's points, with the largest term first."""

    terms: dict[str, float]
    combined: float
    worst: float


def rms(values: Floats) -> float:
    """Of those that are known; NaN if none is."""
    known = values[np.isfinite(values)]
    return math.sqrt(np.mean(known**2)) if known.size else math.nan


def budget_of(data: Dataset, cable: int) -> Budget | str:
    """A cable's uncertainty term by term, or the reason that there is none."""
    u = data.attenuation_u_db[cable]
    if np.isnan(u).all():
        return "the data states no uncertainty"
    terms = {
        _TERMS.get(name, name.replace("_", " ")): rms(values[cable])
        for name, values in data.budget_db.items()
    }
    order = sorted((name for name in terms if math.isfinite(terms[name])), key=lambda name: -terms[name])
    return Budget({name: terms[name] for name in order}, rms(u), float(np.nanmax(u)))


def unique_names(datasets: Sequence[Dataset]) -> Iterator[tuple[Dataset, int, str]]:
    """Each cable's dataset and index, with a name that tells it from its namesakes."""
    uses = Counter(name for data in datasets for name in data.cables)
    for source, data in enumerate(datasets, 1):
        for index, name in enumerate(data.cables):
            yield data, index, f"{name} (source {source})" if uses[name] > 1 else name


def own_degrees(datasets: Sequence[Dataset]) -> str:
    """The unit that the data was given in: "C" for °C or kelvin, and "F" if any was in °F or none says."""
    return "C" if {_unit(data) for data in datasets} - {""} == {"C"} else "F"


def _unit(data: Dataset) -> str:
    stated = data.provenance.get("temperature_unit", "")
    with suppress(tomllib.TOMLDecodeError, LookupError, TypeError):
        stated = stated or str(tomllib.loads(data.provenance["config"])["schedule"]["temperatures"][0])
    if stated:
        return scale_of(stated)
    # Data that does not say is taken to be in the unit that makes its temperatures round.
    celsius = data.setpoint_c[np.isfinite(data.setpoint_c)]
    is_round = [np.allclose(each, each.round(2), 0, 1e-6) for each in (celsius, to_fahrenheit(celsius))]
    return "" if not celsius.size else "F" if is_round == [False, True] else "C"


def dates(data: Dataset) -> list[str]:
    """The first and the last day of the test, or the one day, as ISO dates. Empty if they are unknown."""
    stated = (data.provenance.get(key, "")[:10] for key in ("started", "updated"))
    return list(dict.fromkeys(filter(None, stated)))


def instruments(data: Dataset) -> list[InstrumentRecord]:
    """A calibration is overdue if it was due before the test ended; or before today, with no date of test."""
    facts, ended = data.provenance, (dates(data) or [date.today().isoformat()])[-1]
    prefixes = ("instrument_", "calibration_due_")
    roles = dict.fromkeys(key.removeprefix(p) for p in prefixes for key in facts if key.startswith(p))
    dues = {role: facts.get(f"calibration_due_{role}", "") for role in roles}
    return [
        InstrumentRecord(role, facts.get(f"instrument_{role}", ""), due, "" < due < ended)
        for role, due in dues.items()
    ]


def unfinished(data: Dataset) -> str:
    """How far a run got, to follow the words "The run". Empty if it is complete."""
    if data.status == Status.COMPLETE:
        return ""
    taken = swept(data)
    states = {Status.RUNNING.value: "is still running", Status.FAILED.value: "failed"}
    reason = f" {sentence(data.provenance['reason'])}" if data.provenance.get("reason") else ""
    done = f"{taken.sum()} of {counted(taken.size, 'sweep')}"
    return f"{states.get(data.status, f'was {data.status}')}, with {done} taken.{reason}"


def marks(data: Dataset) -> Iterator[tuple[str, str]]:
    """What nobody may miss about a dataset: a word or two, and a sentence."""
    if data.simulated:
        yield "Simulated", "The data comes from a simulated bench. No real cable was measured."
    if state := unfinished(data):
        yield "Unfinished", f"The run {state}"
    if late := [f"{each.role} (due {each.due})" for each in instruments(data) if each.overdue]:
        when = "before the test ended" if dates(data) else "by today, and the date of the test is not stated"
        yield "Calibration overdue", f"The calibration of the {listed(late)} had run out {when}."


def assumed(data: Dataset) -> list[str]:
    """A line for each figure behind the uncertainty that the lab did not state."""
    return data.provenance.get("assumed", "").splitlines()


def contradicted(data: Dataset) -> list[str]:
    """A line for each stated figure that the bench's own readings disagree with."""
    return data.provenance.get("contradicted", "").splitlines()


def changes(data: Dataset, cable: int) -> list[str]:
    """A line for each sign that the cable, or its connection, changed for good during the run."""
    return data.provenance.get(f"changed_{cable + 1}", "").splitlines()


def withdrawn(data: Dataset, cable: int) -> bool:
    """Whether an amendment dropped the cable before any step of it was taken."""
    return f"dropped_{cable + 1}" in data.provenance and not swept(data, cable).any()


def lag_findings(data: Dataset, cable: int) -> list[str]:
    """A line for each thing that kept a ramp or a watch from removing the cable's lag in full."""
    return data.provenance.get(f"lag_{cable + 1}", "").splitlines()


def deviations(data: Dataset, cable: int) -> Iterator[str]:
    """Where the test of one cable departed from its plan."""
    yield from (f"The cable has changed: {line}" for line in changes(data, cable))
    yield from (f"Swept while the temperature moved: {line}." for line in lag_findings(data, cable))
    flags = data.flags[cable]
    for flag in sorted(Flag, key=lambda flag: flag != Flag.CHANGED):
        if count := int(np.count_nonzero(hit := flags & flag)):
            sweeps = counted(int(hit.any(axis=1).sum()), "sweep")
            yield f"Flagged “{flag_names(flag)[0]}”: {counted(count, 'point')} in {sweeps}."
    yield from data.provenance.get("restated", "").splitlines()
    yield from (f"A stated figure is contradicted: {line}" for line in contradicted(data))
    kinds: dict[str, list[tuple[float, str]]] = {}
    for event in data.events:
        if event.kind not in _AS_PLANNED:
            kinds.setdefault(event.kind, []).append((event.elapsed_s / 3600, event.message))
    for kind, events in sorted(kinds.items(), key=lambda item: item[0] == EventKind.NOTICE):
        name = kind.replace("-", " ").capitalize()
        # Each amendment is somebody's decision, so none is folded into a count.
        for hours, message in events if kind == "amended" else events[:1]:
            times = f" {len(events):,} times, first" * (len(events) > 1 and kind != "amended")
            yield f"{name}{times} at {hours:.1f} h: {message}"
    for warning in data.provenance.get("warnings", "").splitlines():
        yield f"On reading the data: {warning}"


def checksum(data: Dataset, cable: int) -> str:
    """The SHA-256 of one cable's measured numbers. It does not depend on the file that holds them."""
    digest = hashlib.sha256()
    arrays = [data.frequency_hz, data.length_m[cable], data.setpoint_c, data.temperature_c[cable]]
    cubes: list[Any] = [
        data.attenuation_db,
        data.attenuation_u_db,
        data.flags,
        data.phase_rad,
        data.reflection,
    ]
    cubes += [data.s22, data.phase_u_rad, data.change_u_db, data.phase_change_u_rad]
    for array in (*arrays, *(np.empty(0) if cube is None else cube[cable] for cube in cubes)):
        for part in (array.real, array.imag) if np.iscomplexobj(array) else (array,):
            numbers = np.where(np.isnan(part), np.nan, part + 0.0).astype("<f8")  # one NaN, and one zero
            digest.update(numbers.size.to_bytes(8, "little") + numbers.tobytes())
    return digest.hexdigest()
