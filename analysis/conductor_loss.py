"""Two views of the conductors' coefficient kc: Shekel and Winston's Appendices A and B."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..dataset.errors import InputError
from .calculators.roughness import COPPER_S_PER_M, MU0
from .table import make_table, require_positive

_ALUMINIUM_S_PER_M = 0.61 * COPPER_S_PER_M


@dataclass(frozen=True)
class Rival:
    """The fit of kc·√f + kd·`term`, with f in MHz."""

    term: str
    kc: float
    kd: float
    max_deviation_db: float
    rms_db: float


def rival_fits(frequency_hz: ArrayLike, loss_db: ArrayLike) -> tuple[Rival, ...]:
    """Fit one sweep with eight different second terms, to show how little a good fit says about kc."""
    table = make_table(frequency_hz, math.nan, loss_db)
    f, loss = table.frequency_hz / 1e6, table.loss_db[0]
    if (count := len(np.unique(f))) < 3:
        raise InputError(f"rival fits need 3 frequencies, and the data has {count}")
    root, log = np.sqrt(f), np.log(f)
    terms = {
        **{"1": np.ones_like(f), "f": f, "f^1.5": f * root, "f²": f**2},
        **{"ln f": log, "(ln f)²": log**2, "√f·ln f": root * log, "f·ln f": f * log},
    }
    rivals = []
    for name, term in terms.items():
        design = np.column_stack([root, term])
        values = np.linalg.lstsq(design, loss)[0]
        errors = np.abs(loss - design @ values)
        rivals.append(Rival(name, *map(float, (*values, errors.max(), np.sqrt(np.mean(errors**2))))))
    return tuple(rivals)


def conductor_coefficient(
    inner_m: float,
    outer_m: float,
    length_m: float,
    impedance_ohm: float = 75.0,
    inner_s_per_m: float = COPPER_S_PER_M,
    outer_s_per_m: float = _ALUMINIUM_S_PER_M,
) -> float:
    """kc in dB/√MHz for smooth conductors at 20 °C: by default, copper inside and aluminium outside.

    `inner_m` is the centre conductor's diameter, and `outer_m` the inside diameter of the outer one.
    """
    require_positive(inner_diameter=inner_m, outer_diameter=outer_m, length=length_m, impedance=impedance_ohm)
    require_positive(inner_conductivity=inner_s_per_m, outer_conductivity=outer_s_per_m)
    if outer_m <= inner_m:
        raise InputError("the outer diameter must be greater than the inner one")
    ohm_per_m = sum(
        math.sqrt(math.pi * 1e6 * MU0 / conductivity) / (math.pi * diameter)
        for diameter, conductivity in ((inner_m, inner_s_per_m), (outer_m, outer_s_per_m))
    )
    return 10 / math.log(10) * ohm_per_m * length_m / impedance_ohm
