"""What `check` says of the uncertainty that a run will have."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..config.model import Config
from ..results.assumptions import assumed_figures, contradictions
from ..results.forecast import forecast
from ..results.reducer import Reducer
from ..results.reduction import Loss
from ..storage.calibration import Calibration, Slope, calibration_name
from ..storage.readings import Trace
from .comparison import compare_methods
from .finding import Finding


def outlook(
    config: Config,
    calibration: Calibration | None,
    sweeps: Mapping[int, tuple[Trace, Trace]],
    air_c: float,
    say: Callable[[str], None],
) -> Iterator[Finding]:
    """`sweeps` holds each cable's trace and its through's. Only a stated figure can fail the check."""
    stated, reduce, made = config.uncertainty, Reducer(config, calibration), []
    for path, (cable, through) in sweeps.items():
        loss = reduce(path, cable, through, None)
        if loss.usable:
            made.append(
                forecast(config, path, loss if calibration else _once_calibrated(config, loss), air_c)
            )
    say(
        "Uncertainty (2u):" if made else "Uncertainty: no forecast without a sweep of a cable and its through"
    )
    for each in made:
        say(f"  {each.summary}")
        say(f"    to cut it most, {each.remedy}")
        if each.inaccurate:
            yield Finding(each.inaccurate, each.remedy)
        if (
            each.leaky
            and stated.states("isolation")
            and not (stated.isolation_sweep or stated.terminated_port)
        ):
            yield Finding(each.leaky, "end the sweep lower, or set uncertainty.isolation_sweep = true")
        elif each.leaky:
            say(f"  Warning: {each.leaky}")
    for line in contradictions(config, [each.budget for each in made]):
        say(f"  Warning: {line}")
    for line in assumed_figures(config, made[0].budget.loss if made else None):
        say(f"  assumed: {line}")
    if worst := max(made, key=lambda each: each.worst_db, default=None):
        lines = compare_methods(config, float(np.nanmax(np.abs(worst.budget.loss.loss_db))), worst.worst_db)
    else:
        lines = compare_methods(config, None, None)
    for line in lines:
        say(line)


def _once_calibrated(config: Config, loss: Loss) -> Loss:
    """As it will be when the calibration that the run needs has been made."""
    stated = config.uncertainty
    if calibration_name(config) is None:
        return loss
    if loss.echoes and "switch" in config.bench:
        loss = replace(loss, echoes=loss.echoes._replace(doubt=0 * loss.echoes.doubt))
    if stated.attenuator is None:
        return loss
    share_u = math.hypot(stated.attenuator_tolerance, stated.linearity) / math.sqrt(3) / stated.attenuator
    return replace(loss, slope=Slope(share=0, share_u=share_u, attenuator_db=stated.attenuator, receiver=""))
