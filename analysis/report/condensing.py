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
    unused = ("s12",) if any(limit.kind == "return_loss" for limit in limits) else ("s12", "s22")

    def condense(field: str, values: NDArray[Any]) -> NDArray[Any] | None:
        # A broadcast array keeps its shape, and takes no memory.
        if field == "drift_db":
            worst = np.fmax.reduce(np.abs(values), axis=2, keepdims=True, initial=np.nan)
            return np.broadcast_to(worst, values.shape)
        if field.startswith("budget_db.") and field != "budget_db.linearity":  # which the fits use by point
            return np.broadcast_to(np.reshape([rms(cable) for cable in values], (-1, 1, 1)), values.shape)
        return None if field in unused else values

    return condense
