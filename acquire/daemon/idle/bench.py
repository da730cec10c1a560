"""Watches the chamber while no run has it. It only reads, and holds no instrument between readings."""

import logging
import math
import sqlite3
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel, Field

from .... import benches
from ....dataset.errors import CoaxlabError
from ....dataset.run_folder import JOURNAL
from ....drivers.clock import RealClock, host_time
from ....drivers.errors import InstrumentError
from ...bench.instruments import Bench
from ...chamber.monitor import ChamberMonitor
from ...config.model import Config, addresses_of
from ...config.sensors import sensors_of
from ...control import Control
from ...engine.environment import Environment
from ...engine.locks import glancing_at
from ...storage.events import EventLog
from ...storage.journal import Journal
from ...storage.run_folder import read_stored, stored_config
from ..inputs.recipes import Lab
from ..store import UNFINISHED, Entry, Store
from .reels import FOLLOWING_S, NEAR_ROOM_C, IdleReels, ReelEstimate

Warmth = Literal["near room temperature", "hot", "cold", "unknown"]

_WAKE_S = 1.0
_LONGEST_POLL_S = 30.0
_STALE_S = 100.0

_log = logging.getLogger(__name__)


class Sight(BaseModel):
    """The bench while no run has it."""

    warmth: Warmth = Field(default="unknown", description="Of the air and the reels together.")
    why: str = Field(default="", description="What is not known, or kept the last reading from being taken.")
    simulated: bool = False
    unit: str = Field(default="F", description='"F" or "C": the scale that its config is written in.')
    air_c: float | None = None
    read_utc: float | None = Field(default=None, description="When, by this computer's clock.")
    running: bool | None = Field(default=None, description="Null if the chamber cannot tell.")
    setpoint_c: float | None = None
    sensors_c: dict[str, float] = Field(default={}, description="The product probe and the thermometers.")
    reels: list[ReelEstimate] = []


def warmth(readings_c: list[float], reels: list[ReelEstimate], *, all_known: bool) -> Warmth:
    """Near room temperature only if everything is, to the ends of its doubt."""
    low, high = NEAR_ROOM_C
    values = [*readings_c, *(reel.celsius for reel in reels)]
    if any(value > high for value in values):
        return "hot"
    if any(value < low for value in values):
        return "cold"
    sure = all(low + reel.doubt_k <= reel.celsius <= high - reel.doubt_k for reel in reels)
    return "near room temperature" if all_known and sure else "unknown"


def last_on_bench(store: Store, lab: Lab) -> Entry | None:
    """The last run on the daemon's bench. With no bench file, that is a real one if there has been any."""
    runs = list(store.queue.runs)
    if lab.bench is not None:
        own = lab.bench.bench["chamber"].options.claim
        runs = [e for e in runs if e.simulate == lab.simulate and (lab.simulate or e.chamber == own)]
    runs.sort(key=lambda entry: (not entry.simulate, entry.ended_utc or 0.0), reverse=True)
    begun = (e for e in runs if store.has_result(e.id) or (store.run_folder(e.id) / JOURNAL).exists())
    return next(begun, None)


class IdleBench:
    """`in_use` tells whether the daemon itself has the instruments."""

    def __init__(self, store: Store, lab: Lab, in_use: Callable[[], bool]) -> None:
        self._store, self._lab, self._in_use = store, lab, in_use
        self._sight = Sight(why="the chamber has not been read yet")
        self._watched: _Watched | None = None
        self._due = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="idle bench", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(5)

    def look_soon(self) -> None:
        """After something has changed the chamber."""
        self._due = 0.0

    def forget(self) -> None:
        """A run has the bench, so what was seen before says nothing of what it leaves."""
        self._sight, self._due = Sight(why="the chamber has not been read since the last run"), 0.0

    def sight(self) -> Sight:
        """The last reading. An old one says nothing of how warm the bench is."""
        sight = self._sight
        if sight.read_utc is not None and RealClock().utc() - sight.read_utc > _STALE_S:
            return sight.model_copy(update={"warmth": "unknown", "why": sight.why or "the reading is old"})
        return sight

    def _work(self) -> None:
        while not self._closing.wait(_WAKE_S):
            if host_time() < self._due or self._in_use():
                continue
            self._due, before = host_time() + _LONGEST_POLL_S, self._sight
            try:
                sight = self._look()
            except Exception as error:
                if not isinstance(error, CoaxlabError | InstrumentError | OSError | sqlite3.Error):
                    _log.exception("a defect in coaxlab kept the idle bench from being read")
                sight = before.model_copy(update={"warmth": "unknown", "why": str(error)})
            if self._sight is before:  # else a run has begun meanwhile
                self._sight = sight

    def _look(self) -> Sight:
        entry = last_on_bench(self._store, self._lab)
        if entry is None and self._lab.bench is None:
            return Sight(why="no run has told this daemon of a bench, and it was started without --bench")
        source = (entry.id, entry.ended_utc, entry.state in UNFINISHED) if entry else None
        if self._watched is None or self._watched.source != source:
            try:
                self._watched = _Watched(source, self._store, self._lab, entry)
            except (CoaxlabError, sqlite3.Error):  # its journal is damaged or gone
                if entry is None or self._lab.bench is None:
                    raise
                self._watched = _Watched(source, self._store, self._lab, None)
        self._due = min(self._due, host_time() + self._watched.poll_s)
        return self._watched.look()


