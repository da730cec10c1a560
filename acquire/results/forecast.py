"""Before a run: how uncertain a cable's results will be, and what would help most."""

from dataclasses import dataclass, replace

import numpy as np

from ...dataset.physics import COPPER_PER_K
from ...dataset.units import format_frequency
from ..config.duration import duration_s
from ..config.model import Config
from ..config.tables import ROOM_C
from ..measure.reference import TWIN
from ..measure.references import reference_for
from .reduction import Loss
from .reel_history import sensor_errors
from .uncertainty import SweepBudget, Terms, combined

_LEAKY_DB = 0.2  # twice the leakage term, above which a reel is too lossy for the bench
# By term: what to do, and the share of the term that is likely to stay.
_REMEDIES = {
    "noise": ("raise the level, or lower uncertainty.target", 0.5),
    "linearity": ("use a more linear receiver", 0.5),
    "slope": ("measure the receiver's slope: give uncertainty.attenuator, and run `coaxlab calibrate`", 0.4),
    "switch": ("use a switch and connectors that repeat better", 0.5),
    "reference_drift": ("add a switch, with a through on its reference port", 0.1),
    "mismatch": ("put a 10 dB pad on each lead, at the cable's end", 0.2),
    "leakage": ("measure the leakage with uncertainty.isolation_sweep, or end the sweep lower", 0.3),
    "leads": ("keep less of the leads inside the chamber, and the same length on every port", 0.3),
    "temperature": ("put a calibrated thermometer beside the reels, and state uncertainty.temperature", 0.3),
}
_ONCE_MEASURED = {
    "slope": ("calibrate with an attenuator that is better known", 0.5),
    "leakage": ("shield the leads and the switch, or end the sweep lower", 0.3),
    "reference_drift": ("let the instruments warm up, out of draughts", 0.5),
}


@dataclass(frozen=True)
class Forecast:
    """For one cable, at its worst frequency and step. Uncertainties are twice the standard one."""

    budget: SweepBudget
    """Of the sweep that it was made from."""
    worst_db: float
    summary: str
    remedy: str
    """The one change to the bench that would cut the uncertainty most, and to what."""
    inaccurate: str | None
    """Says so, if the bench cannot reach `uncertainty.accuracy`."""
    leaky: str | None
    """Says so, if the cable is too lossy for the isolation."""


def forecast(config: Config, path: int, loss: Loss, air_c: float) -> Forecast:
    """From a usable sweep of the cable with this number, with the air at `air_c`."""
    stated, cable, reference = config.uncertainty, config.cables[path], reference_for(config)
    setpoints, hertz = config.expected_c, loss.cable.frequency_hz
    air_c = air_c if np.isfinite(air_c) else ROOM_C
    if TWIN in reference.ports and loss.before.twin is None:  # a twin is like its cable
        loss = replace(loss, before=replace(loss.before, twin=loss.cable))
    celsius = np.array([min(setpoints), max(setpoints), min(setpoints, key=lambda c: abs(c - ROOM_C))])
    days = 0.0 if reference.alongside else duration_s(config) / 86400

    def at(step: int) -> SweepBudget:
        more_db = loss.loss_db * COPPER_PER_K * (celsius[step] - air_c)
        later_s = loss.cable.elapsed_s + 86400 * days / 2 * (step < 2)
        swept = replace(loss.cable, level_db=loss.cable.level_db - more_db, elapsed_s=later_s)
        then = replace(loss, cable=swept, loss_db=loss.loss_db + more_db, phase_rad=loss.phase_rad * np.nan)
        return SweepBudget(stated, reference, then, celsius[step], cable)

    *ends, home = map(at, range(3))
    sensor, per_k = sensor_errors(stated, celsius, setpoints), np.tile(COPPER_PER_K * loss.loss_db, (3, 1))
    whole = [end.of_loss() | {"temperature": sensor.u(per_k)[step]} for step, end in enumerate(ends)]
    change = [end.of_loss_change(home) | {"temperature": sensor.u(per_k, 2)[s]} for s, end in enumerate(ends)]
    terms = max(whole, key=_worst_db)
    worst_db, where = _worst_db(terms), format_frequency(hertz[np.nanargmax(combined(terms))])
    measured = {"slope": loss.slope, "leakage": loss.leakage, "reference_drift": reference.alongside}
    remedies = {name: (_ONCE_MEASURED if measured.get(name) else _REMEDIES)[name] for name in terms}
    after = {name: _worst_db(terms | {name: terms[name] * remedies[name][1]}) for name in terms}
    best = min(after, key=after.__getitem__)
    leak_db = 2 * ends[1].leakage_db
    inaccurate = leaky = None
    if stated.accuracy is not None and worst_db > stated.accuracy:
        inaccurate = (
            f'"{cable.name}": the bench can give its loss only to ±{worst_db:.2g} dB at {where}, '
            f"not the ±{stated.accuracy:g} dB of uncertainty.accuracy"
        )
    if (leaking := leak_db > _LEAKY_DB).any():
        source = "measured" if loss.leakage else f"{'stated' if stated.states('isolation') else 'assumed'}"
        figure = "" if loss.leakage else f" of {stated.isolation:g} dB"
        leaky = (
            f'"{cable.name}" loses up to {np.nanmax(ends[1].loss.loss_db):.0f} dB, too much for the {source} '
            f"isolation{figure}: from {format_frequency(hertz[leaking][0])}, leakage leaves up to "
            f"±{np.nanmax(leak_db):.2g} dB"
        )
    return Forecast(
        budget=SweepBudget(stated, reference, loss, air_c, cable),
        worst_db=worst_db,
        summary=f'"{cable.name}": its loss to ±{worst_db:.2g} dB at worst (at {where}), and its change with '
        f"temperature to ±{max(map(_worst_db, change)):.2g} dB",
        remedy=f"{remedies[best][0]}, which would make that about ±{after[best]:.2g} dB",
        inaccurate=inaccurate,
        leaky=leaky,
    )


def _worst_db(terms: Terms) -> float:
    return 2 * float(np.nanmax(combined(terms)))
