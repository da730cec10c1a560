"""What instruments write, checked line by line and handed to scikit-rf's parser in standard form.

That parser takes option words by position, trusts the extension, and mistakes a falling frequency for
the start of noise data, so none of those reach it.
"""

import io
import math
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import islice, takewhile

import numpy as np
from numpy.typing import NDArray

from ...model import Floats
from ...units import to_base
from ..source import MOST_PORTS, Source, quoted
from ..sweeps import rising
from ..tables.grid import split_lines
from ..words import is_number
from .option_line import REMEDY, WORDS, option_words, settled_options, spelt_out

SUFFIX = re.compile(r"\.(?:s\d+p|ts)", re.IGNORECASE)


@dataclass
class Network:
    """The S-parameters that a Touchstone file holds."""

    hertz: Floats
    s: NDArray[np.complex128]
    """By frequency, output port and input port."""
    ohms: float
    stated_ohms: bool
    """Whether the file gives `ohms` in so many words, and not by default."""
    by_rows: bool
    """Whether S12 comes before S21."""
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
            if len({WORDS.get(word) for word in words} - {None}) + ("r" in words) >= (1 if named else 3):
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
    options = settled_options(scan.options, numbers, scan.option_line or scan.lines[0], source)
    if numbers.shape[1] == 5:  # S11 and S21 alone, from an analyser that drives one port
        if options["parameter"] != "s":
            raise source.error(
                "has 5 numbers for a frequency, which only S11 and S21 can make", scan.lines[0]
            )
        unmeasured = [-np.inf if options["format"] == "db" else 0.0, 0.0] * 2
        numbers = np.hstack([numbers, np.tile(unmeasured, (len(numbers), 1))])
    matrix = scan.keywords.get("matrix format", "full")
    by_rows = ports > 2 or matrix != "full" or "12_21" in scan.keywords.get("two-port data order", "")
    order = "12_21" if by_rows else "21_12"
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
    words = spelt_out(f"{options['unit']} {options['parameter']} {options['format']}")
    source.understood.append(f"Touchstone {version}, {ports}-port, {words}")
    stated = "reference" in scan.keywords or "r" in scan.options
    return Network(to_base(hertz, options["unit"], "frequency"), s, ohms[0], stated, by_rows, lines)


def _scan(text: str, source: Source) -> _Scan:
    scan = _Scan()
    keyword, unbroken = "", 0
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
            count = len(scan.records[-1])
            unbroken = count if count % 2 else unbroken + count
            if unbroken > 1 + 2 * MOST_PORTS**2:
                cause = f"has more numbers for one frequency than the limit of {MOST_PORTS} ports allows"
                raise source.error(cause, number)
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
    options = option_words(text)
    if options is None and not source.options.option_line:
        raise source.error(f"{quoted('#' + text)} is not an option line; {REMEDY}", line)
    if scan.option_line is None:
        scan.options, scan.option_line = options or {}, line
    elif options != scan.options and not source.options.option_line:
        raise source.error(f"this option line contradicts line {scan.option_line}; {REMEDY}", line)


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
    matrix = scan.keywords.get("matrix format", "full")
    ports, size = _ports(scan, matrix, source)
    if matrix not in ("full", "upper", "lower"):
        raise source.error(f"the matrix format {quoted(matrix)} is unknown")
    rows: list[list[float]] = []
    lines: list[int] = []
    for index, (record, line) in enumerate(zip(scan.records, scan.lines, strict=True)):
        if rows and len(rows[-1]) < size and len(record) % 2 == 0:
            rows[-1] += record
        elif rows and (
            len(rows[-1]) != size or (size != 5 and record[0] <= rows[-1][0] and _is_noise(scan, index))
        ):
            break
        else:
            rows.append(list(record))
            lines.append(line)
    if len(rows[-1]) != size:
        raise source.error(
            f"has {len(rows[-1])} numbers where {size} are due; the file is damaged", lines[-1]
        )
    if (count := scan.keywords.get("number of frequencies", str(len(rows)))).lstrip("0") != str(len(rows)):
        raise source.error(f"says that it has {quoted(count)} frequencies, but has {len(rows)}")
    numbers, at = np.array(rows), np.array(lines)
    kept = rising(numbers[:, 0], at, source)
    return ports, numbers[kept], at[kept]


def _ports(scan: _Scan, matrix: str, source: Source) -> tuple[int, int]:
    """The count of ports, and of numbers a frequency. Only its first line has an odd count."""
    line, first = scan.lines[0], len(scan.records[0])
    size = first + sum(takewhile(lambda count: count % 2 == 0, map(len, islice(scan.records, 1, None))))
    sizes = {1 + n * (2 * n if matrix == "full" else n + 1): n for n in range(1, MOST_PORTS + 1)}
    stated = scan.keywords.get("number of ports")
    if "mixed-mode order" in scan.keywords:
        raise source.error("holds mixed-mode parameters; save the single-ended ones", line)
    if size == 5 and stated is None and matrix == "full":
        return 2, size
    size = first if size not in sizes and first in (3, 9) and size < 3 * first else size
    if size not in sizes or stated not in (None, str(sizes[size])):
        due = f"{quoted(stated)} ports" if stated else "any count of ports (one has 3, two 9, and four 33)"
        raise source.error(f"has {size} numbers for a frequency, which does not fit {due}", line)
    return sizes[size], size


def _is_noise(scan: _Scan, start: int) -> bool:
    return all(len(scan.records[index]) == 5 for index in range(start, len(scan.records)))


def _impedances(text: str, ports: int, scan: _Scan, source: Source) -> list[float]:
    try:
        ohms = [float(word) for word in text.split()]
    except ValueError:
        ohms = []
    if len(ohms) not in (1, ports) or not all(0 < value < math.inf for value in ohms):
        raise source.error(
            f"the reference impedance {quoted(text)} cannot be used; {REMEDY}", scan.option_line
        )
    if len(set(ohms)) > 1:
        source.warn("the ports have different reference impedances; the first is recorded", scan.option_line)
    return (ohms * ports)[:ports]
