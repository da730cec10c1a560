"""One cable's losses, with the work that every fit of them shares."""

from numpy.typing import ArrayLike

from ..table import as_arrays, make_table
from .diagnosis import Diagnosis


class Losses:
    """The arrays in the caller's order, and as a table. Raises InputError if no model could use them."""

    def __init__(
        self,
        frequency_hz: ArrayLike,
        temperature_c: ArrayLike,
        loss_db: ArrayLike,
        u_db: ArrayLike | None = None,
        linearity_u_db: ArrayLike = 0.0,
    ) -> None:
        arrays = (each.copy() for each in as_arrays(frequency_hz, temperature_c, loss_db))
        self.frequency_hz, self.temperature_c, self.loss_db = arrays
        self.u_db, self.linearity_u_db = u_db, linearity_u_db
        self.table = make_table(self.frequency_hz, self.temperature_c, self.loss_db, u_db, linearity_u_db)
        self._diagnoses: dict[str, Diagnosis] = {}

    def diagnosis(self, reference_c: float) -> Diagnosis:
        """Of the whole table."""
        key = repr(reference_c)  # which may be NaN
        if key not in self._diagnoses:
            self._diagnoses[key] = Diagnosis(self.table, reference_c)
        return self._diagnoses[key]
