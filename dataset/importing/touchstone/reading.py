"""A Touchstone file as labelled columns, with what its comments add."""

import re
from contextlib import suppress

import numpy as np

from ...model import Dataset
from ..source import Source
from ..traces.blocks import dataset_of
from ..traces.columns import Block, Column, Meaning, Parameter, parameters_in, spelt
from .exported import MARK, restored
from .option_line import option_words
from .syntax import Network, parse


def read_touchstone(text: str, source: Source) -> Dataset:
    """A Touchstone file's text as a dataset of one sweep, with a cable for each through path."""
    network = parse(text, source)
    ohms = _port_impedance(text, network, source)
    source.understood[-1] += f", {ohms:g} ohm"
    ports = range(1, network.s.shape[1] + 1)
    order = [(a, b) if network.by_rows else (b, a) for a in ports for b in ports]
    names = _as_headed(order, text, network, source)
    columns = [
        Column(spelt(name), Meaning(name, "complex"), network.s[:, out - 1, into - 1])
        for name, (out, into) in zip(names, order, strict=True)
    ]
    stated = re.search(f"^{MARK}sweep (.*)", text, re.MULTILINE)
    dataset = dataset_of([Block(network.hertz, columns, network.lines)], source, reference_ohm=ohms)
    if stated is None or source.options.one_port or len(ports) != 2:
        return dataset
    return restored(dataset, stated[1], text, network, source)


def _as_headed(order: list[Parameter], text: str, network: Network, source: Source) -> list[Parameter]:
    """The standard's order holds, whatever a comment says. But a lone trace is what it is headed."""
    above = text[:200_000].lower().split("\n")[: int(network.lines.min()) - 1]
    headed: list[Parameter] = []
    began = 0
    for line, content in enumerate(above, 1):
        if re.search(r"corr|\bcal|[\\/]\w+[\\/]|\.s\dp", content):
            continue
        if len(order) > 4 and re.search(r"s(?:dd|dc|cd|cc)\d\d", content):
            raise source.error("holds mixed-mode parameters; save the single-ended ones", line)
        named = list(dict.fromkeys(parameters_in(content[:5000])))
        if named and (len(named) == len(order) > 1 or re.search(r"freq|measurements?:", content)):
            headed, began = named, line
        elif headed and len(headed) < len(order):
            headed += named
    if len(order) == len(headed) == 1 and headed[0][0] != headed[0][1]:
        return headed
    ports = sorted({port for parameter in headed for port in parameter})
    ranked = [(ports.index(out) + 1, ports.index(into) + 1) for out, into in headed]
    if len(headed) > 1 and len(headed) in (2, len(order)) and ranked != order[: len(ranked)]:
        own, due = (", ".join(map(spelt, one[: min(len(headed), 9)])) for one in (headed, order))
        source.warn(f"its header gives the order {own}, but the standard's was used: {due}", began)
    return order


def _port_impedance(text: str, network: Network, source: Source) -> float:
    """Field solvers give each port's impedance in a comment, which then overrides the option line."""
    values = []
    for comment in re.findall(r"(?im)^[ \t]*![ \t]*port ?1? impedances?[ \t:=]*(.*)", text):
        words = re.sub(r"(?i)ohms?|Ω", "", comment).split()
        with suppress(ValueError):
            if len(words) > 1 or (words and not network.stated_ohms):
                values.append(float(words[0].replace(",", ".")))
    if not values or "r" in (option_words(source.options.option_line or "") or {}):
        return network.ohms
    if not all(0 < value < 1e9 for value in values):
        source.warn("its port-impedance comments give no usable impedance, so none is recorded")
        return np.nan
    ohms = float(np.median(values))
    if max(values) > 1.01 * min(values):
        source.warn(
            f"its port impedance runs from {min(values):g} to {max(values):g} ohm; the median is recorded"
        )
    elif network.stated_ohms and abs(ohms / network.ohms - 1) > 0.01:
        source.warn(f"its option line says {network.ohms:g} ohm, but its comments' {ohms:g} ohm is recorded")
    return ohms
