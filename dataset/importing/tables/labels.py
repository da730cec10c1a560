"""What a column's heading says of it."""

import re
from dataclasses import dataclass

from ..traces.columns import meaning_of
from ..words import DIGITS, QUANTITY, UNIT, any_word, plain, plain_heading

_LOSS_WORDS = r"(?:insertion[ _]?)?loss(?:es)?|att(?:n|en\w*?|én\w*?)?|il|alpha|\w*?d(?:ä|ae)mpfung|затухание"
_LOSS, _GAIN = any_word(_LOSS_WORDS), any_word(r"gain|s21|s12|transmission")
_FREQUENCY = any_word(r"fr[eé](?:q|cu)[a-zé]*|[kmg]?hz|stimulus|частота|^f$")
_TEMPERATURE = any_word(r"temp[a-zé]*|°[cfk]|^t(?=$|[ _(\[/]+[cfk]\b)|^\(?[ck]\)?$")
EXPORTED_NUMBERS = (
    *(f"{name}_{part}" for name in ("s11", "s12", "s22") for part in ("real", "imag")),
    *("phase_u_rad", "change_u_db", "phase_change_u_rad", "temperature_u_k", "reference_step"),
)
"""Headings of coaxlab's own export, each of which is its own role."""
# The first that matches decides, so the narrower come first.
_ROLES = {
    **{name: re.compile(f"^{name}$") for name in EXPORTED_NUMBERS},
    "unit": re.compile(r"^(?:\w+\.?[ _])?(?:units?|uom|einheit|unité)(?: of \w+)?$"),
    "file": re.compile(r"^(?:\w+ )?(?:file ?_?(?:name|path)?|path|touchstone|s[12]p)$"),
    "uncertainty": any_word(r"uncertainty|unc|sigma|std|stdev|(?<=_)u(?=_db)|^u(?=[ _(]+db)|±"),
    "drift": re.compile(r"^drift_db$"),
    "other": any_word(
        r"s11|s22|return[ _]?loss|rl|srl|v?swr|reflection|real|imag|delay|dbm|dbmv|power|noise|isolation"
        r"|error|residual|deviation|tolerance|margin|bandwidth|ifbw|rbw|coefficient|mismatch"
        r"|shielding|screening|rise|delta"
        r"|(?:r(?:ü|ue?)ckflu(?:ss|ß)|reflexions|schirm(?:ungs)?)-?d(?:ä|ae?)mpfung"
        r"|r[eé]flexi[oó]n|retour|ritorno|retorno|blindage|schermatura|apantallamiento"
    ),
    "limit": any_word("limits?"),
    "phase": re.compile(
        r"(?<![a-z])(?:phase|angle|ang|arg)(?![a-z])|^(?!t\b|.*temp|\W*\d).*(?<![a-z])(?:deg|rad|\(°\))(?![a-z])"
    ),
    "setpoint": any_word(r"set[ _]?point"),
    "elapsed": re.compile(r"^elapsed[ _(]+s\)?$"),
    "step": re.compile(r"^step$"),
    "flags": re.compile(r"^flags$"),
    "simulated": re.compile(r"^simulated$"),
    "status": re.compile(r"^run_status$"),
    "reference": re.compile(r"^reference_ohm$"),
    "velocity": re.compile(r"^velocity[ _]factor$"),
    "length": re.compile(r"^(?:(?:cable|sample|reel|test|ref\w*\.?)[ _])?length(?![a-z])|^per(?: \(\w+\))?$"),
    "cable": re.compile(
        r"^(?:(?:cable|kabel|câble|reel|sample|specimen|dut)[ _]?(?:name|id|type|no\.?|#)?|name)$"
    ),
}
_UNITS = {
    "frequency": any_word(r"[kmg]?hz"),
    "temperature": re.compile(
        r"(?:(?<![\d ])°|(?<!\d) °|^°?|[(\[]|(?:temp[a-zé]*|point|\bt)[ _/,]+(?:in )?|_(?=.$))"
        r"([cfk])(?=$|[)\]]| *[/\\,;]|(?<=°.) )(?!.{,2}hz)"
    ),
    "phase": any_word(r"deg|rad|°"),
    "length": any_word(r"[ckm]?m|ft|in(?! \w)"),
}
_PER_LENGTH = re.compile(r"(?:(?:/|(?<![a-z])per)[ _]*|db[ _]*(?=\d))(\d[\d,]*)?[ _]*(km|m|ft)(?![a-z])")
_DECIBELS = any_word("db")
_WATTS = re.compile(r"[(\[]k?w[)\]]")
_NOT_DECIBELS = any_word(r"np|nepers?|mdb|lin|linear|ratio|m?[vw](?=[)\]])|%|db[ _]*(?:/|per)[^)\]]*")
_AT = {
    "temperature": re.compile(
        r"([-+] ?|(?<![a-z])(?:minus|neg|m)[ _]?)?(\d+(?:[.,p]\d+)?)[ _]?[(\[]?°?([cfk])(?![a-z\d])"
    ),
    "frequency": re.compile(rf"()({DIGITS}(?:e[-+]?\d+)?)[ _]?[(\[]?([kmg]?hz)(?![a-z])"),
}
_CABLE_TYPE = r"(?:rg|lmr|hdf)[-_ ]?\d+[cfk]|\d+c[-_]?(?:2[vw]|fb|fv)"
"""Names that look like a temperature, such as RG-58C and 5C-2V."""
_BEFORE_VALUE = re.compile(rf"(?:^|[ _(\[=@:,/]|(?<![a-z])(?:t|f|temp|db|{_LOSS_WORDS}))$")
_FILLER = re.compile(rf"{_LOSS.pattern}|(?<![a-z])(?:at|in|db|gain|t|temp\w*)(?![a-z])|[-_()\[\]@=:,/°]")


