"""One cable against one limit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...dataset import Flag, InputError
from ..records import withdrawn
from ..table import describe_range
from .changes import Specimen
from .decision import Finding, decide
from .quantities import comparisons
from .specification import Limit

_CHANGED = "the cable, or its connection, changed during the run, so it cannot pass"


def judge(cable: Specimen, limit: Limit, rule: str, others: Sequence[Specimen] = ()) -> Finding:
    """`others` are the cables that it must track. A limit that cannot be applied gives its reason."""
    if withdrawn(cable.data, cable.index):
        return Finding(limit=limit, reason="the cable was dropped from the run before its first step")
    try:
        parts = limit.for_cable(cable.data.cables[cable.index])
        if limit.kind == "loss" and np.count_nonzero(cable.loss.values < 0) > np.sum(cable.loss.values >= 0):
            raise InputError("most of the losses are negative; a cable's loss is positive, unlike its S21")
        found = decide(limit, (each for part in parts for each in comparisons(cable, part, others)), rule)
    except InputError as error:
        return Finding(limit=limit, reason=str(error))
    if found.points and not found.over and (changed := np.count_nonzero(cable.loss.flags & Flag.CHANGED)):
        # What was measured before the change no longer describes the cable.
        return replace(found, unchecked=found.unchecked or int(changed), notes=(_CHANGED, *found.notes))
    if found.points or (found.unchecked and cable.loss.flags.any()):
        return found
    return Finding(limit=limit, reason=_missed(cable), notes=found.notes[1:])


def _missed(cable: Specimen) -> str:
    known = np.isfinite(cable.loss.values)
    if not known.any():
        return "the cable has no measurement"
    celsius = np.sort(cable.loss.celsius[known.any(axis=1)])
    extent = describe_range(np.sort(cable.loss.hertz[known.any(axis=0)]), celsius)
    advice = "; give --temperature" if np.isnan(celsius).all() else ""
    return f"no limit lies where the cable was measured, which is {extent}{advice}"
