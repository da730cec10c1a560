"""Touchstone's option line, which gives the unit, the kind of parameter and the format."""

import re

import numpy as np

from ...model import Floats
from ...units import to_base
from ..source import Source, quoted

WORDS = {
    **dict.fromkeys(("hz", "khz", "mhz", "ghz"), "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(("db", "ma", "ri"), "format"),
}
_DEFAULTS = {"unit": "ghz", "parameter": "s", "format": "ma", "r": "50"}
REMEDY = 'give the right words like --option-line "MHz S DB R 50"'


def option_words(text: str) -> dict[str, str] | None:
    """The words by their part, or None if this is no option line."""
    options: dict[str, str] = {}
    text = text.lower().lstrip("# ")
    if resistance := re.search(r"\br ?=?((?:\s*\d[\d.,]*(?:e[-+]?\d+)?)+)(?: ?ohms?)?", text):
        options["r"] = resistance[1].replace(",", ".").rstrip(".")
        text = text.replace(resistance[0], " ")
    for word in re.findall(r"[^\s,;]+", text):
        if word not in WORDS or options.setdefault(WORDS[word], word) != word:
            return None
    return options


def spelt_out(words: str) -> str:
    """Option words in their usual case."""
    return words.upper().replace("KHZ", "kHz").replace("HZ", "Hz")


def settled_options(own: dict[str, str], numbers: Floats, line: int, source: Source) -> dict[str, str]:
    """The user's words, then the file's, then the standard's defaults where the numbers bear them out."""
    told = option_words(source.options.option_line or "")
    if told is None:
        raise source.error(f"{quoted(source.options.option_line or '')} is not an option line; {REMEDY}")
    given = own | told
    if (unit := source.options.frequency_unit) and given.setdefault("unit", unit.lower()) != unit.lower():
        raise source.error(
            f'the file says "{given["unit"]}", but --frequency-unit says "{unit}"; {REMEDY}', line
        )
    options = _DEFAULTS | given
    top = to_base(float(numbers[-1, 0]), options["unit"], "frequency")
    if top > (1e13 if "unit" in given else 1.1e11):
        said = "the option line says" if "unit" in given else "with no unit stated, Touchstone means"
        cause = f"{said} {spelt_out(options['unit'])}, which makes the top frequency {top / 1e9:g} GHz"
        raise source.error(f"{cause}; {REMEDY}", line)
    if options["parameter"] == "s" and (fault := _senseless(numbers, options["format"], "format" in given)):
        said = "the option line says" if "format" in given else "with no format stated, Touchstone means"
        raise source.error(f"{said} {options['format'].upper()}, but {fault}; {REMEDY}", line)
    assumed = [
        words for key, words in (("unit", "GHz"), ("format", "magnitude and angle")) if key not in given
    ]
    if assumed:
        source.warn(f"Touchstone's default of {' and '.join(assumed)} was assumed; if wrong, {REMEDY}", line)
    return options


def _senseless(numbers: Floats, form: str, stated: bool) -> str | None:
    first, second = np.nan_to_num(numbers[:, 1::2]), np.nan_to_num(numbers[:, 2::2])
    if form == "ma" and (first < 0).any():
        return "some magnitudes are negative"
    if form == "ri" and np.median(abs(second).max(axis=1)) > 20:
        return "the imaginary parts look like angles"
    if not stated and first.max() > 2:
        return "the magnitudes are far above 1"
    if not stated and 0 < abs(second).max() <= 1:
        return "the angles look like imaginary parts"
    return None
