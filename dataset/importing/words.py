"""The words and numbers in a heading or a cell, with one spelling for each."""

import re
import unicodedata

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"’": "'"}
)
_SPELLINGS = {
    r"(?:°\s*|deg(?:rees?|\.)?[ _]*)(?=[cfk](?![a-z]))": "°",
    r"(?:°\s*|deg(?:rees?)?[ _]*)?(?:(c)elsius|(c)entigrade|(f)ahrenheit|(k)elvins?)": r"°\1\2\3\4",
    r"(?:(k)ilo|(m)ega|(g)iga)?hertz": r"\1\2\3hz",
    r"(?<![a-z])deg(?:rees?|s)(?![a-z])": "deg",
    r"radians?": "rad",
    r"(?<![a-z])met(?:er|re)s?": "m",
    r"feet|foot|(?<=00)'": "ft",
}
_RESPELT = re.compile("°|deg|cels|centi|fahr|kelv|hertz|radian|met[er]|f[eo]{2}t|'")
_CYRILLIC = {
    "кгц": "khz",
    "мгц": "mhz",
    "ггц": "ghz",
    "гц": "hz",
    "дб": "db",
    "°с": "°c",
    "0 м": "0 m",
    "0м": "0 m",
}
UNIT = re.compile(r"[kmg]?hz|°?[cfk]|db(?: ?(?:/|per) ?\d* ?[a-z]+)?|°|deg|rad|[ck]?m|mm|ft|in|s")
DIGITS = r"(?:\d+(?:[.,]\d+|[ ']\d{3}(?!\d))*\.?|[.,]\d+)"
QUANTITY = re.compile(rf"([-+]?) ?({DIGITS})(e[-+]?\d+)? ?({UNIT.pattern})?")
BLANKS = frozenset(("", "-", "--", "---", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "null", "none"))
SUMMARIES = ("total", "sum", "mean", "average")
"""The names of rows that sum up a table, and are no part of its data."""


class Exact(str):
    """A workbook's numeric cell, which has no decimal mark to be in doubt."""


def plain(cell: str) -> str:
    """Lower case, with one spelling for each sign and unit."""
    text = cell[:300]
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).casefold()
        for russian, latin in _CYRILLIC.items():
            text = text.replace(russian, latin)
    text = " ".join(text.lower().split())
    if _RESPELT.search(text):
        for pattern, spelling in _SPELLINGS.items():
            text = re.sub(pattern, spelling, text)
    return text


def plain_heading(cell: str) -> str:
    """As `plain`, with the words of "InsertionLossdB" taken apart."""
    return plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z]|dB)", " ", cell[:300]))


def any_word(words: str) -> re.Pattern[str]:
    """A pattern for any of these alternatives, as a whole word."""
    return re.compile(rf"(?<![a-z])(?:{words})(?![a-z])")


def is_number(cell: str) -> bool:
    """With or without a unit."""
    return QUANTITY.fullmatch(plain(cell)) is not None


def tidy_name(cell: str) -> str:
    """So that names which look alike are one name."""
    return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())
