"""CITIfile: packages that declare their variables and arrays, then list each in turn."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...model import Floats
from ..source import Source, quoted
from ..sweeps import rising
from ..tables.grid import split_lines
from ..traces.columns import Block, Column, Meaning, meaning_of
from .sections import in_hertz, words_as_numbers
from .variables import at_variables, is_temperature

NAME = "CITIfile"
_FORMS = {
    "RI": ("real", "imaginary"),
    "MAGANGLE": ("linear", "phase"),
    "MA": ("linear", "phase"),
    "DBANGLE": ("db", "phase"),
    "DB": ("db", "phase"),
    "MAG": ("linear",),
}


@dataclass
class _Package:
    line: int
    name: str = ""
    counts: dict[str, str] = field(default_factory=dict)
    """By variable. The last varies fastest."""
    constants: dict[str, str] = field(default_factory=dict)
    declared: list[list[str]] = field(default_factory=list)
    axes: list[list[float]] = field(default_factory=list)
    arrays: list[list[float]] = field(default_factory=list)


def recognises(text: str) -> bool:
    """By its first keyword."""
    return re.search(r"(?im)^[ \t]*citifile[ \t]+a\.\d", text[:20_000]) is not None


def blocks(text: str, source: Source) -> Iterator[Block]:
    """A block for each combination of the variables other than frequency."""
    packages = _packages(text, source)
    for package in packages:
        if len(packages) > 1 and package.name.startswith(("mem", "cal_", "raw_", "delay_")):
            source.understand(f"package {quoted(package.name)} left out")
            continue
        frequency = next((name for name in package.counts if name.lower().startswith("freq")), None)
        if frequency is None:
            swept = quoted(", ".join(package.counts))
            raise source.error(f"holds data against {swept}, and not against frequency", package.line)
        shape = _shape(package, source)
        axes = dict(zip(package.counts, package.axes, strict=True))
        place = list(axes).index(frequency)
        hertz = in_hertz(np.array(axes.pop(frequency)), None, source, package.line)
        lines = np.full(len(hertz), package.line)
        kept = rising(hertz, lines, source)
        columns = list(_columns(package, math.prod(shape), source))
        cubes = [np.moveaxis(column.values.reshape(shape), place, -1)[..., kept] for column in columns]
        for at in np.ndindex(*map(len, axes.values())):
            own = [replace(column, values=cube[at]) for column, cube in zip(columns, cubes, strict=True)]
            variables = {name: f"{axes[name][index]:.12g}" for name, index in zip(axes, at, strict=True)}
            block = Block(hertz[kept], own, lines[kept], package.name)
            yield at_variables(block, package.constants | variables, source)


def _shape(package: _Package, source: Source) -> list[int]:
    shape = [len(axis) for axis in package.axes]
    if len(shape) < len(package.counts):
        raise source.error("does not list its frequencies, or another variable's values", package.line)
    if list(map(str, shape)) != list(package.counts.values()) or not all(shape) or len(shape) > 8:
        raise source.error(
            "a variable has not as many values as it declares; the file is damaged", package.line
        )
    if not 0 < len(package.arrays) == len(package.declared):
        cause = f"declares {len(package.declared)} arrays, but has {len(package.arrays)}"
        raise source.error(cause, package.line)
    return shape


def _columns(package: _Package, count: int, source: Source) -> Iterator[Column]:
    for (name, form), numbers in zip(package.declared, package.arrays, strict=True):
        forms = _FORMS.get(form.upper(), ())
        if not forms:
            raise source.error(f"the format {quoted(form)} of {quoted(name)} is unknown", package.line)
        if len(numbers) not in (count * len(forms), count * (form.upper() == "DB")) or not numbers:
            raise source.error(f"{quoted(name)} has not {count} points; the file is damaged", package.line)
        parameter = meaning_of(name).parameter
        parts: Floats = np.array(numbers).reshape(count, -1).T
        # An HP analyser saves what it displays as a real part, and leaves the imaginary one at zero.
        if forms[0] == "real" and not parts[1].any() and ("form" in package.name or (parts[0] < 0).all()):
            yield Column(name, Meaning(parameter), parts[0])
            continue
        for one, values in zip(forms, parts, strict=False):
            known = parameter or name.upper() == "S"
            yield Column(name, Meaning(parameter, one if known else "other parameters", "deg"), values)


def _packages(text: str, source: Source) -> list[_Package]:
    packages: list[_Package] = []
    numbers: list[float] | None = None
    room = len(text)  # no segment has more points than the file has room to give
    for line, content in enumerate(map(str.strip, split_lines(text)), 1):
        if not content or content[0] in "#!`":
            continue
        word, *rest = content.split()
        word = word.upper()
        if word == "CITIFILE":
            packages.append(_Package(line))
            numbers = None
        elif not packages or word == "COMMENT":
            continue
        elif word in ("END", "VAR_LIST_END", "SEG_LIST_END"):
            numbers = None
        elif word == "SEG" and numbers is not None:
            segment = words_as_numbers(" ".join(rest), line, source)
            if len(segment) != 3 or not np.isfinite(segment).all() or not 0 < segment[2] <= room:
                raise source.error(f"{quoted(content)} is not a start, a stop and a count of points", line)
            room -= int(segment[2])
            numbers += np.linspace(segment[0], segment[1], int(segment[2])).tolist()
        elif numbers is not None:
            numbers += words_as_numbers(content, line, source)
        elif word in ("BEGIN", "VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            (packages[-1].arrays if word == "BEGIN" else packages[-1].axes).append(numbers := [])
        elif word == "NAME":
            packages[-1].name = " ".join(rest).lower()
        elif word == "VAR" and len(rest) == 3:
            packages[-1].counts[rest[0]] = rest[2]
        elif word == "DATA" and len(rest) > 1:
            packages[-1].declared.append(["".join(rest[:-1]), rest[-1]])
        elif word == "CONSTANT" and len(rest) > 1:
            if is_temperature(rest[0]):
                packages[-1].constants[rest[0]] = " ".join(rest[1:])
        elif word[0].isalpha():  # the format lets new keywords be added
            source.understand(f"keyword {quoted(word)} left out")
        else:
            raise source.error(f"{quoted(content)} stands outside any BEGIN and END", line)
    if numbers is not None:
        source.warn("the last block has no END; the file may have been cut short")
    return packages
