"""MDIF: BEGIN … END blocks, each under the values of its variables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..source import Source, quoted
from ..sweeps import rising
from ..tables.grid import split_lines
from ..touchstone.option_line import REMEDY, option_words
from ..traces.columns import Block, Column, Meaning, meaning_of
from .sections import in_hertz, words_as_numbers
from .variables import at_variables

NAME = "MDIF"
_FORMS = {"ri": ("real", "imaginary"), "ma": ("linear", "phase"), "db": ("db", "phase")}


@dataclass
class _Table:
    line: int
    name: str
    options: str = ""
    headings: list[str] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """For each number."""


def recognises(text: str) -> bool:
    """By a BEGIN, and the line of headings under it."""
    return (
        re.search(r"(?im)^[ \t]*begin[ \t]+\S.*\n(?:[ \t]*(?:[!#].*)?\n){0,50}[ \t]*%", text[:20_000])
        is not None
    )


def blocks(text: str, source: Source) -> Iterator[Block]:
    """A variable keeps its value until it is given another."""
    variables: dict[str, str] = {}
    table = None
    for line, whole in enumerate(split_lines(text), 1):
        content = whole.partition("!")[0].strip()
        word = content.split(maxsplit=1)[0].upper() if content else "REM"
        if word in ("REM", "```") or (table is None and word[0] == "#"):
            continue
        if table is None and word == "BEGIN":
            table = _Table(line, content[5:].strip())
        elif table is None:
            if not (stated := re.fullmatch(r"(?i)var\s+([^\s=(]+)\s*(?:\(\w*\)\s*)?=(.*)", content)):
                raise source.error(f"{quoted(content)} is neither a VAR nor a BEGIN", line)
            variables[stated[1]] = stated[2].strip(' \t"')
        elif word == "END":
            if block := _block(table, source):
                yield at_variables(block, variables, source)
            table = None
        elif word[0] == "#":
            table.options = content
        elif word[0] == "%":
            table.headings += content[1:].split()
        else:
            commas = (
                content if "." in content or " " not in content.expandtabs() else content.replace(",", ".")
            )
            numbers = words_as_numbers(commas, line, source)
            table.numbers += numbers
            table.lines += [line] * len(numbers)
    if table is not None:
        raise source.error("this block has no END; the file was cut short", table.line)


def _block(table: _Table, source: Source) -> Block | None:
    if table.name.upper() == "NDATA" or not re.match(r"(?i)f(?:req\w*)?\b", "".join(table.headings[:1])):
        source.understand(f"block {quoted(table.name)} left out")
        return None
    # An older form wraps the words, as in "# AC( GHZ S MA R 50 FC 1 0 )".
    words = re.sub(r"(?i)\bac\b|[()]|\bfc\b.*", " ", table.options)
    own, told = option_words(words), option_words(source.options.option_line or "")
    options = (own or {}) | (told or {})
    paired = any(re.fullmatch(r"(?i)n\d+_?\d+[xy]", heading) for heading in table.headings)
    if told is None or (own is None and not told) or (paired and not {"unit", "format"} <= set(options)):
        raise source.error(f"the block's option line is missing or unclear; {REMEDY}", table.line)
    meanings = [pair for heading in table.headings[1:] for pair in _meanings(heading, options)]
    width = len(meanings) + 1
    firsts = set(np.flatnonzero(np.diff(table.lines, prepend=0)).tolist())
    if (
        not table.numbers
        or len(table.numbers) % width
        or not firsts >= set(range(0, len(table.numbers), width))
    ):
        raise source.error(f"the block has not {width} numbers for each frequency", table.line)
    numbers, lines = np.array(table.numbers).reshape(-1, width), np.array(table.lines[::width])
    hertz = in_hertz(numbers[:, 0], options.get("unit"), source, table.line)
    kept = rising(hertz, lines, source)
    if re.fullmatch(r"\d+(?:\.\d*)?", options.get("r", "").strip()):
        source.ohms = float(options["r"])
    columns = [Column(*pair, numbers[kept, at]) for at, pair in enumerate(meanings, 1)]
    return Block(hertz[kept], columns, lines[kept], table.name)


def _meanings(heading: str, options: dict[str, str]) -> list[tuple[str, Meaning]]:
    """One for "n21x", and two for "S[2,1](complex)"."""
    forms = _FORMS[options.get("format", "ri")]
    if half := re.fullmatch(r"n(\d+_?\d+)([xy])", heading.lower()):
        kind = options.get("parameter", "s").upper()
        form = forms[half[2] == "y"] if kind == "S" else f"{kind}-parameters"
        return [(heading, Meaning(meaning_of("S" + half[1]).parameter, form, "deg"))]
    name = re.sub(r"(?i)\((?:real|complex|integer|\d)\)$", "", heading)
    meaning = meaning_of(name)
    if heading.lower().endswith(("(complex)", "(3)")):
        parameter = meaning.parameter
        return [
            (name, Meaning(parameter, form if parameter else "other parameters", "deg")) for form in forms
        ]
    return [(name, meaning if meaning.parameter else Meaning(None, "other parameters"))]
