"""Puts a config on a real or a simulated bench."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from .acquire.bench.instruments import Bench
from .acquire.bench.suitability import open_all
from .acquire.config.checks import address_problems
from .acquire.config.loading import Check, load_config
from .acquire.config.model import Config, Files, addresses_of
from .acquire.control import Prompt
from .acquire.engine.environment import Environment
from .acquire.measure.calibration import calibrate
from .acquire.measure.receivers import make_receiver
from .acquire.storage.calibration import Calibration, calibration_name, load_calibration
from .acquire.storage.facts import Simulation
from .acquire.storage.run_folder import StoredRun
from .calls import PathLike, as_path
from .dataset.errors import CoaxlabError, InputError, problem_list
from .drivers.clock import RealClock, VirtualClock
from .drivers.connect import connect
from .drivers.errors import InstrumentError
from .drivers.registry import find_driver
from .simulators.checks import scenario_problems
from .simulators.world.scenario import read_scenario

if TYPE_CHECKING:
    from .simulators.bench import SimulatedBench

_RESTART_S = 10.0  # simulated time stands still while no process runs it, but for this


def checks(*, simulate: bool) -> Check:
    """What a config must satisfy besides its own checks, on this kind of bench."""

    def check(tables: Mapping[str, Any], files: Files) -> list[str]:
        problems = scenario_problems(tables, files, with_files=simulate)
        if not simulate and isinstance(bench := tables.get("bench"), dict):
            problems += [
                f"bench.{name}.address: is missing; only --simulate works without it"
                for name, table in bench.items()
                if isinstance(table, dict) and "address" not in table and _has_link(table)
            ]
        return problems

    return check


def _has_link(table: Mapping[str, Any]) -> bool:
    driver = find_driver(str(table.get("driver")))
    return driver is None or driver.has_link


def read_config(config: PathLike | Config, *, simulate: bool) -> Config:
    """A config's file, checked for this kind of bench. One that has been read already is passed on."""
    return (
        config
        if isinstance(config, Config)
        else load_config(as_path(config, "config"), checks(simulate=simulate))
    )


def inputs(config: Config, *, simulate: bool) -> list[str]:
    """The files that a run must keep in order to resume."""
    return list(read_scenario(config.tables, []).tables()) if simulate else []


def new_environment(
    config: Config,
    *,
    simulate: bool,
    seed: int | None = None,
    speed: float | None = None,
    calibrated: bool = True,
) -> Environment:
    """The bench for a new run. If `calibrated`, with the calibration that the config names."""
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"the seed must be a whole number from 0, not {seed!r}")
    if speed is not None and not (isinstance(speed, Real) and 0 < speed < 1e12):
        raise InputError(f"the speed must be above 0, not {speed!r}")
    seed, speed = None if seed is None else int(seed), None if speed is None else float(speed)
    if simulate:
        calibration = simulated_calibration(config, seed) if calibrated else None
        return simulated_environment(config, VirtualClock(speed=speed), seed, speed, calibration)[0]
    if "served" in config.tables.get("simulation", {}):
        return _served_environment(config, seed, speed, calibrated)
    if seed is not None or speed not in (None, 1):
        raise InputError("--seed and --speed need --simulate: a real cable cannot be hurried")
    return _real_environment(config, load_calibration(config) if calibrated else None)


def resumed_environment(stored: StoredRun) -> Environment:
    """The bench that a run was started on."""
    if stored.simulation is None:
        return _real_environment(stored.config, None)
    if stored.simulation.get("served"):
        return _served_environment(stored.config, stored.simulation["seed"], None, calibrated=False)
    seed, speed = stored.simulation["seed"], stored.simulation["speed"]
    clock = VirtualClock(stored.elapsed_s + _RESTART_S, stored.utc_s + _RESTART_S, speed)
    environment, bench = simulated_environment(stored.config, clock, seed, speed, None)
    bench.world.relive(stored.setpoints)
    for cable in stored.connected:
        bench.world.paths.plug(None, cable)
    return environment


