"""The simulated person at the chamber's panel."""

from .world.scales import on_scale
from .world.world import World

_THERE_K = 0.5
_STEADY_S = 600.0


class PanelOperator:
    """Works the chamber itself, never through its controller's port."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._there_s: float | None = None

    def do(self, what: str, celsius: float | None) -> str | None:
        """Carry out a prompt about the "setpoint", a "stop" or the "air". Returns what they would type."""
        now, oven = self._world.sync(), self._world.oven
        if what == "setpoint" and celsius is not None:
            oven.setpoint_c, oven.running, oven.loop_on, self._there_s = celsius, True, True, None
        elif what == "stop":
            oven.cut_out()
        elif what == "air" and (shown_c := oven.sensor_c()) is not None:
            if celsius is not None and self._there_s is None and abs(shown_c - celsius) <= _THERE_K:
                self._there_s = now
            if celsius is None or (self._there_s is not None and now - self._there_s >= _STEADY_S):
                return f"{on_scale(shown_c, oven.unit):.1f} {oven.unit}"
        return None
