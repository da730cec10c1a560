"""What is wrong with a config's simulation, found before any world is built."""

from collections.abc import Mapping
from typing import Any

from ..dataset.errors import InputError
from .world.scenario import Files, read_scenario


def scenario_problems(tables: Mapping[str, Any], files: Files, *, with_files: bool) -> list[str]:
    """A real run checks the keys only, since the tables need not be on the bench's computer."""
    problems: list[str] = []
    scenario = read_scenario(tables, problems)
    if with_files:
        from .world.cables import make_cable
        from .world.programs import logged_air

        for number, reel in enumerate(scenario.reels, 1):
            try:
                make_cable(reel, files)
            except InputError as error:
                problems.append(f"cables[{number}].simulate.table: {error}")
        if scenario.settings.air_log is not None:
            try:
                logged_air(scenario.settings.air_log, files)
            except InputError as error:
                problems.append(f"simulation.air_log: {error}")
    return problems
