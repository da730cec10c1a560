"""Calibrating a bench's switch, and its receiver's slope."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import benches
from .acquire.bench.suitability import open_all
from .acquire.config.model import Config
from .acquire.control import Prompt
from .acquire.engine.locks import claim_bench
from .acquire.measure import calibration
from .acquire.measure.receivers import make_receiver
from .acquire.storage.calibration import calibration_name
from .calls import PathLike, own_errors
from .dataset.errors import CoaxlabError, InputError
from .dataset.model import Floats
from .drivers.errors import InstrumentError
from .running import OnPrompt


@dataclass(frozen=True, eq=False)
class PortOffsets:
    """What a calibration found."""

    path: Path | None
    """The file that was saved; None for a rehearsal."""
    frequency_hz: Floats
    loss_db: dict[int, Floats]
    """By port: how much more it loses than the reference port."""
    slope_percent: float | None = None
    """By how much the receiver overstates a loss in dB, if the config names an attenuator."""
    slope_u_percent: float | None = None
    """Its standard uncertainty."""


@own_errors()
def calibrate(
    config: PathLike | Config,
    *,
    simulate: bool = False,
    on_prompt: OnPrompt | None = None,
    practice: bool = False,
) -> PortOffsets:
    """Measure the switch's ports with a through in each cable's place, and save that beside the config.

    If `uncertainty.attenuator` is given, the receiver's slope is measured too, with or without a switch.

    `on_prompt` is called, with RF off, whenever something must be connected. It returns once that is done,
    or returns False to give up. A simulated bench needs none, and saves nothing. With `practice`, it is
    called there too, before the simulated operator does as it says.
    """

    def ask(prompt: Prompt) -> None:
        if on_prompt is None or on_prompt(prompt) is False:
            raise CoaxlabError(f"nobody answered the prompt: {prompt.text}; nothing was saved")

    def ask_both(prompt: Prompt) -> None:
        if practice or environment.operator is None:
            ask(prompt)
        if environment.operator is not None:
            environment.operator(prompt)

    settings = benches.read_config(config, simulate=simulate)
    if (name := calibration_name(settings)) is None:
        raise InputError(
            "there is nothing to calibrate: the bench has no switch and no uncertainty.attenuator, "
            'or its calibration is "none"'
        )
    environment = benches.new_environment(settings, simulate=simulate, calibrated=False)
    clock, simulated = environment.clock, environment.simulation is not None
    with claim_bench(settings.bench, environment) as bench:
        open_all(settings, bench)
        try:
            receiver = make_receiver(settings, bench, clock)
            result = calibration.calibrate(settings, bench, receiver, clock, ask_both, simulated=simulated)
        finally:
            for emitter in bench.emitters:
                with suppress(InstrumentError):
                    bench.rf_off(emitter)
    if not simulate:
        result.save(settings.files(name))
    offsets = {port: np.array(offset.loss_db) for port, offset in result.ports.items()}
    slope = (100 * result.slope.share, 100 * result.slope.share_u) if result.slope else (None, None)
    path = None if simulate else settings.files(name)
    return PortOffsets(path, np.array(result.frequency_hz), offsets, *slope)
