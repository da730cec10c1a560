"""Finds where a cable, or its connection, stopped being what it had been earlier in the run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.flags import REVISIT_K
from ...dataset.units import format_duration
from ..config.model import Config
from ..measure.references import reference_for
from ..storage.journal import INCOMING
from ..thermal.curves import PTFE_ZONE_C
from ..thermal.stretch_fit import Jump
from ..thermal.stretches import SHORT_DB
from .reel_history import ReelHistory, Visit

_SIGMAS = 4.0
_LEAST_DB = 0.02  # over the band; one frequency alone must differ by the next
_LEAST_POINT_DB = 0.1
_LEAST_JUMP_DB = 0.04
_LEAST_RAD, _RAD_PER_HZ = 0.05, 5e-12
_SLOPE_DOUBT = 0.2
_RIPPLE_DB_PER_RAD = 1.0  # the most that the echo between 15 dB ports moves as a lossless cable's phase turns
_PTFE_LOSS_SHARE = 0.005  # how far the loss of PTFE's two forms may differ


class Changes(NamedTuple):
    """What was found of one cable."""

    steps: set[int]
    """Those at which it was no longer the same."""
    findings: list[str]
    """A sentence for each change, in order."""


Compared = dict[int, str | None]
"""By step: how it differs from the first visit to its temperature, or "". None if it is that visit."""


def find_changes(
    config: Config, history: ReelHistory, visits: Sequence[Visit], compared: Compared | None = None
) -> Changes:
    """From jumps in a cable's loss, and from visits to one temperature that disagree.

    Steps that are in `compared` are not compared again, and the others are added to it.
    """
    compared = {} if compared is None else compared
    changes, told, lasting = Changes(set(), []), set(), False
    usable = [visit for visit in visits if np.isfinite(visit.loss_db).any()]
    for index, visit in enumerate(usable):
        before = [jump for jump in history.jumps if jump.by_s <= visit.elapsed_s]
        jumped = has_jumped(before)
        for jump in before if jumped else ():
            if jump.by_s not in told:
                told.add(jump.by_s)
                changes.findings.append(
                    f"{jump_finding(jump)}, before the sweep {_named(config, visit)}. Check its connectors"
                )
        if visit.step not in compared:
            first = _first_visit(history, usable[:index], visit)
            compared[visit.step] = _disagreement(config, history, visits, first, visit) if first else None
        if not jumped and (finding := compared[visit.step]) is not None:
            if finding and not lasting:
                changes.findings.append(finding)
            lasting = bool(finding)
        if jumped or lasting:
            changes.steps.add(visit.step)
    return changes


def has_jumped(jumps: Sequence[Jump]) -> bool:
    """A jump that another has undone, as when a connector is tightened again, leaves nothing wrong."""
    least_db = _LEAST_JUMP_DB + 2 * math.hypot(*(jump.u_db for jump in jumps))
    return abs(sum(jump.size_db for jump in jumps)) > least_db


def jump_finding(jump: Jump) -> str:
    """Its size and its time, in words."""
    return (
        f"its loss jumped by {jump.size_db:+.2f} dB between {format_duration(jump.after_s)} and "
        f"{format_duration(jump.by_s)} into the run"
    )


def _first_visit(history: ReelHistory, earlier: Sequence[Visit], visit: Visit) -> Visit | None:
    """The first step at this temperature, or failing that the sweep on arrival."""
    celsius = history.celsius
    near = [other for other in earlier if abs(celsius[other.step] - celsius[visit.step]) < REVISIT_K]
    # Steps a few kelvins apart on one way up are no second visit, where a nearer one exists.
    nearest_k = min((abs(other.air_c - visit.air_c) for other in near if other.step != INCOMING), default=0.0)
    steps = (o for o in near if o.step != INCOMING and abs(o.air_c - visit.air_c) < nearest_k + 0.5)
    return next(steps, near[0] if near else None)


def _disagreement(
    config: Config, history: ReelHistory, visits: Sequence[Visit], first: Visit, again: Visit
) -> str:
    """How two visits differ, if it is by more than lag, the bench and PTFE's hysteresis can explain."""
    reference, celsius = reference_for(config), history.celsius[[first.step, again.step]]
    warmer_k, per_k = celsius[1] - celsius[0], history.loss_db_per_k[again.step]
    apart = again.loss_db - first.loss_db - per_k * warmer_k
    if not (known := np.isfinite(apart)).any():
        return ""
    doubt_k = math.hypot(history.lag.u(since=first.step)[again.step, 0], _SLOPE_DOUBT * warmer_k)
    shared = np.hypot(2 * config.uncertainty.switch_repeatability, per_k * doubt_k)
    allowed = _SIGMAS * shared + reference.spot_drift_db_s * (again.elapsed_s - first.elapsed_s)
    turned = np.nan_to_num(wrapped(again.phase_rad - first.phase_rad))
    allowed += _RIPPLE_DB_PER_RAD * np.minimum(np.abs(turned), 1) * 10 ** (-np.abs(first.loss_db) / 10)
    in_zone = celsius.max() > PTFE_ZONE_C[0] and celsius.min() < PTFE_ZONE_C[1]
    if in_zone and np.nanmax(first.loss_db) < SHORT_DB:
        allowed += _PTFE_LOSS_SHARE * np.abs(first.loss_db)
    apart, allowed, noise = apart[known], allowed[known], np.hypot(first.noise_db, again.noise_db)[known]
    over_band = _LEAST_DB + allowed.mean() + _SIGMAS * np.linalg.norm(noise) / len(noise)
    beyond = np.abs(apart) > _LEAST_POINT_DB + allowed + _SIGMAS * noise
    both = f"{_named(config, again)} than {_named(config, first)}"
    if abs(apart.mean()) > over_band or beyond.sum() >= 2:
        worst = apart[np.abs(apart).argmax()]
        return f"it lost up to {abs(worst):.2f} dB {'more' if worst > 0 else 'less'} {both}"
    # Phase may have hysteresis anywhere, so only visits that came from the same side must agree.
    if (
        reference.alongside
        and not in_zone
        and _side(config, visits, first) * _side(config, visits, again) > 0
    ):
        per_k = history.phase_rad_per_k[again.step]
        turned = np.abs(wrapped(again.phase_rad - first.phase_rad - per_k * warmer_k))
        limit = _LEAST_RAD + _RAD_PER_HZ * config.frequency_hz + _SIGMAS * np.abs(per_k) * doubt_k
        if (turned > limit).mean() > 0.3:
            return f"its phase was up to {math.degrees(np.nanmax(turned)):.0f}° further on or back {both}"
    return ""


def _side(config: Config, visits: Sequence[Visit], visit: Visit) -> float:
    """Positive if the step was reached by warming, and negative if by cooling. Zero if that is not known."""
    steps = [each.step for each in visits if each.step != INCOMING and each.elapsed_s <= visit.elapsed_s]
    setpoints = [config.schedule.temperatures[step] for step in steps]
    return next((setpoints[-1] - other for other in reversed(setpoints) if other != setpoints[-1]), 0.0)


def _named(config: Config, visit: Visit) -> str:
    if visit.step == INCOMING:
        return "on arrival"
    return f"at step {visit.step + 1} ({config.schedule.in_words(config.schedule.temperatures[visit.step])})"
