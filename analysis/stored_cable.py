"""What a dataset knows of a fitted cable, beyond its losses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dataset import Dataset
from ..dataset.display import marks
from ..dataset.model import Floats
from .attempts import attempt
from .phase.against_temperature import PhaseAnalysis, analyze_phase


@dataclass(frozen=True, eq=False)
class StoredCable:
    """Where a fit's losses came from. A fit of plain arrays has no `data`."""

    data: Dataset | None = None
    index: int = 0

    @property
    def marks(self) -> list[str]:
        return marks(self.data) if self.data else []

    @cached_property
    def shared_u_db(self) -> Floats | None:
        """By step and frequency: the stored uncertainties that repeating a point would not reduce."""
        budget = self.data.budget_db if self.data else {}
        squares = [np.nan_to_num(term[self.index]) ** 2 for name, term in budget.items() if name != "noise"]
        return np.sqrt(sum(squares)) if squares else None

    @cached_property
    def phase(self) -> PhaseAnalysis | str:
        return self.analyzed(None)

    def analyzed(self, velocity_factor: float | None) -> PhaseAnalysis | str:
        """The cable's phase, or why it cannot be used."""
        if self.data is None or self.data.phase_rad is None:
            return "the data has no phase"
        return attempt(analyze_phase, self.data, self.index, velocity_factor=velocity_factor)
