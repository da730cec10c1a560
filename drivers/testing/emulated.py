"""One driver on its emulator. The only file of the suites that knows the simulators."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from ...dataset.errors import InputError, problem_list
from ...dataset.schema import read_section, unknown
from ...simulators.bench import SimulatedBench
from ...simulators.hardware import SimulatedChamber, SimulatedGenerator, SimulatedSwitch
from ...simulators.roles import AnalyserEmulator
from ...simulators.world.faults import Fault
from ..clock import VirtualClock
from ..instrument import Instrument
from ..links.link import Link, RegisterLink
from ..registry import driver_names, look_up

Role = TypeVar("Role", bound=Instrument)

_CABLE = "reel"


class Emulated(Generic[Role]):
    """An instrument alone on a simulated bench in virtual time, and the truth that its driver cannot see."""

    def __init__(
        self,
        name: str,
        role: type,
        table: Mapping[str, Any],
        sensors: tuple[str, str | None] | None = None,
        **simulation: Any,
    ) -> None:
        """`table` stands for the config's [bench.NAME], and `simulation` for its [simulation].

        `sensors` are a thermometer's channels in the air and on the cable.
        """
        wanted = table.get("driver", "")
        driver, broken = look_up(wanted)
        if driver is None:
            raise InputError(f"table.driver: {broken or unknown('driver', wanted, driver_names())}")
        if role not in driver.__mro__:
            raise InputError(f'table.driver: "{wanted}" is not a {role.__name__}, which this suite tests')
        problems: list[str] = []
        options = read_section(driver.options_type, table, "table", problems, other_keys=["driver"])
        if options is None or problems:
            raise InputError(problem_list("the suite's table", problems))
        self.name, self.driver, self.options, self.clock = name, driver, options, VirtualClock()
        cable: dict[str, Any] = {
            "name": _CABLE,
            "length": "1000 ft",
            "port": 2,
            "simulate": {"time_constant": "5 min"},
        }
        if sensors:
            table, cable = {**table, "air": sensors[0]}, {**cable, "sensor": sensors[1]}
        tables = {"bench": {name: table}, "cables": [cable], "simulation": simulation}
        self._bench = SimulatedBench(tables, Path, self.clock, 0)
        self._world = self._bench.world
        self.emulator: Any = self._bench.emulators[name]

    def link(self) -> Link | RegisterLink:
        """A new link to the emulator."""
        return self._bench.connect(self.name, self.driver, self.options)

    def connect(self, *, set_up: bool = True) -> Role:
        """A new driver on a new link, opened as a run opens it."""
        instrument = self.driver(self.name, self.link(), self.options, self.clock)
        instrument.identify()
        if set_up:
            instrument.set_up()
        return cast(Role, instrument)

    def strike(self, kind: str, target: str | None = None) -> None:
        """Start a lasting fault, by default of the instrument, and let it take hold."""
        self._world.faults.add(Fault(target or self.name, kind, self.clock.now(), math.inf, 0.0))
        self.clock.sleep(20)
        self._world.sync()

    @property
    def chamber(self) -> SimulatedChamber:
        return SimulatedChamber(self.emulator)

    @property
    def switch(self) -> SimulatedSwitch:
        return SimulatedSwitch(self.emulator)

    @property
    def generator(self) -> SimulatedGenerator:
        return SimulatedGenerator(self.emulator)

    @property
    def analyser(self) -> Any:
        """What holds an analyser's `on` and `corrected`."""
        emulator = self.emulator
        return emulator.analyser if isinstance(emulator, AnalyserEmulator) else emulator.stimulus

    def settled_s(self) -> float:
        """When a generator's signal is usable again."""
        return self._world.generators[self.name].settled_s

    def shine(self, dbm: float) -> None:
        """Put a steady power on a meter's sensor."""
        vars(self._world.front_end)["milliwatts"] = lambda *_: 10 ** (dbm / 10)

    def plug(self, *, cable: bool) -> None:
        """Put the cable, or else the through, between the leads."""
        self._world.paths.plug(None, _CABLE if cable else None)

    def break_path(self) -> None:
        """Leave the receiver nothing but noise."""
        self.plug(cable=True)
        self.strike("cable-off", _CABLE)

    def cable_c(self) -> float:
        """The cable's true temperature."""
        return self._world.oven.reel_c(0)

    def cable_loss_db(self, frequencies: Iterable[float]) -> list[float]:
        """The cable's true loss, without any mismatch."""
        return [self._world.paths.cables[0].loss_db(float(hertz), self.cable_c()) for hertz in frequencies]
