"""A ramp's or a watch's every sweep, as rows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..flags import describe
from ..importing.tables.cells import as_text
from ..model import Dataset
from ..progress import counting
from .rows import cells


def track_rows(dataset: Dataset) -> Iterator[Sequence[Any]]:
    """The header, then every point of the track."""
    track = dataset.track
    assert track is not None
    by_sweep = {
        name: getattr(track, name) for name in ("elapsed_s", "air_c", "temperature_c", "temperature_u_k")
    }
    points = {"attenuation_db": track.attenuation_db}
    if track.phase_rad is not None:
        points["phase_rad"] = track.phase_rad
    yield [
        *("cable", "sweep", *by_sweep, "frequency_hz", *points),
        *("flags", "flag_names", "simulated", "run_status"),
    ]
    hertz, marks = dataset.frequency_hz.tolist(), (dataset.simulated, as_text(dataset.status))
    for cable, sweep in counting(np.argwhere(np.isfinite(track.elapsed_s)).tolist()):
        flags = track.flags[cable, sweep].tolist()
        names = {bits: describe(bits) or None for bits in set(flags)}
        before = [as_text(dataset.cables[cable]), sweep + 1]
        before += cells(np.array([values[cable, sweep] for values in by_sweep.values()]))
        columns = (
            hertz,
            *(cells(values[cable, sweep]) for values in points.values()),
            flags,
            map(names.get, flags),
        )
        for point in zip(*columns, strict=True):
            yield [*before, *point, *marks]