@dataclass(frozen=True)
class Label:
    """What a column's heading says: its quantity and its unit."""

    text: str
    role: str
    """"frequency", "temperature", "loss", "number", a key of _ROLES, "unclear" or "unknown"."""
    unit: str | None = None
    sense: str | None = None
    """"loss" or "gain", if the heading says which."""
    temperature: str | None = None
    """As in "Loss at 20 C", and `frequency` likewise; still as text."""
    frequency: str | None = None
    name: str = ""
    """What is left of a loss's heading, which may be a cable's name."""


def read_label(cell: str) -> Label:
    """Work out what a heading means."""
    text = plain_heading(cell).lstrip("#!%'` ")
    if (number := QUANTITY.fullmatch(text)) and number[4] in (None, "°"):
        return Label(cell, "number")
    role = next((role for role, pattern in _ROLES.items() if pattern.search(text)), None)
    at, rest = _conditions(text)
    meaning = meaning_of(cell)
    if role == "limit" and (meaning.reflects or any_word("phase|deg").search(text)):
        role = "other"
    elif role == "limit":
        return Label(cell, role, unit_in(rest, "loss"), None, at.get("temperature"), at.get("frequency"))
    elif role is None and meaning.parameter and meaning.form == "phase":
        return Label(cell, "phase", meaning.unit, None, at.get("temperature"), at.get("frequency"))
    elif role is None and (meaning.reflects or (meaning.parameter and meaning.form not in (None, "db"))):
        role = "other"
    if role is None and _WATTS.search(text) and not (meaning.parameter or _LOSS.search(text)):
        role = "other"  # a power rating
    if role is not None:
        return Label(cell, role, unit_in(rest, role), None, at.get("temperature"), at.get("frequency"))
    sense = "gain" if _GAIN.search(rest) or meaning.parameter else "loss" if _LOSS.search(rest) else None
    unit = unit_in(rest, "loss")
    axes = {"frequency": _FREQUENCY.search(rest), "temperature": _TEMPERATURE.search(rest)}
    # A corner such as "MHz \ °F" names the rows first.
    found = sorted((match.start(), axis) for axis, match in axes.items() if match and axis not in at)
    if found and not (at and (sense or unit)) and (unit_in(rest, found[0][1]) or not (sense or unit)):
        return Label(cell, found[0][1], unit_in(rest, found[0][1]))
    if not at and _AT["temperature"].search(re.sub(_CABLE_TYPE, "", rest)):
        return Label(cell, "unclear")
    if not (at or sense or unit):
        return Label(cell, "unknown", name=cell.strip())
    words = set(_FILLER.sub(" ", _PER_LENGTH.sub(" ", rest)).split())
    kept = (word for word in re.split(r"[\s_()\[\]:,]+", cell) if words & set(plain(word).split("-")))
    return Label(cell, "loss", unit, sense, at.get("temperature"), at.get("frequency"), " ".join(kept))


def _conditions(text: str) -> tuple[dict[str, str], str]:
    """The temperature and frequency that a heading states, and the rest of it."""
    at = {}
    for kind, pattern in _AT.items():
        # "Loss-40 F" may be either sign, and "?40 F" has lost its sign to a code page.
        clear = [
            match
            for match in pattern.finditer(text)
            if _BEFORE_VALUE.search(text[: match.start()])
            and not within_cable_type(match)
            and not (match[1] == "- " and match.start())
            and not (match[1] == "-" and text[: match.start()][-1:].isalpha())
        ]
        if len(clear) == 1:
            sign, digits, unit = clear[0].groups()
            at[kind] = f"{'-' if sign and sign[0] != '+' else ''}{digits.replace('p', '.')} {unit}"
            text = text[: clear[0].start()] + " " + text[clear[0].end() :]
    return at, text


def within_cable_type(match: re.Match[str]) -> bool:
    """Whether the matched text is only a part of a cable's type name."""
    kinds = re.finditer(_CABLE_TYPE, match.string, re.IGNORECASE)
    return any(kind.start() < match.end() <= kind.end() for kind in kinds)


def unit_in(text: str, role: str) -> str | None:
    """The unit of this role's kind that a heading or title names, once it is `plain`."""
    if role in ("loss", "uncertainty"):
        if per := _PER_LENGTH.search(text):
            if other := _NOT_DECIBELS.search(text[: per.start()]):
                return other[0]
            return f"dB/{(per[1] or '').replace(',', '')} {per[2]}".replace("/ ", "/")
        if other := _NOT_DECIBELS.search(text):
            return text[other.start() :].strip(" )]")
        return "dB" if _DECIBELS.search(text) else None
    pattern = _UNITS.get("temperature" if role == "setpoint" else role)
    units = set(pattern.findall(text)) if pattern else set()
    return units.pop().replace("°", "deg") if len(units) == 1 else None


def only_units(cells: list[str]) -> bool:
    """Whether this row holds units and nothing else."""
    texts = [plain(cell).strip("#()[] ") for cell in cells]
    return any(texts) and all(text in ("", "-", "unit", "units") or UNIT.fullmatch(text) for text in texts)
