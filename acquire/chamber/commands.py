"""Everything that is ever written to the chamber passes through here."""

import math
from typing import cast

from ...dataset.units import to_celsius, to_fahrenheit
from ...drivers.errors import InstrumentError
from ...drivers.roles import Chamber, ChamberState
from ..bench.instruments import Bench
from ..control import ChamberDanger, RunFailed
from ..storage.events import EventLog
from .monitor import SETPOINT_TOLERANCE_K, ChamberMonitor, differ

_SLOWEST_TICK_S = 180.0  # a controller's own ramp moves its setpoint by a digit at least this often


class ChamberCommands:
    """Sends setpoints, starts and stops, and knows what the controller should be showing."""

    def __init__(self, bench: Bench, log: EventLog, monitor: ChamberMonitor) -> None:
        self.sent_c: float | None = None
        self.read_back = False
        """Whether the controller has shown the last setpoint, or its own ramp towards it."""
        self._bench, self._log, self._monitor = bench, log, monitor
        self._unit_in_doubt = False
        self._ramping: tuple[float, float] | None = None
        """When a moving setpoint last moved, and to where."""

    @property
    def fan_c(self) -> float | None:
        """What the fan alone can warm the chamber to, where its driver knows. Needs no link."""
        return cast(type[Chamber], self._bench.slots["chamber"].driver).fan_warms_to_c

    def move(self, celsius: float) -> None:
        """Send a setpoint and read it back. It starts nothing, so the chamber must be running."""
        self._write(celsius)
        if (state := self._bench.chamber.read()).running:
            self._insist(state, celsius)

    def start(self, celsius: float) -> None:
        """Send a setpoint, and take over from whatever the controller was doing, stopped or not."""
        self._write(celsius)
        self._bench.chamber.set_running(True)
        # Read back only now, because some controllers show a setpoint only once they run.
        self._insist(self._bench.chamber.read(), celsius)

    def stop(self, harmless_c: float, *, insist: bool) -> None:
        """Stop by every means. `insist` says that the air is still being driven.

        The setpoint goes first. A stop that does nothing then leaves the chamber heading somewhere
        harmless, and no write follows that could switch its loop back on.
        """
        try:
            if not self._unit_in_doubt and self._monitor.within_limits(harmless_c):
                state = self._bench.chamber.read()
                if state.running and differ(state.setpoint_c, harmless_c):
                    self._write(harmless_c)
        except InstrumentError:
            self._bench.drop("chamber")
        chamber = self._bench.chamber
        chamber.stop_every_way(insist=insist)
        if chamber.read().running:
            raise chamber.error("", "it is still running after being told to stop")

    def holds(self, state: ChamberState) -> bool:
        """Whether the controller shows the last setpoint that was sent, or is on its way there."""
        sent, shown = self.sent_c, state.setpoint_c
        if sent is None:
            return False
        if not differ(shown, sent):
            self._ramping, self.read_back = None, True
            return True
        if self._ramping is None:
            return False
        (moved_s, earlier), now = self._ramping, self._log.elapsed()
        if math.isnan(earlier):
            self._ramping = now, shown
            return True
        gained_k = abs(earlier - sent) - abs(shown - sent)
        if gained_k > 0 and (earlier - sent) * (shown - sent) > 0:
            self._ramping, self.read_back = (now, shown), True
            return True
        return gained_k == 0 and now - moved_s < _SLOWEST_TICK_S

    def guard_unit(self, state: ChamberState) -> None:
        """A driver that cannot ask for the unit sees a changed one as exactly this conversion."""
        if (sent := self.sent_c) is not None and not self.holds(state):
            for converted in (to_celsius(sent), to_fahrenheit(sent)):
                if abs(state.setpoint_c - converted) < 2 * SETPOINT_TOLERANCE_K:
                    self._unit_in_doubt = True
                    raise ChamberDanger("the controller's unit seems to have changed; check its panel")

    def write_while_stopped(self, celsius: float) -> bool:
        """Leave a setpoint in a stopped chamber, but only where that is known to start nothing."""
        if harmless := self._bench.chamber.loop_is_on():
            self._write(celsius)
        return harmless

    def _write(self, celsius: float) -> None:
        if not self._monitor.within_limits(celsius):
            raise RunFailed(f"refused to set {self._monitor.in_words(celsius)}, which is outside the limits")
        chamber = self._bench.chamber
        self.sent_c, self.read_back = chamber.write_setpoint(celsius), False
        self._ramping = (0.0, math.nan) if chamber.shows_moving_setpoint else None

    def _insist(self, state: ChamberState, celsius: float) -> None:
        chamber, sane = self._bench.chamber, self._monitor.within_limits(state.setpoint_c)
        on_its_way = abs(state.setpoint_c - state.air_c) <= 5  # a ramp from air that is past a limit
        if state.running and (sane or on_its_way) and self.holds(state):
            return
        if state.running and not sane:
            chamber.stop_every_way(insist=False)
        found = f"holds {self._monitor.in_words(state.setpoint_c)}" if state.running else "did not start"
        raise chamber.error("", f"it {found} after being set to {self._monitor.in_words(celsius)}")