def _real_environment(config: Config, calibration: Calibration | None) -> Environment:
    if mistakes := list(address_problems(config)):
        raise InputError(problem_list(config.name, mistakes))
    return Environment(RealClock(), connect, addresses_of(config.bench), calibration)


def _served_environment(
    config: Config, seed: int | None, speed: float | None, calibrated: bool
) -> Environment:
    """Real links on a scaled clock, once `coaxlab simulate` has vouched for every address."""
    from .simulators.served import ask_desk

    port = config.tables["simulation"]["served"]
    facts = vouched_for(port, config.tables["bench"])
    for flag, given in (("seed", seed), ("speed", speed)):
        if given not in (None, facts[flag]):
            raise InputError(f"the bench is being served with {flag} {facts[flag]:g}, not {given:g}")

    def obey(prompt: Prompt) -> str | None:
        if prompt.about == "leads":
            ask_desk(port, plug=[prompt.port, prompt.cable, prompt.terminated, prompt.attenuator_db])
            return None
        typed: str | None = ask_desk(port, panel=[prompt.about, prompt.setpoint_c])["typed"]
        return typed

    return replace(
        _real_environment(config, simulated_calibration(config, facts["seed"]) if calibrated else None),
        clock=RealClock(facts["speed"], ask_desk(port)["utc_s"]),
        operator=obey,
        simulation=served_marks(facts),
    )


def vouched_for(port: int, bench: Mapping[str, Any]) -> dict[str, Any]:
    """What `coaxlab simulate` says of itself. Raises InputError unless it serves all of a [bench] table."""
    from .simulators.served import ask_desk

    facts = ask_desk(port)
    for name, table in bench.items():
        keys = facts["keys"].get(name)
        if keys is None or not isinstance(table, Mapping) or any(table.get(k) != v for k, v in keys.items()):
            raise InputError(f"bench.{name}.address: `coaxlab simulate` does not serve this address")
    return facts


def served_marks(facts: Mapping[str, Any]) -> Simulation:
    """What a run stores of a served bench."""
    return {"seed": facts["seed"], "speed": facts["speed"], "served": True}


def simulated_environment(
    config: Config,
    clock: VirtualClock,
    seed: int | None,
    speed: float | None,
    calibration: Calibration | None,
) -> tuple[Environment, "SimulatedBench"]:
    """A bench in this process, and its simulated side."""
    from .simulators.bench import SimulatedBench

    bench = SimulatedBench(config.tables, config.files, clock, seed, era=str(clock.now()))
    marks: Simulation = {"seed": bench.seed, "speed": speed}
    return Environment(clock, bench.connect, (), calibration, partial(_obey, bench), marks), bench


def simulated_calibration(config: Config, seed: int | None) -> Calibration | None:
    """Measured as on a real bench: the same simulated hardware on another day, with no faults."""
    from .simulators.bench import SimulatedBench

    if calibration_name(config) is None:
        return None
    tables = {**config.tables, "simulation": {**config.tables.get("simulation", {}), "faults": []}}
    clock = VirtualClock()
    twin = SimulatedBench(tables, config.files, clock, seed, era="calibration")
    with closing(Bench(config.bench, twin.connect, clock)) as bench:
        open_all(config, bench)
        try:
            return calibrate(
                config,
                bench,
                make_receiver(config, bench, clock),
                clock,
                partial(_obey, twin),
                simulated=True,
            )
        except (CoaxlabError, InstrumentError) as error:
            raise CoaxlabError(f"the simulated bench failed its calibration: {error}") from None


def _obey(bench: "SimulatedBench", prompt: Prompt) -> str | None:
    if prompt.about != "leads":  # the simulated operator always lets the chamber start
        return bench.operator.do(prompt.about, prompt.setpoint_c)
    bench.world.paths.plug(prompt.port, prompt.cable, prompt.terminated, prompt.attenuator_db)
    return None
