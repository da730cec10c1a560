"""Measures the switch's ports, with a through in each cable's place."""

from collections.abc import Callable

import numpy as np

from ...dataset.errors import CoaxlabError
from ...dataset.flags import describe
from ...drivers.clock import Clock
from ..bench.instruments import Bench
from ..config.model import Config
from ..control import Prompt
from ..storage.calibration import Calibration, PortOffset
from ..storage.readings import Trace
from .guards import own_flags
from .receiver import Receiver

_ROUNDS = 6  # each throws the switch again, which averages its repeatability away
_LARGEST_OFFSET_DB = 6.0  # more than any two ports differ: the cable is still connected


def calibrate(
    config: Config,
    bench: Bench,
    receiver: Receiver,
    clock: Clock,
    ask: Callable[[Prompt], None],
    *,
    simulated: bool,
) -> Calibration:
    """Measure each cable's port with a through in its place. The caller switches RF off on failure."""
    reference_port = config.bench["switch"].settings.reference_port

    def sweep(port: int) -> Trace:
        bench.select_port(port)
        trace = receiver.trace(config.frequency_hz, passes=2)
        if flags := int(np.bitwise_or.reduce(own_flags(trace))):
            raise CoaxlabError(
                f"port {port} cannot be calibrated: its readings are flagged {describe(flags)}"
            )
        return trace

    ports = {}
    for cable in config.cables:
        assert cable.port is not None
        ask(Prompt(f'Connect the through in place of "{cable.name}", on port {cable.port}', None, cable.port))
        receiver.start()
        pairs = [(sweep(reference_port), sweep(cable.port)) for _ in range(_ROUNDS)]
        receiver.stop()
        ports[cable.port] = _offset(cable.port, pairs)
        ask(Prompt(f'Connect "{cable.name}" to port {cable.port}', cable.name, cable.port))
    return Calibration(
        utc_s=clock.utc(),
        simulated=simulated,
        switch=bench.identities["switch"],
        reference_port=reference_port,
        frequency_hz=config.frequency_hz.tolist(),
        ports=ports,
    )


def _offset(port: int, pairs: list[tuple[Trace, Trace]]) -> PortOffset:
    loss = np.array([reference.level_db - through.level_db for reference, through in pairs])
    if (largest := np.abs(loss).max()) > _LARGEST_OFFSET_DB:
        raise CoaxlabError(f"port {port} is {largest:.1f} dB from the reference; is the through connected?")
    turns = sum(np.exp(1j * (through.phase_rad - reference.phase_rad)) for reference, through in pairs)
    return PortOffset(
        loss_db=loss.mean(axis=0).tolist(),
        loss_u_db=(loss.std(axis=0, ddof=1) / np.sqrt(len(pairs))).tolist(),
        phase_rad=np.angle(np.asarray(turns)).tolist() if np.isfinite(turns).all() else None,
    )
