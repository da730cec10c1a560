"""The flags about limits and temperature units that `verify` and `report` share."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import flag
from .quantities import quantity
from .reading import FLAG, Command, Reading, tell, with_flags

if TYPE_CHECKING:
    from ..analysis import Limits
    from ..dataset import Dataset

Rule = Annotated[
    str | None,
    flag("NAME", "The decision rule: guarded (the default) allows for the uncertainty; simple does not."),
]
Uncertainty = Annotated[
    str | None, flag("LOSS", 'The expanded (95 %) uncertainty of the measured loss, such as "0.1 dB".')
]
Coefficient = Annotated[
    str | None,
    flag(
        "RATE",
        'The temperature coefficient that moves a loss to the limit\'s temperature, such as "0.11 %/F".',
    ),
]
Celsius = Annotated[
    bool, typer.Option("--celsius", help="Give temperatures in °C, whatever the data's unit.")
]
Fahrenheit = Annotated[
    bool, typer.Option("--fahrenheit", help="Give temperatures in °F, whatever the data's unit.")
]
VelocityFactor = Annotated[
    float | None, flag("X", "The cable's velocity factor. With its length, this resolves aliased phase.")
]

# The flags that say how a file is written. The others describe the measured cable, and not its limits.
_OF_BOTH = ("frequency_unit", "temperature_unit", "loss_unit", "decimal", "encoding")
_OF_LIMITS = (*_OF_BOTH, "temperature", "length", "values", "columns", "sheet", "option_line")


def chosen_degrees(celsius: bool, fahrenheit: bool) -> str | None:
    """None leaves it to the data."""
    from ..dataset import InputError

    if celsius and fahrenheit:
        raise InputError("give --celsius or --fahrenheit, not both")
    return "C" if celsius else "F" if fahrenheit else None


def reads_limits(command: Command) -> Command:
    """Put flags such as --limits-sheet in place of the parameter `of_limits: Reading = NO_FLAGS`."""
    meanings = {name: f"As --{name.replace('_', '-')}, for the table of limits alone." for name in _OF_LIMITS}
    hints = {name: Annotated[str | None, flag("TEXT", text)] for name, text in meanings.items()}
    return with_flags(command, "of_limits", "limits", hints)


def limits_from(
    path: Path,
    reading: Reading,
    of_limits: Reading,
    rule: str | None,
    uncertainty: str | None,
    coefficient: str | None,
) -> Limits:
    """The limits file, with what the flags add to it."""
    from ..analysis.limits.reading import parse_coefficient, read_limits
    from ..dataset import InputError

    try:
        limits = read_limits(path, lambda table: _read_table(table, reading, of_limits))
    except InputError as error:
        raise InputError(f"--limits: {error}") from None
    stated = None if uncertainty is None else quantity("--uncertainty", uncertainty, "loss")
    if stated is not None and stated <= 0:
        raise InputError("--uncertainty must be above 0")
    limits = limits.stating(stated, None if coefficient is None else parse_coefficient(coefficient))
    return replace(limits, rule=rule or limits.rule)


def _read_table(path: Path, reading: Reading, own: Reading) -> Dataset:
    from ..dataset import InputError, ReadOptions
    from ..dataset.importing.reader import load_limits

    shared = {name: value for name, value in reading.given.items() if name in _OF_BOTH}
    try:
        data = load_limits(path, ReadOptions(**{**shared, **own.given}))
    except InputError as first:
        try:  # the flags may be meant for the data alone, and contradict limits that are clear without them
            data = load_limits(path, ReadOptions(**own.given))
        except InputError as second:
            raise InputError(_aimed(str(second if " says " in str(first) else first))) from None
    tell(data, [path], _aimed, "limits ")
    return data


def _aimed(message: str) -> str:
    """With each flag spelt so that it reaches the limits alone, and without advice that cannot reach them."""
    reach = {"--" + name.replace("_", "-") for name in _OF_LIMITS}
    cause, *advice = message.split("; ")
    kept = "; ".join([cause, *(clause for clause in advice if reach.issuperset(FLAG.findall(f" {clause}")))])
    both = [each for each in FLAG.findall(kept) if each[2:].replace("-", "_") in _OF_BOTH]
    aimed = FLAG.sub(lambda found: "--limits" + found[0][1:] if found[0] in reach else found[0], kept)
    return aimed + (f" (unlike {both[0]}, it leaves the data alone)" if both else "")
