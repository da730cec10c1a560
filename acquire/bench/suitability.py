"""Holds what each instrument says of itself against the whole plan."""

from collections.abc import Iterator

from ...dataset.errors import CoaxlabError, problem_list
from ...drivers.errors import InstrumentError
from ...drivers.roles import Chamber, NetworkAnalyser, Switch, Tunable
from ...drivers.thermometers.role import Thermometer
from ..config.checks import range_problems, setpoint_problems
from ..config.model import Config, drives_chamber
from ..config.sensors import sensors_of
from .instruments import Bench


def open_all(config: Config, bench: Bench) -> None:
    """Raise one error that lists every instrument that is missing or does not suit the plan."""
    if problems := [problem for name in config.bench for problem in instrument_problems(config, bench, name)]:
        raise CoaxlabError(problem_list("the bench", problems))


def instrument_problems(config: Config, bench: Bench, name: str) -> Iterator[str]:
    """Open one instrument, and give each reason why it cannot serve this config."""
    try:
        instrument = bench.instrument(name)
        if isinstance(instrument, Tunable):
            yield from range_problems(name, config.bench, config.frequency_hz, instrument.frequency_range())
            instrument.set_level(config.bench[name].settings.level)
            if isinstance(instrument, NetworkAnalyser):
                instrument.require_correction()
                yield from _analyser_problems(config, instrument)
        elif isinstance(instrument, Chamber) and drives_chamber(config.bench):
            yield from (f"{name}: {problem}" for problem in instrument.setup_problems())
            if limits := instrument.setpoint_range():
                bench.setpoint_range = limits
                yield from setpoint_problems(config.schedule, config.bench, limits, "the controller's limits")
        elif isinstance(instrument, Switch):
            yield from _missing_ports(config, instrument.port_count())
        elif isinstance(instrument, Thermometer):
            yield from _missing_channels(config, bench)
    except InstrumentError as error:
        bench.drop(name)
        yield str(error)


def _analyser_problems(config: Config, vna: NetworkAnalyser) -> Iterator[str]:
    limits, reference = vna.sweep_limits(), config.bench["vna"].settings.reference
    if (points := len(config.frequency_hz)) > limits.points and not limits.in_pieces:
        key = "points" if config.sweep.points else "step" if config.sweep.step else "frequencies"
        yield f"sweep.{key}: the analyser takes at most {limits.points} points, not {points}; ask for fewer"
    users = {near: f"cables[{number}].port" for number, near in enumerate(config.analyser_ports, 1)}
    if reference == "twin":
        users[3] = "bench.vna.reference"
    for near, key in users.items():
        pair = f"ports {near} and {near + 1}"
        if near > limits.ports and reference == "twin":
            yield f'{key}: a twin needs {pair}, which the analyser lacks; use "through" or "none"'
        elif near > limits.ports:
            yield f"{key}: the analyser has no {pair}; put one cable on port 1, or add a [bench.switch]"
        elif reference != "through" and "s21" not in vna.corrected_parameters(near):
            yield (
                f'bench.vna.reference: "{reference}" trusts the calibration, which does not correct the '
                f"transmission between {pair}; calibrate them, or recall a saved calibration"
            )


def _missing_ports(config: Config, count: int) -> Iterator[str]:
    ports = {"bench.switch.reference_port": config.bench["switch"].settings.reference_port}
    ports |= {f"cables[{number}].port": cable.port for number, cable in enumerate(config.cables, 1)}
    yield from (f"{key}: the switch has only {count} ports" for key, port in ports.items() if port > count)


def _missing_channels(config: Config, bench: Bench) -> Iterator[str]:
    """One at a time, so that a refusal is blamed on the right key."""
    for key, _, channel, _ in sensors_of(config):
        thermometer = bench.instrument("thermometer")
        assert isinstance(thermometer, Thermometer)
        try:
            thermometer.read([channel])
        except InstrumentError as error:
            bench.drop("thermometer")
            yield f'{key}: channel "{channel}" cannot be read: {error}'
