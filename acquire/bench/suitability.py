"""Holds what each instrument says of itself against the whole plan."""

from collections.abc import Iterator

from ...dataset.errors import CoaxlabError, problem_list
from ...drivers.errors import InstrumentError
from ...drivers.roles import Chamber, NetworkAnalyser, Switch, Tunable
from ..config.checks import range_problems, setpoint_problems
from ..config.model import Config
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
        elif isinstance(instrument, Chamber) and (limits := instrument.setpoint_range()):
            yield from setpoint_problems(config.schedule, config.bench, limits, "the controller's limits")
        elif isinstance(instrument, Switch):
            yield from _missing_ports(config, instrument.port_count())
    except InstrumentError as error:
        bench.drop(name)
        yield str(error)


def _missing_ports(config: Config, count: int) -> Iterator[str]:
    ports = {"bench.switch.reference_port": config.bench["switch"].settings.reference_port}
    ports |= {f"cables[{number}].port": cable.port for number, cable in enumerate(config.cables, 1)}
    yield from (f"{key}: the switch has only {count} ports" for key, port in ports.items() if port > count)
