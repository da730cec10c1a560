"""Measures the switch's ports with a through in each cable's place, and the receiver with an attenuator."""

import math
from collections.abc import Callable

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.errors import CoaxlabError
from ...dataset.flags import describe
from ...dataset.physics import DB_PER_NEPER
from ...drivers.clock import Clock
from ..bench.instruments import Bench
from ..config.model import Config
from ..config.tables import UncertaintySettings
from ..control import Prompt
from ..storage.calibration import Calibration, Pairs, PortOffset, Slope, receiver_of, to_pairs
from ..storage.readings import Trace
from .guards import own_flags
from .mismatch import Through, remove_mismatch, transmission
from .receiver import Receiver

_ROUNDS = 6  # each throws the switch again, which averages its repeatability away
_LARGEST_OFFSET_DB = 6.0  # more than any two ports differ: the cable is still connected
_LARGEST_SLOPE = 0.05  # more than any sound receiver has: it is another attenuator
_SLOPE_POINTS = 41


def calibrate(
    config: Config,
    bench: Bench,
    receiver: Receiver,
    clock: Clock,
    ask: Callable[[Prompt], object],
    *,
    simulated: bool,
) -> Calibration:
    """Measure each cable's port with a through in its place. The caller switches RF off on failure."""
    switch, stated, grid = config.bench.get("switch"), config.uncertainty, config.frequency_hz
    reference_port = switch.settings.reference_port if switch else 0

    def sweep(port: int, slope: bool = False) -> Trace:
        if switch:
            bench.select_port(port)
        # Evenly over the band, so that the mean is free of ripple however few points the run has.
        hertz = np.unique(np.linspace(grid[0], grid[-1], _SLOPE_POINTS).round()) if slope else grid
        trace = receiver.trace(grid if "lo" in config.bench else hertz, passes=2)  # the grid avoids the IF
        if flags := int(np.bitwise_or.reduce(own_flags(trace))):
            what = "the receiver's slope" if slope else f"port {port}"
            raise CoaxlabError(f"{what} cannot be calibrated: its readings are flagged {describe(flags)}")
        return trace

    def check_slope(port: int, where: str, loss_db: float) -> Slope:
        receiver.start()
        through = sweep(port, slope=True)
        receiver.stop()
        ask(Prompt(f"Connect the {loss_db:g} dB attenuator {where}", None, port, attenuator_db=loss_db))
        receiver.start()
        attenuated = sweep(port, slope=True)
        receiver.stop()
        return _slope(stated, loss_db, through, attenuated, receiver_of(bench.identities))

    ports, slope = {}, None
    for cable in config.cables if switch else config.cables[:1]:
        port = (cable.port or 0) if switch else config.analyser_ports[0]
        receiver.ports = config.analyser_ports[:1]
        where = f'in place of "{cable.name}"' + f", on port {port}" * bool(switch)
        ask(Prompt(f"Connect the through {where}", None, port))
        if switch:
            receiver.start()
            pairs = [(sweep(reference_port), sweep(port)) for _ in range(_ROUNDS)]
            receiver.stop()
            ports[port] = _offset(port, pairs)
        if slope is None and stated.attenuator is not None:
            slope = check_slope(port, where, stated.attenuator)
        where = f"to port {port}" if switch else "between the leads"
        ask(Prompt(f'Connect "{cable.name}" {where}', cable.name, port))
    return Calibration(
        utc_s=clock.utc(),
        simulated=simulated,
        switch=bench.identities.get("switch", ""),
        reference_port=reference_port,
        frequency_hz=grid.tolist(),
        ports=ports,
        slope=slope,
    )


def _offset(port: int, pairs: list[tuple[Trace, Trace]]) -> PortOffset:
    loss = np.array([reference.level_db - through.level_db for reference, through in pairs])
    if (largest := np.abs(loss).max()) > _LARGEST_OFFSET_DB:
        raise CoaxlabError(f"port {port} is {largest:.1f} dB from the reference; is the through connected?")
    turns = np.array([through.phase_rad - reference.phase_rad for reference, through in pairs])
    phase = np.angle(np.exp(1j * turns).sum(axis=0))
    phase_u = wrapped(turns - phase).std(axis=0, ddof=1) / np.sqrt(len(pairs))

    def mean(side: int, name: str) -> Pairs | None:
        return to_pairs(np.mean([getattr(Through.of(pair[side]), name) for pair in pairs], axis=0))

    return PortOffset(
        loss_db=loss.mean(axis=0).tolist(),
        loss_u_db=(loss.std(axis=0, ddof=1) / np.sqrt(len(pairs))).tolist(),
        phase_rad=phase.tolist() if np.isfinite(phase).all() else None,
        phase_u_rad=phase_u.tolist() if np.isfinite(phase).all() else None,
        s11=mean(1, "s11"),
        s22=mean(1, "s22"),
        reference_s11=mean(0, "s11"),
        reference_s22=mean(0, "s22"),
    )


def _slope(
    stated: UncertaintySettings, known_db: float, through: Trace, attenuated: Trace, receiver: str
) -> Slope:
    loss = through.level_db - attenuated.level_db
    ratio = transmission(loss, attenuated.phase_rad - through.phase_rad)
    loss = loss - DB_PER_NEPER * np.log(np.abs(remove_mismatch(ratio, attenuated, Through.of(through))[0]))
    share = float(loss.mean()) / known_db - 1
    if abs(share) > _LARGEST_SLOPE:
        raise CoaxlabError(
            f"the attenuator reads {loss.mean():.2f} dB, not {known_db:g} dB; is the right one connected?"
        )
    # Ripple averages away only as often as it changes sign.
    swings = 1 + np.count_nonzero(np.diff(np.sign(loss - loss.mean())))
    ports_db = DB_PER_NEPER / math.sqrt(2) * 10 ** (-stated.port_return_loss / 10)
    ripple_db = (float(loss.std()) if swings > 3 else max(float(loss.std()), ports_db)) / math.sqrt(swings)
    bounds_db = math.hypot(stated.attenuator_tolerance, stated.linearity) / math.sqrt(3)
    u_db = math.hypot(bounds_db, ripple_db, math.sqrt(2) * stated.switch_repeatability)
    return Slope(share=share, share_u=u_db / known_db, attenuator_db=known_db, receiver=receiver)
