"""Makes a bench safe outside any run."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass

from ...dataset.errors import CoaxlabError
from ...dataset.run_state import EventKind
from ..bench.instruments import Bench
from ..chamber.approach import Watch
from ..chamber.commands import ChamberCommands
from ..chamber.handover import Handover
from ..chamber.monitor import ChamberMonitor
from ..chamber.parking import Leaving, Parking
from ..config.model import drives_chamber
from ..config.salvage import Salvage
from ..control import Control
from ..storage.events import EventLog
from .environment import Environment
from .locks import claim_address
from .shutdown import make_safe, tunable

_UNWATCHED_PATIENCE_S = 60.0


@dataclass(frozen=True)
class ParkReport:
    """How parking left a bench."""

    summary: str
    """What was done, and what the air was when last seen."""
    air_c: float | None = None
    loose_ends: tuple[str, ...] = ()
    """What could not be made safe, and needs a person."""


def park_bench(
    config: Salvage, environment: Environment, control: Control, identities: Mapping[str, str], *, wait: bool
) -> ParkReport:
    """Deal with every instrument that can be reached, and that no other process is using."""
    log, untouched = EventLog(environment.clock, control), list(config.unreadable)
    with ExitStack() as stack:
        slots, claimed = {}, set()
        for name, slot in config.bench.items():
            address = (slot.options.claim or name).casefold()
            try:
                if environment.addresses and slot.driver.has_link and address not in claimed:
                    stack.enter_context(claim_address(address))
            except CoaxlabError as error:
                if name != "thermometer":  # which may serve two benches, and is only a witness
                    untouched.append(f"left the {name} alone, since {error}; end that run instead")
            else:
                claimed.add(address)
                slots[name] = slot
        for unreadable in config.unreadable:
            log.event(EventKind.UNSAFE, unreadable)
        bench = stack.enter_context(closing(Bench(slots, environment.connect, environment.clock)))
        bench.identities |= identities
        monitor = None
        parking: Leaving | None = None
        if "chamber" in slots:
            sensors = config.sensors if "thermometer" in slots else ()
            monitor = ChamberMonitor(bench, log, config.schedule, sensors)
        if monitor and not drives_chamber(slots):
            parking = Handover(monitor, log, config.schedule, environment.operator, wait=wait)
            if monitor.by_hand and monitor.settings.control and environment.operator is None:
                untouched.append("only a person can park this chamber")
        elif monitor:
            commands, watch = ChamberCommands(bench, log, monitor), Watch.ARRIVAL if wait else Watch.READ_BACK
            parking = Parking(monitor, commands, log, config.schedule, watch)
        patience_s = config.recovery.patience if wait else _UNWATCHED_PATIENCE_S
        left = make_safe(bench, parking, log, patience_s, hurry=True)
    rf: dict[str, list[str]] = {}
    for name in bench.emitters:
        if name not in left.failed:
            driver = tunable(bench, name)
            state = "RF is off at" if driver.confirms_output else "RF off was sent, unconfirmed, to"
            rf.setdefault(state if driver.switches_rf_off else "sweeping is paused at", []).append(name)
    said = [f"{state} the {' and the '.join(names)}" for state, names in rf.items()]
    summary = "; ".join(filter(None, (*said, left.chamber)))
    air_c = monitor.air_c if monitor else None
    return ParkReport(summary or "nothing was done", air_c, (*left.loose_ends, *untouched))
