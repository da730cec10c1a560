"""A table with its neighbouring frequencies pooled, so that trying many models costs little."""

from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats
from ..table import Indices, Table

_BLOCKS = 40


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays by sweep and block of frequencies. An empty cell has weight 0."""

    frequency_hz: Floats
    temperature_c: Floats
    loss_db: Floats
    weight: Floats
    visits: Indices
    """The first sweep at each distinct temperature."""

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.weight))


def block_starts(frequency_hz: Floats, most: int) -> Indices:
    """The first frequency of each block. Blocks are smaller low in the band, where the loss bends."""
    count = len(frequency_hz)
    if count <= most:
        return np.arange(count)
    logs = np.log(frequency_hz / frequency_hz[0])
    position = 0.7 * np.arange(count) / count + 0.3 * logs / (logs[-1] * (1 + 1e-9))
    return np.unique((position * most).astype(int), return_index=True)[1]


def pool(table: Table) -> Cells:
    """Each cell lies at its points' mean √f, where their mean loss is very nearly the cable's."""
    starts = block_starts(table.frequency_hz, _BLOCKS)
    weight = np.add.reduceat(table.weight, starts, axis=1)
    roots, loss = (
        np.add.reduceat(table.weight * values, starts, axis=1) / np.where(weight > 0, weight, 1)
        for values in (np.sqrt(table.frequency_hz), table.loss_db)
    )
    return Cells(
        np.where(weight > 0, roots**2, table.frequency_hz[starts]),
        np.broadcast_to(table.temperature_c[:, None], weight.shape),
        loss,
        weight / weight.sum() * np.count_nonzero(weight),
        np.array([visit.start for visit in table.visits()]),
    )
