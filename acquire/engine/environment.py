"""What a run is given to work on. Whether it is real makes no difference to the sequencer."""

from dataclasses import dataclass

from ...drivers.clock import Clock
from ...drivers.connect import Connector
from ..control import Operator
from ..storage.calibration import Calibration
from ..storage.facts import Simulation


@dataclass(frozen=True)
class Environment:
    """The clock, the way to open links, and what else differs between a real bench and a simulated one."""

    clock: Clock
    connect: Connector
    addresses: tuple[str, ...] = ()
    """What no other process may use meanwhile."""
    calibration: Calibration | None = None
    operator: Operator | None = None
    """Stands in for a person."""
    simulation: Simulation | None = None
    """Stored, never interpreted: it marks the results and lets a resume rebuild the same environment."""
