"""The variables that CITI and MDIF files sweep. A temperature gives the step, and any other a cable."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ...errors import InputError
from ...units import parse_quantity
from ..source import Source, quoted
from ..traces.columns import Block

_TEMPERATURE = re.compile(r"(?:\w*[._]|amb\w*?)?(?:temp(?:erature)?|tamb|ta|t)\d?_?(?:deg)?_?([cfk])?", re.I)
_HOTTEST_BARE = 200.0  # above this, a bare number is as likely to be kelvin


def is_temperature(name: str) -> bool:
    """As in "TEMP", "temp_K" or "Tamb"."""
    return _TEMPERATURE.fullmatch(name) is not None


def at_variables(block: Block, variables: Mapping[str, str], source: Source) -> Block:
    """The block with its temperature, and with the other variables as its cable's name."""
    line = int(block.lines[0])
    names = [name for name in variables if is_temperature(name)]
    names = [name for name in names if "temp" in name.lower()] or names
    if len(names) > 1:
        raise source.error(f"both {quoted(names[0])} and {quoted(names[1])} could be the temperature", line)
    others = " ".join(f"{name}={value}" for name, value in variables.items() if name not in names)
    if others:
        source.understand(
            f"variables {', '.join(quoted(n) for n in variables if n not in names)} name the cable"
        )
    if not names:
        return replace(block, cable=others)
    text, suffix = variables[names[0]], _TEMPERATURE.findall(names[0])[0]
    unit = suffix or source.options.temperature_unit
    bare = not text[-1:].isalpha()
    try:
        celsius = parse_quantity(f"{text} {unit or 'C'}" if bare else text, "temperature")
    except InputError as error:
        raise source.error(f"{quoted(names[0])}: {str(error)[:200]}", line) from None
    source.degrees = (unit or "C") if bare else re.sub(r".*[\d.]", "", text).strip()
    if bare and not unit:
        if celsius > _HOTTEST_BARE:
            cause = f"the temperature {quoted(text)} has no unit, and is high for °C"
            raise source.error(f"{cause}; give it like --temperature-unit K", line)
        source.understand(f"{quoted(names[0])} taken as °C")
    return replace(block, celsius=celsius, cable=others)
