"""What changes how all the rest of a report is to be read."""

from collections.abc import Iterator

import numpy as np

from ...dataset import Flag
from ...dataset.flags import REVISIT_K, flag_names
from .. import records
from ..fitting.features.feature import Feature
from ..fitting.fit import Fit
from ..wording import counted, in_degrees, listed
from .studied_cable import StudiedCable
from .study import Study


def banners(study: Study) -> Iterator[tuple[str, str]]:
    """The notices at the top of the page, such as that the data is simulated."""
    if simulated := [cable.name for cable in study.cables if cable.data.simulated]:
        which = (
            "These results" if len(simulated) == len(study.cables) else f"The results for {listed(simulated)}"
        )
        yield "Simulated", f"{which} come from a simulated bench, not from a measurement of real cable."
    for data in study.datasets:
        for word, text in records.marks(data):
            if word != "Simulated":
                yield word, in_degrees(text, study.unit) + study.source(data)


def alarms(study: Study) -> Iterator[str]:
    """The warnings that open the conclusions."""
    for cable in study.cables:
        for line in records.lag_findings(cable.data, cable.index):
            yield f"“{cable.name}” was swept while the temperature moved, and {line}."
        if lines := records.changes(cable.data, cable.index):
            yield f"“{cable.name}” has changed during the run. {' '.join(map(study.say, lines))}"
        elif (steps := np.flatnonzero((cable.data.flags[cable.index] & Flag.CHANGED).any(axis=1))).size:
            yield (
                f"“{cable.name}”, or its connection, changed during the run, and is no longer as it was. "
                f"That touches {counted(steps.size, 'sweep')}, from step {steps[0] + 1} "
                f"({study.temperature(cable.data.setpoint_c[steps[0]])})."
            )
        if not study.is_assembly and _change_is_unproven(cable):
            yield (
                f"The loss of “{cable.name}” changes with temperature by less than the uncertainty of that "
                "change. What is said of its slopes and equalizers may be the bench’s own change."
            )
        if cable.doubts:
            yield (
                f"The fits of “{cable.name}” include points flagged {listed(flag_names(cable.doubts))}, "
                "so what is said of its loss may be wrong."
            )
    fits = [(cable, cable.fit) for cable in study.cables if not isinstance(cable.fit, str)]
    modelled = not study.is_assembly or study.options.model is not None
    unsuited = [(cable, fit) for cable, fit in fits if modelled and misses(cable, fit)]
    if len(study.cables) == len(unsuited) == 1:
        yield study.say(unsuited[0][1].lack_of_fit.summary)
    elif unsuited:
        models = listed(dict.fromkeys(fit.model for _, fit in unsuited))
        names = listed(
            f"“{cable.name}”" + (f" (try {fit.lack_of_fit.better})" if fit.lack_of_fit.better else "")
            for cable, fit in unsuited
        )
        yield f"The {models} model misses the data by more than its noise for {names}."
    if len(study.cables) > 1 and (odd := [f"“{cable.name}”" for cable, _ in fits if notable_features(cable)]):
        yield f"The loss of {listed(odd)} has a notch or a periodic ripple."


def _change_is_unproven(cable: StudiedCable) -> bool:
    """Whether every step, at most frequencies, lies within 2u of the one that changes are counted from."""
    data, home = cable.data, cable.data.reference_step
    if data.change_u_db is None or home is None:
        return False
    loss, u, celsius = (
        each[cable.index] for each in (data.attenuation_db, data.change_u_db, data.temperature_c)
    )
    shown = [
        np.mean((np.abs(loss[step] - loss[home]) > 2 * u[step])[known]) > 0.5
        for step in np.flatnonzero(np.abs(celsius - celsius[home]) > REVISIT_K)
        if (known := np.isfinite(loss[step] - loss[home] + u[step])).any()
    ]
    return bool(shown) and not any(shown)


def misses(cable: StudiedCable, fit: Fit) -> bool:
    """Whether the model does not suit. A misfit inside the uncertainty is left to the model's section."""
    slight = not isinstance(cable.budget, str) and fit.lack_of_fit.misfit_db < cable.budget.combined
    return fit.lack_of_fit.suits is False and not slight


def notable_features(cable: StudiedCable) -> list[Feature]:
    """Every notch, and any ripple that the bench's own uncertainty does not cover."""
    least = 0.0 if isinstance(cable.budget, str) else 2 * cable.budget.combined
    found = () if isinstance(cable.fit, str) else cable.fit.features
    return [each for each in found if each.kind != "ripple" or each.depth_db > least]
