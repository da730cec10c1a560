"""One seeded world behind all the emulators."""

from collections.abc import Callable, Iterable
from random import Random

from ...drivers.clock import Clock
from .cables import make_cable
from .effects import Effects
from .faults import Fault, Faults
from .oven import Oven
from .parts import Twin
from .paths import Paths
from .programs import add_program
from .reel_heat import STEP_S
from .rf import Detector, FrontEnd, Synthesiser
from .scenario import Files, Scenario
from .thermal_effects import add_effects, reel_heat


class World:
    """Its time is the clock's. The seed fixes the hardware's quirks, and with `era` the noise."""

    def __init__(
        self,
        scenario: Scenario,
        files: Files,
        clock: Clock,
        seed: int,
        *,
        reference_port: int | None,
        lo_offset_hz: float | None,
        era: str = "",
    ) -> None:
        self.clock, self.scenario = clock, scenario
        self._seed, self._era = seed, era
        self.faults = faults = Faults(scenario.faults, clock.now())
        self.on_reboot: dict[str, Callable[[], None]] = {}
        reels = scenario.reels
        self.oven = Oven(
            reel_heat(scenario, self.dice), scenario.settings.chamber_unit, faults, *self.dice("chamber")
        )
        cables = [make_cable(reel, files) for reel in reels]
        add_effects(scenario, self.oven, cables, self.dice)
        add_program(scenario.settings, self.oven, files)
        self.effects = effects = Effects(
            scenario.settings,
            self.dice,
            analyser=scenario.reference is not None,
            switched=reference_port is not None,
        )
        twin = None
        if scenario.reference == "twin" and reference_port is None and reels:
            lag_s, swing_k = reels[0].settings.time_constant, scenario.settings.rf.room_swing
            twin = Twin(make_cable(reels[0], files), lag_s, swing_k, self.dice("room")[0])
        self.paths = Paths(scenario, cables, twin, reference_port, self.oven, faults, effects, self.dice)
        self.generators = {name: Synthesiser(name, faults, *self.dice(name)) for name in ("source", "lo")}
        lo = None if lo_offset_hz is None else self.generators["lo"]
        if_hz = scenario.settings.if_center or abs(lo_offset_hz or 0)
        self.front_end = FrontEnd(self.generators["source"], lo, self.paths, if_hz, self.dice("mixer")[0])
        self.detector = Detector(self.front_end, faults, effects.slope, *self.dice("meter"))

    def dice(self, part: str) -> tuple[Random, Random]:
        """Two streams of a part's own: for how it was built, and for its noise."""
        return Random(f"{self._seed} {part}"), Random(f"{self._seed} {part} noise {self._era}")

    def relive(self, setpoints: Iterable[tuple[float, float]]) -> None:
        """Bring the chamber and the reels to where this history of times and setpoints left them."""
        for seconds, celsius in setpoints:
            self.oven.advance(seconds)
            self.oven.setpoint_c, self.oven.running = celsius, True

    def sync(self) -> float:
        """Catch up with the clock, and return its time."""
        now = self.clock.now()
        while self.faults.coming and (fault := self.faults.next_due(now)):
            self.oven.advance(fault.start_s)
            self._strike(fault)
        if self.oven.time_s + STEP_S <= now:
            self.oven.advance(now)
        return now

    def _strike(self, fault: Fault) -> None:
        oven = self.oven
        if fault.kind == "reboot":
            self.on_reboot[fault.instrument]()
        elif fault.kind == "setpoint-changed":
            oven.setpoint_c += fault.size if oven.setpoint_c < 20 else -fault.size
        elif fault.kind == "unit-changed":
            oven.unit = "C" if oven.unit == "F" else "F"
        else:
            oven.cut_out()
