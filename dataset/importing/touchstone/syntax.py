"""What instruments write, checked line by line and handed to scikit-rf's parser in standard form.

That parser takes option words by position, trusts the extension, and mistakes a falling frequency for
the start of noise data, so none of those reach it.
"""

import io
import math
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...model import Floats
from ...units import to_base
from ..source import Source, quoted
from ..tables.cells import is_number
from ..tables.grid import split_lines

SUFFIX = re.compile(r"\.(?:s\d+p|ts)", re.IGNORECASE)
_WORDS = {
    **dict.fromkeys(("hz", "khz", "mhz", "ghz"), "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(("db", "ma", "ri"), "format"),
}
_DEFAULTS = {"unit": "ghz", "parameter": "s", "format": "ma", "r": "50"}
_REMEDY = 'give the right words like --option-line "MHz S DB R 50"'


@dataclass
class Network:
    """The S-parameters that a Touchstone file holds."""

    hertz: Floats
    s: NDArray[np.complex128]
    """By frequency, output port and input port."""
    ohms: float
    lines: NDArray[np.intp]
    """Where each frequency stands in the file."""


@dataclass
class _Scan:
    options: dict[str, str] = field(default_factory=dict)
    option_line: int | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    records: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def is_touchstone(text: str, source: Source) -> bool:
    """By the content first, since extensions are often wrong."""
    named = bool(SUFFIX.fullmatch(source.path.suffix) or source.options.option_line)
    for line in islice(split_lines(text[:1_000_000]), 2000):
        content = line.partition("!")[0].strip().lower()
        words = content.lstrip("#").replace(",", " ").replace(";", " ").split()
        if content.startswith("[version]"):
            return True
        if content.startswith("#"):
            if len({_WORDS.get(word) for word in words} - {None}) + ("r" in words) >= (1 if named else 3):
                return True
        elif words and is_number(words[0]):
            break
        elif re.search(r"(?:freq|hz).*[,;\t]", content):
            return False
    return named


def parse(text: str, source: Source) -> Network:
    """Check a Touchstone file's text, and read its S-parameters."""
    from skrf.io.touchstone import Touchstone

    scan = _scan(text, source)
    ports, numbers, lines = _table(scan, source)
    options = _settle_options(scan, numbers, source)
    matrix = scan.keywords.get("matrix format", "full")
    order = (
        "12_21" if matrix != "full" or "12_21" in scan.keywords.get("two-port data order", "") else "21_12"
    )
    ohms = _impedances(scan.keywords.get("reference") or options["r"], ports, scan, source)
    # Version 1 gives Z and Y as multiples of the reference, which is to say against 1 ohm.
    against = ohms if "version" in scan.keywords else [1.0] * ports
    standard = io.StringIO(
        f"[Version] 2.0\n# hz {options['parameter']} {options['format']} r 1\n[Number of Ports] {ports}\n"
        f"[Two-Port Data Order] {order}\n[Reference] {' '.join(map(str, against))}\n"
        f"[Matrix Format] {matrix}\n[Network Data]\n"
        + "\n".join(" ".join(map(repr, row)) for row in numbers.tolist())
    )
    standard.name = "standard.ts"
    try:
        with np.errstate(all="ignore"):
            hertz, s = Touchstone(standard).get_sparameter_arrays()
    except (ValueError, np.linalg.LinAlgError) as error:
        raise source.error(f"cannot be turned into S-parameters: {error}") from None
    version = 2 if "version" in scan.keywords else 1
    words = _spelt(f"{options['unit']} {options['parameter']} {options['format']}")
    source.understood.append(f"Touchstone {version}, {ports}-port, {words}, {ohms[0]:g} ohm")
    return Network(to_base(hertz, options["unit"], "frequency"), s, ohms[0], lines)


def _spelt(words: str) -> str:
    return words.upper().replace("KHZ", "kHz").replace("HZ", "Hz")


def _scan(text: str, source: Source) -> _Scan:
    scan = _Scan()
    keyword = ""
    for number, line in enumerate(split_lines(text), 1):
        content = line.partition("!")[0].strip().lower()
        if not content.isascii():
            content = re.sub("[−–]", "-", unicodedata.normalize("NFKC", content)).strip("\ufeff\u200b")
        if not content or content.startswith("```"):
            continue
        if content[0] == "[":
            keyword, _, value = (" ".join(part.split()) for part in content[1:].partition("]"))
            if keyword in ("end", "noise data"):
                break
            scan.keywords[keyword] = value
        elif keyword == "begin information":
            continue
        elif content[0] == "#":
            _take_option_line(content[1:], number, scan, source)
        elif keyword == "reference":
            scan.keywords[keyword] += " " + content
        else:
            scan.records.append(_numbers(content, number, source))
            scan.lines.append(number)
            if number % 100_000 == 0:
                source.check_size(len(scan.lines))
    if not scan.records:
        raise source.error("holds no data")
    if not text.endswith("\n") and scan.lines[-1] == number and _ends_short(text):
        source.warn(
            "the last number is shorter than those above it; the file may have been cut short", number
        )
    return scan


def _ends_short(text: str) -> bool:
    *above, last = (len(line.split()[-1]) for line in text[-2000:].split("\n")[-6:] if line.strip())
    return len(above) > 2 and last < min(above[1:]) - 2


def _take_option_line(text: str, line: int, scan: _Scan, source: Source) -> None:
    options = _option_words(text)
    if options is None and not source.options.option_line:
        raise source.error(f"{quoted('#' + text)} is not an option line; {_REMEDY}", line)
    if scan.option_line is None:
        scan.options, scan.option_line = options or {}, line
    elif options != scan.options and not source.options.option_line:
        raise source.error(f"this option line contradicts line {scan.option_line}; {_REMEDY}", line)


def _option_words(text: str) -> dict[str, str] | None:
    options: dict[str, str] = {}
    text = text.lower().lstrip("# ")
    if resistance := re.search(r"\br ?=?((?:\s*\d[\d.,]*(?:e[-+]?\d+)?)+)(?: ?ohms?)?", text):
        options["r"] = resistance[1].replace(",", ".").rstrip(".")
        text = text.replace(resistance[0], " ")
    for word in re.findall(r"[^\s,;]+", text):
        if word not in _WORDS or options.setdefault(_WORDS[word], word) != word:
            return None
    return options


def _numbers(content: str, line: int, source: Source) -> list[float]:
    if "," in content or ";" in content:
        separates = "." in content and source.options.decimal != "comma"
        if separates and re.match(r"[1-9]\d{0,2}(?:,\d{3})+[\s.]", content):
            raise source.error(f"{quoted(content.split()[0])} has a comma in it; remove the comma", line)
        content = content.replace(",", " " if separates else ".").replace(";", " ")
    try:
        if "_" in content:
            raise ValueError
        return [float(word) for word in content.split()]
    except ValueError:
        raise source.error(
            f"{quoted(content)} is neither numbers nor a comment, which begins with !", line
        ) from None


def _table(scan: _Scan, source: Source) -> tuple[int, Floats, NDArray[np.intp]]:
    """The count of ports, then a row of numbers and a line for each frequency, rising."""
    size = len(scan.records[0])
    for record in islice(scan.records, 1, None):  # only a line that starts a frequency has an odd count
        if len(record) % 2 or size % 2 == 0 or (size == 9 and len(record) != 8):
            break
        size += len(record)
    matrix = scan.keywords.get("matrix format", "full")
    stated = scan.keywords.get("number of ports")
    ports = {3: 1, 9 if matrix == "full" else 7: 2}.get(size)
    if ports is None or stated not in (None, str(ports)) or "mixed-mode order" in scan.keywords:
        cause = f"has {size} numbers for a frequency, where a one-port has 3 and a two-port 9"
        raise source.error(f"{cause}; save the cable's own two ports as a .s2p file", scan.lines[0])
    if matrix not in ("full", "upper", "lower"):
        raise source.error(f"the matrix format {quoted(matrix)} is unknown")
    rows: list[list[float]] = []
    lines: list[int] = []
    for index, (record, line) in enumerate(zip(scan.records, scan.lines, strict=True)):
        if rows and len(rows[-1]) < size and len(record) % 2 == 0:
            rows[-1] = rows[-1] + record
        elif rows and (len(rows[-1]) != size or (record[0] <= rows[-1][0] and _is_noise(scan, index))):
            break
        else:
            rows.append(record)
            lines.append(line)
    if len(rows[-1]) != size:
        raise source.error(
            f"has {len(rows[-1])} numbers where {size} are due; the file is damaged", lines[-1]
        )
    if (count := scan.keywords.get("number of frequencies", str(len(rows)))).lstrip("0") != str(len(rows)):
        raise source.error(f"says that it has {quoted(count)} frequencies, but has {len(rows)}")
    return ports, *_rising(np.array(rows), np.array(lines), source)


def _is_noise(scan: _Scan, start: int) -> bool:
    return all(len(scan.records[index]) == 5 for index in range(start, len(scan.records)))


def _rising(numbers: Floats, lines: NDArray[np.intp], source: Source) -> tuple[Floats, NDArray[np.intp]]:
    if (wrong := ~np.isfinite(numbers[:, 0]) | (numbers[:, 0] < 0)).any():
        raise source.error("the frequency is negative, or is no number", int(lines[wrong.argmax()]))
    _, kept = np.unique(numbers[:, 0], return_index=True)
    if len(kept) < len(numbers):
        line = int(lines[np.setdiff1d(np.arange(len(numbers)), kept)[0]])
        if len(numbers) - len(kept) > max(1, len(kept) / 4):  # more than the joins of a segmented sweep
            raise source.error("the frequencies come again; keep one sweep to a file", line)
        source.warn("this frequency comes twice; the first was kept", line)
    return numbers[kept], lines[kept]


def _settle_options(scan: _Scan, numbers: Floats, source: Source) -> dict[str, str]:
    """The user's words, then the file's, then the standard's defaults where the numbers bear them out."""
    told = _option_words(source.options.option_line or "")
    if told is None:
        raise source.error(f"{quoted(source.options.option_line or '')} is not an option line; {_REMEDY}")
    given = scan.options | told
    line = scan.option_line or scan.lines[0]
    if (unit := source.options.frequency_unit) and given.setdefault("unit", unit.lower()) != unit.lower():
        raise source.error(
            f'the file says "{given["unit"]}", but --frequency-unit says "{unit}"; {_REMEDY}', line
        )
    options = _DEFAULTS | given
    top = to_base(float(numbers[-1, 0]), options["unit"], "frequency")
    if top > (1e13 if "unit" in given else 1.1e11):
        said = "the option line says" if "unit" in given else "with no unit stated, Touchstone means"
        cause = f"{said} {_spelt(options['unit'])}, which makes the top frequency {top / 1e9:g} GHz"
        raise source.error(f"{cause}; {_REMEDY}", line)
    if options["parameter"] == "s" and (fault := _senseless(numbers, options["format"], "format" in given)):
        said = "the option line says" if "format" in given else "with no format stated, Touchstone means"
        raise source.error(f"{said} {options['format'].upper()}, but {fault}; {_REMEDY}", line)
    assumed = [
        words for key, words in (("unit", "GHz"), ("format", "magnitude and angle")) if key not in given
    ]
    if assumed:
        source.warn(f"Touchstone's default of {' and '.join(assumed)} was assumed; if wrong, {_REMEDY}", line)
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


def _impedances(text: str, ports: int, scan: _Scan, source: Source) -> list[float]:
    try:
        ohms = [float(word) for word in text.split()]
    except ValueError:
        ohms = []
    if len(ohms) not in (1, ports) or not all(0 < value < math.inf for value in ohms):
        raise source.error(
            f"the reference impedance {quoted(text)} cannot be used; {_REMEDY}", scan.option_line
        )
    if len(set(ohms)) > 1:
        source.warn("the ports have different reference impedances; the first is recorded", scan.option_line)
    return (ohms * ports)[:ports]
