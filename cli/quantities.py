"""Flags' values that have units. An error names the flag."""

import re
from typing import Any


def quantity(flag: str, text: str, kind: str) -> float:
    from ..dataset import InputError
    from ..dataset.units import parse_quantity

    try:
        return parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def given(**arguments: tuple[str, str | None, str]) -> dict[str, Any]:
    """The value of each (flag, text, kind) that was given."""
    return {
        name: quantity(flag, text, kind) for name, (flag, text, kind) in arguments.items() if text is not None
    }


def pair(flag: str, text: str, example: str, first_kind: str) -> tuple[float, float]:
    """A quantity and a frequency."""
    from ..dataset import InputError

    parts = re.split(r"@|\bat\b|\bto\b|\.\.|(?<=z)\s*[-–]", text)
    if len(parts) != 2:
        raise InputError(f'{flag}: cannot read "{text}"; write it like "{example}"')
    return quantity(flag, parts[0].strip(), first_kind), quantity(flag, parts[1].strip(), "frequency")
