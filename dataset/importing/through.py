"""Taking a measurement of the leads alone away from a cable's."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..angles import wrapped
from ..model import Dataset
from .source import Part
from .sweeps import on_one_grid


def less_through(measured: Part, leads: Part) -> Dataset:
    """Subtract one sweep of the leads from every step, or the sweep at each step's own temperature."""
    dataset, through = on_one_grid([measured, leads], keep_first=True)
    if len(through.cables) > 1 and through.cables != dataset.cables:
        raise leads[0].error(
            "holds several cables, on other ports than the data's, so cannot serve as --through"
        )
    steps = np.zeros(len(dataset.setpoint_c), np.intp)
    if len(through.setpoint_c) > 1:
        matches = abs(dataset.setpoint_c[:, None] - through.setpoint_c) < 0.5
        if not matches.any(axis=1).all():
            raise leads[0].error(
                "a --through needs either one sweep, or one at each of the cable's temperatures"
            )
        steps = matches.argmax(axis=1)
    phase = None
    if dataset.phase_rad is not None and through.phase_rad is not None:
        phase = wrapped(dataset.phase_rad - through.phase_rad[:, steps])
    elif dataset.phase_rad is not None:
        leads[0].warn("has no phase to subtract, so the cable's was left out")
    added = np.broadcast_to(np.nan_to_num(through.attenuation_u_db[:, steps]), dataset.flags.shape)
    budget = dict(dataset.budget_db)
    if budget and added.any():
        budget["subtracted_through"] = np.hypot(budget.get("subtracted_through", 0.0), added)
    measured[0].understood.append(f"less the through {leads[0].path}")
    measured[0].warnings += leads[0].warnings
    return replace(
        dataset,
        attenuation_db=dataset.attenuation_db - through.attenuation_db[:, steps],
        attenuation_u_db=np.hypot(dataset.attenuation_u_db, added),
        flags=dataset.flags | through.flags[:, steps],
        phase_rad=phase,
        s12=_reverse_less_through(dataset, through, steps),
        **_doubts_less_through(dataset, through, steps),
        budget_db=budget,
        # These would still hold the leads.
        incoming=None,
        track=None,
        delay_s=None,
        delay_u_s=None,
        simulated=dataset.simulated or through.simulated,
    )


def _reverse_less_through(dataset: Dataset, through: Dataset, steps: NDArray[np.intp]) -> Any:
    """Leads pass alike both ways, so their S21 serves where their S12 was not measured."""
    if dataset.s12 is None or through.phase_rad is None:
        return None
    with np.errstate(all="ignore"):
        leads = 10 ** (-through.attenuation_db / 20) * np.exp(1j * through.phase_rad)
        if through.s12 is not None:
            leads = np.where(np.isfinite(through.s12), through.s12, leads)
        return dataset.s12 / leads[:, steps]


def _doubts_less_through(dataset: Dataset, through: Dataset, steps: NDArray[np.intp]) -> dict[str, Any]:
    """A sweep of the leads that serves both a step and the reference step cancels from the change."""
    fields: dict[str, Any] = {}
    if through.phase_rad is None:
        fields = {"phase_u_rad": None, "phase_change_u_rad": None}
    elif dataset.phase_u_rad is not None and through.phase_u_rad is not None:
        fields["phase_u_rad"] = np.hypot(dataset.phase_u_rad, np.nan_to_num(through.phase_u_rad[:, steps]))
    if dataset.reference_step is None:
        return fields
    base = steps[dataset.reference_step]
    for name, whole in (
        ("change_u_db", through.attenuation_u_db),
        ("phase_change_u_rad", through.phase_u_rad),
    ):
        added = getattr(through, name) if through.reference_step == base else None
        if added is None and whole is not None:
            added = np.hypot(whole, whole[:, [base]])
        if name not in fields and added is not None and getattr(dataset, name) is not None:
            added = np.where((steps == base)[:, None], 0.0, np.nan_to_num(added[:, steps]))
            fields[name] = np.hypot(getattr(dataset, name), added)
    return fields
