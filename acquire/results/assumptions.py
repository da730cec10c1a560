"""Which figures of a bench were assumed, and which stated ones its readings contradict."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...dataset.physics import DB_PER_NEPER
from ..config.model import Config
from ..measure.references import reference_for
from .reduction import Loss
from .reel_history import sensor_errors
from .uncertainty import SweepBudget, slope_is_in_linearity

_MARGIN_DB = 3.0


def assumed_figures(config: Config, loss: Loss | None = None) -> list[str]:
    """A line for each figure that counts on this bench and was neither stated nor measured for `loss`."""
    stated, analyser = config.uncertainty, "vna" in config.bench
    switched, setpoints = reference_for(config).alongside, config.expected_c
    corrected = loss is not None and loss.echoes is not None
    both_ends = loss is not None and loss.echoes is not None and loss.echoes.far is not None
    slope_known = slope_is_in_linearity(stated) or (loss is not None and loss.slope is not None)
    leakage_known = loss is not None and loss.leakage is not None and all(loss.leakage.size)
    sensor_k = math.sqrt(3) * sensor_errors(stated, np.array(setpoints), setpoints).u().max()
    sensor = "by an ordinary thermometer" if "thermometer" in config.bench else f"within {sensor_k:.1f} K"
    figures = {
        "noise": (True, f"one reading scatters by {stated.noise:g} dB, unless the passes show otherwise"),
        "linearity": (True, f"the receiver is linear within {stated.linearity:g} dB"),
        "slope_percent": (
            not slope_known,
            f"the receiver's slope is right within {stated.slope_percent:g} %",
        ),
        "isolation": (not leakage_known, f"leakage is at least {stated.isolation:g} dB below the through"),
        "port_return_loss": (
            not both_ends,
            f"the ports have {stated.port_return_loss:g} dB of return loss, unless ripple shows otherwise",
        ),
        "cable_return_loss": (not corrected, f"the cable has {stated.cable_return_loss:g} dB of return loss"),
        "residual_match": (corrected, f"the calibration leaves a match of {stated.residual_match:g} dB"),
        "switch_repeatability": (True, f"a connection repeats to {stated.switch_repeatability:g} dB"),
        "drift": (not switched, f"the bench drifts by at most {stated.drift:g} dB a day"),
        "phase_drift": (
            analyser and not switched,
            f"its phase drifts by at most {math.degrees(stated.phase_drift):g}° a day, up to 1 GHz",
        ),
        "lead_difference": (switched, f"the leads in the chamber match within {stated.lead_difference:g} m"),
        "leads_inside": (not switched, f"{stated.leads_inside:g} m of leads are in the chamber"),
        "attenuator_tolerance": (
            stated.attenuator is not None,
            f"the attenuator is right within {stated.attenuator_tolerance:g} dB",
        ),
        "temperature": (True, f"the temperature is read {sensor}"),
    }
    return [
        f"{words} (uncertainty.{key})"
        for key, (counts, words) in figures.items()
        if counts and not stated.states(key)
    ]


def contradictions(config: Config, sweeps: Sequence[SweepBudget]) -> Iterator[str]:
    """A line for each stated figure that these sweeps show to be too good."""
    stated, losses = config.uncertainty, [sweep.loss for sweep in sweeps if sweep.loss.usable]
    if stated.states("port_return_loss") and losses:
        # The echo between two ports that each reflect Γ ripples by 8.686·Γ²/√2 dB rms.
        ripple_db = float(np.median([sweep.mismatch.shown_db for sweep in sweeps if sweep.loss.usable]))
        by_ripple = math.sqrt(ripple_db * math.sqrt(2) / DB_PER_NEPER)
        # A through reflects from both ports at once.
        by_reflection = float(np.median([loss.echoes.port if loss.echoes else 0 for loss in losses])) / 2**0.5
        shown_db = -20 * math.log10(max(by_ripple, by_reflection, 1e-9))
        if shown_db < stated.port_return_loss - _MARGIN_DB:
            sign = f"ripples by {ripple_db:.2f} dB rms" if by_ripple > by_reflection else "reflects"
            yield (
                f"the through {sign} as between {shown_db:.0f} dB ports, but uncertainty.port_return_loss "
                f"is {stated.port_return_loss:g} dB; the uncertainty follows what was seen"
            )
    leaks = [
        np.nanmax(np.array(loss.leakage.size) / 10 ** (loss.through_db / 20))
        for loss in losses
        if loss.leakage
    ]
    isolation_db = -20 * math.log10(max([*leaks, 1e-15]))
    if stated.states("isolation") and isolation_db < stated.isolation - _MARGIN_DB:
        yield (
            f"the isolation sweep shows {isolation_db:.0f} dB, but uncertainty.isolation is "
            f"{stated.isolation:g} dB; the uncertainty follows what was seen"
        )
    slope = losses[0].slope if losses else None
    least_percent = 100 * (abs(slope.share) - 2 * slope.share_u) if slope else 0.0
    if slope and stated.states("slope_percent") and least_percent > stated.slope_percent:
        yield (
            f"the attenuator shows a slope of {100 * slope.share:+.2f} %, but uncertainty.slope_percent "
            f"is {stated.slope_percent:g}; the slope was corrected"
        )