class _Watched:
    """One bench, as one run left it."""

    def __init__(self, source: object, store: Store, lab: Lab, entry: Entry | None) -> None:
        self.source = source
        self._in_process = entry.simulate if entry else lab.simulate
        path = store.run_folder(entry.id) / JOURNAL if entry else None
        self._config: Config
        self._environment: Environment
        if path is not None:
            with closing(Journal(path, read_only=True)) as journal:
                stored = read_stored(journal, stored_config(journal))
            if self._in_process and stored.simulation:
                stored = replace(stored, simulation={**stored.simulation, "speed": None})
            self._config, self._environment = stored.config, benches.resumed_environment(stored)
        else:
            assert lab.bench is not None
            self._config = lab.bench
            self._environment = benches.new_environment(lab.bench, simulate=lab.simulate, calibrated=False)
        simulation = self._environment.simulation
        speed = (simulation["speed"] if simulation else None) or 1.0
        self.poll_s = self._config.chamber.poll / speed
        self._reels, self._looked = IdleReels(path, speed), host_time()
        self._empty = self._in_process and entry is None

    def look(self) -> Sight:
        config, environment = self._config, self._environment
        if self._in_process:  # its time passes only when someone waits
            environment.clock.sleep(host_time() - self._looked)
            self._looked = host_time()
        slots = {name: slot for name, slot in config.bench.items() if name in ("chamber", "thermometer")}
        slots["chamber"] = replace(
            slots["chamber"], settings=config.chamber.model_copy(update={"control": False})
        )
        with (
            glancing_at(addresses_of(slots) if environment.addresses else ()) as free,
            closing(Bench(slots, environment.connect, environment.clock)) as bench,
        ):
            if not free:
                raise CoaxlabError("another coaxlab process is using the bench")
            log = EventLog(environment.clock, Control())
            monitor = ChamberMonitor(bench, log, config.schedule, sensors_of(config))
            state = monitor.read()
        return self._judged(monitor, state.running, state.setpoint_c, state.probe_c)

    def _judged(
        self, monitor: ChamberMonitor, running: bool, setpoint_c: float, probe_c: float | None
    ) -> Sight:
        witnesses, air_c = monitor.witnesses, monitor.air_c
        sensors = {witnesses.where(place): celsius for place, celsius in witnesses.celsius.items()}
        sensors |= {"the product probe": probe_c} if probe_c is not None and math.isfinite(probe_c) else {}
        reels = [] if air_c is None else self._reels.see(self._environment.clock.utc(), air_c)
        why = ""
        if air_c is None:
            why = (
                "only a person can read this chamber"
                if self._config.air_is_typed
                else "its air has no reading"
            )
        elif silent := [
            witnesses.where(place) for place in witnesses.names if place not in witnesses.celsius
        ]:
            why = f"{silent[0]} gives no temperature"
        elif not (reels or self._empty or self._reels.follow_the_air):
            hours = f"{FOLLOWING_S / 3600:g} h"
            why = f"the reels' history is not known, and the air has not been seen mild for {hours}"
        verdict = warmth([*sensors.values(), *([] if air_c is None else [air_c])], reels, all_known=not why)
        return Sight(
            warmth=verdict,
            why=why or ("a reel's temperature is too uncertain" if verdict == "unknown" else ""),
            simulated=self._environment.simulation is not None,
            unit=self._config.schedule.scale,
            air_c=air_c,
            read_utc=RealClock().utc(),
            running=None if monitor.by_hand else running,
            setpoint_c=setpoint_c if running and math.isfinite(setpoint_c) else None,
            sensors_c=sensors,
            reels=reels,
        )
