"""The table /raw/readings of run.h5: a row for each reading, whichever way the journal keeps it."""

from collections.abc import Callable, Iterator
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ...dataset.hdf5 import add_blank, add_table, fill
from ..storage.journal import Journal
from ..storage.readings import Pass

_OF_ROWS = {
    **{"sweep": "1", "elapsed": "s", "frequency": "Hz", "tuned": "Hz", "level": "dB", "noise": "dB"},
    **{"count": "1", "flags": "1", "backoff": "dB", "phase": "rad"},
    **{"reflection_real": "1", "reflection_imag": "1"},
}
_REVERSE = dict.fromkeys(("s12_real", "s12_imag", "s22_real", "s22_imag"), "1")
_WHOLE = ("sweep", "count", "flags")
_DOUBLE = ("elapsed", "frequency", "tuned")
_BLOCK = 1 << 14

Columns = dict[str, NDArray[Any]]


def add_readings(raw: h5py.Group, journal: Journal, tick: Callable[[], None]) -> None:
    """Memory does not grow with the run, since the table is filled a block at a time."""
    rows, points = journal.count("readings"), journal.count_points()
    group = add_table(raw, "readings", "reading", rows + points)
    variables = {}
    for name, units in (_OF_ROWS | _REVERSE if points else _OF_ROWS).items():
        # An analyser's passes are kept in single precision, which is a millionth of a decibel.
        kind = np.int32 if name in _WHOLE else np.float64 if rows or name in _DOUBLE else np.float32
        variables[name] = add_blank(group, name, kind, ["reading"], units)
    start = 0
    for block in _blocks(journal):
        end = start + len(block["sweep"])
        for name, variable in variables.items():
            values = block[name] if name in block else np.full(end - start, np.nan)
            fill(variable, start, values)
        start = end
        tick()


def _blocks(journal: Journal) -> Iterator[Columns]:
    for rows in journal.blocks("readings", list(_OF_ROWS)):
        yield dict(zip(_OF_ROWS, np.array(rows, float).T, strict=True))
    waiting: list[Pass] = []
    size = 0
    for record in journal.passes():
        waiting.append(record)
        if (size := size + len(record.points)) >= _BLOCK:
            yield _columns(waiting)
            waiting, size = [], 0
    if waiting:
        yield _columns(waiting)


def _columns(passes: list[Pass]) -> Columns:
    """Every point of a pass has the time of its middle."""
    sizes = [len(each.points) for each in passes]
    points = np.frombuffer(b"".join(each.points.tobytes() for each in passes), passes[0].points.dtype)
    columns = {
        "sweep": np.repeat([each.sweep for each in passes], sizes),
        "elapsed": np.repeat([(each.began_s + each.ended_s) / 2 for each in passes], sizes),
        "frequency": points["frequency_hz"],
        "tuned": points["frequency_hz"] + points["detuned_hz"],
        "level": points["level_db"],
        "noise": points["noise_db"],
        "count": points["averaged"],
        "flags": points["flags"],
        "backoff": np.zeros(len(points)),
        "phase": points["phase_rad"],
    }
    for name in ("reflection", "s12", "s22"):
        columns |= {f"{name}_real": points[name].real, f"{name}_imag": points[name].imag}
    return columns
