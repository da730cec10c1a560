"""Temperatures in the names of files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..units import to_base
from .options import units_differ
from .source import Source, quoted
from .tables.labels import within_cable_type

_SIGN = r"(?P<sign>[-−–+]|(?:minus|neg|plus)[_ ]?|(?<![a-z\d])[mnp])?"
_NUMBER = r"(?P<number>(?<![\d.,])\d+(?:[.,p]\d+)?)"
_WITH_UNIT = re.compile(
    rf"{_SIGN}{_NUMBER}[ _]?(?P<degree>°|º|deg_?)?(?P<unit>[cfk℃℉])(?![a-z\d])", re.IGNORECASE
)
_BARE = re.compile(rf"{_SIGN}{_NUMBER}(?P<degree>°|deg)?(?P<unit>)(?![a-z\d])", re.IGNORECASE)
_REMEDY = 'give --temperature "20 C" for each file in turn, or list them in a manifest'


@dataclass(frozen=True)
class Named:
    """The temperature that a file's name states."""

    celsius: float
    rest: str
    """The name without its temperature."""


def temperatures_in_names(sources: Sequence[Source]) -> list[Named] | None:
    """From the files' names, or else their folders'. None if they show none; an error if in doubt."""
    unit = sources[0].options.temperature_unit
    stems = [source.path.stem for source in sources]
    folders = [source.path.absolute().parent.name for source in sources]
    for pattern in (_WITH_UNIT, _BARE) if unit and len(sources) > 1 else (_WITH_UNIT,):
        for names in (stems, folders) if len(set(folders)) > 1 else (stems,):
            found = [[m for m in pattern.finditer(name) if not within_cable_type(m)] for name in names]
            # What every name shares is not what tells them apart.
            shared = set.intersection(*({match[0] for match in matches} for matches in found))
            varying = [[match for match in matches if match[0] not in shared] for matches in found]
            found = varying if all(varying) or pattern is _BARE else found
            if all(found):
                chosen = [_only(matches, source) for matches, source in zip(found, sources, strict=True)]
                return [
                    Named(_celsius(match, chosen, source), _rest(match) if names is stems else stem)
                    for match, source, stem in zip(chosen, sources, stems, strict=True)
                ]
    return None


def _only(matches: list[re.Match[str]], source: Source) -> re.Match[str]:
    if len(matches) > 1:
        both = f"{quoted(matches[0][0])} or {quoted(matches[1][0])}"
        raise source.error(f"either {both} in the name may be the temperature; {_REMEDY}")
    return matches[0]


def _rest(match: re.Match[str]) -> str:
    before, after = match.string[: match.start()], match.string[match.end() :]
    before = re.sub(
        r"^[\d_\- ]+(?=\D|$)(?<=[_\- ])|(?<![a-z])t(?:emp)?[=_]?$", "", before, flags=re.IGNORECASE
    )
    return "_".join(filter(None, (before.strip("_- =@("), after.strip("_- )"))))


def _celsius(match: re.Match[str], series: list[re.Match[str]], source: Source) -> float:
    told, written = source.options.temperature_unit, quoted(match[0].lstrip("-"))
    unit = match["unit"] or told or ""
    if units_differ(unit, told, "temperature"):
        raise source.error(f'the name says {written}, but --temperature-unit says "{told}"; {_REMEDY}')
    if unit == "k" and not (told or match["degree"]):
        raise source.error(
            f"{written} in the name may mean kelvin or thousand; if kelvin, give --temperature-unit K"
        )
    before = match.string[: match.start()]
    if (
        re.search(r"\d_$", before)
        and len(match["number"]) == 1
        and len(set(map(_rest, series))) == len(series)
    ):
        raise source.error(f"{written} in the name may be the end of a decimal number; {_REMEDY}")
    sign = (match["sign"] or "+").lower()
    value = float(re.sub("[,pP]", ".", match["number"]))
    negative = sign[0] in "-−–mn" and unit.upper() != "K" and value > 0
    if negative and sign == "-" and before[-1:].isalnum():
        negative = _hyphen_is_minus(
            before, series, source.error(f"the hyphen before {written} may be a minus; {_REMEDY}")
        )
    source.degrees = unit
    celsius = to_base(-value if negative else value, unit, "temperature")
    if not -273.15 <= celsius <= 1000:
        raise source.error(f"{written} in the name cannot be a temperature; {_REMEDY}")
    return celsius


def _hyphen_is_minus(before: str, series: list[re.Match[str]], doubt: InputError) -> bool:
    """Settle "reel-20C" by its fellows: "reel20C" makes it a sign; "reel--20C" or "reel-0C", a separator."""
    if any(match["sign"] == "-" and match["number"] == "0" for match in series):
        return False
    starts = {
        match.string[: match.start()]
        for match in series
        if match["sign"] != "-" or match.start() > len(before)
    }
    if before + "-" in starts:
        return False
    if before in starts:
        return True
    raise doubt
