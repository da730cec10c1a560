"""What a report needs of a stored run. The rest is half of a large run's memory, and goes as it is read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Condenser
from ..limits import Limits
from ..records import rms
from .options import ReportOptions


def condenser(options: ReportOptions) -> Condenser:
    """Gives datasets that make the same report as the whole ones do, and are fit for nothing else."""
    limits = () if options.limits is None else Limits.of(options.limits).limits
    judges_return_loss = any(limit.kind == "return_loss" for limit in limits)

    def condense(field: str, values: NDArray[Any]) -> NDArray[Any] | None:
        # A broadcast array keeps its shape, and takes no memory.
        if field == "drift_db":
            worst = np.fmax.reduce(np.abs(values), axis=2, keepdims=True, initial=np.nan)
            return np.broadcast_to(worst, values.shape)
        if field.startswith("budget_db.") and field != "budget_db.linearity":  # which the fits use by point
            return np.broadcast_to(np.reshape([rms(cable) for cable in values], (-1, 1, 1)), values.shape)
        if field in ("change_u_db", "phase_u_rad", "phase_change_u_rad"):  # of which two digits are shown
            return values.astype(np.float32)
        if field == "s22":
            return np.abs(values) if judges_return_loss else None
        return None if field == "s12" else values

    return condense
