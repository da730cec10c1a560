"""A config's whole bench, simulated."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ..dataset.errors import InputError, problem_list
from ..dataset.schema import read_section
from ..dataset.units import parse_quantity
from ..drivers.clock import Clock
from ..drivers.instrument import Instrument, Options, RegisterInstrument
from ..drivers.links.link import Link, RegisterLink
from ..drivers.registry import BUILT_IN, BrokenPlugin, find_driver, load_plugin
from .emulator import Emulator, RegisterEmulator, TextEmulator
from .operator import PanelOperator
from .thermometer import place_sensors
from .transport.local_link import LocalLink, LocalRegisterLink
from .world.scenario import Files, read_scenario
from .world.world import World

ENTRY_POINT_GROUP = "coaxlab.emulators"


def find_emulator(driver: str) -> type[Emulator]:
    """A built-in driver's emulator is the EMULATOR of the module with its name."""
    emulator: type[Emulator] | None
    if driver in BUILT_IN:
        emulator = import_module(f".instruments{BUILT_IN[driver]}", __package__).EMULATOR
    else:
        try:
            emulator = load_plugin(ENTRY_POINT_GROUP, driver, Emulator)
        except BrokenPlugin as error:
            raise InputError(str(error)) from None
    if emulator is None:
        raise InputError(f'the driver "{driver}" comes with no emulator, so it cannot be simulated')
    found: type[Emulator] = emulator
    return found


class SimulatedBench:
    def __init__(
        self, tables: Mapping[str, Any], files: Files, clock: Clock, seed: int | None, era: str = ""
    ):
        """`tables` are those of a config that has passed its checks."""
        problems: list[str] = []
        scenario = read_scenario(tables, problems)
        if problems:
            raise InputError(problem_list("the simulation", problems))
        bench = tables["bench"]
        self.seed = scenario.settings.seed if seed is None else seed
        self.world = world = World(
            scenario,
            files,
            clock,
            self.seed,
            reference_port=bench["switch"].get("reference_port", 1) if "switch" in bench else None,
            lo_offset_hz=parse_quantity(bench["lo"]["offset"], "frequency") if "lo" in bench else None,
            era=era,
        )
        if "limits" in (chamber := bench.get("chamber", {})):
            world.oven.reach_down_to(parse_quantity(chamber["limits"][0], "temperature"))
        self.operator = PanelOperator(world)
        self.unlinked: set[str] = set()
        """The instruments that are worked by hand."""
        self.emulators: dict[str, Emulator] = {}
        for name, table in bench.items():
            driver = find_driver(table["driver"])
            options = read_section(driver.options_type, table, name, []) if driver else None
            assert options is not None
            kind = find_emulator(table["driver"])
            base = RegisterEmulator if driver and issubclass(driver, RegisterInstrument) else TextEmulator
            if base not in kind.__mro__:
                raise InputError(f'the driver "{table["driver"]}" needs a {base.__name__} as its emulator')
            self.emulators[name] = emulator = kind(world, name, options)
            if driver and not driver.has_link:
                self.unlinked.add(name)
            place_sensors(emulator, driver, table, tables["cables"])
            world.on_reboot[name] = emulator.reset

    def connect(self, name: str, driver: type[Instrument], options: Options) -> Link | RegisterLink:
        emulator = self.emulators[name]
        if isinstance(emulator, RegisterEmulator):
            return LocalRegisterLink(emulator, options.timeout)
        return LocalLink(emulator)
