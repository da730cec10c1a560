"""Chooses how a run deals with its chamber."""

from ..bench.instruments import Bench
from ..bench.retries import Retries
from ..config.model import Config, set_by_hand
from ..config.sensors import sensors_of
from ..storage.events import RunLog
from .by_hand import HandSetChamber, TypedChamber
from .observer import ChamberObserver
from .supervisor import ChamberSupervisor


def supervisor_for(config: Config, bench: Bench, log: RunLog, retries: Retries) -> ChamberSupervisor:
    """By who sets the chamber, and what shows its air."""
    kind = ChamberSupervisor if config.chamber.control else ChamberObserver
    if set_by_hand(config.bench) and config.schedule.method != "watch":
        kind = TypedChamber if config.air_is_typed else HandSetChamber
    return kind(bench, log, retries, config.schedule, config.recovery, sensors_of(config))
