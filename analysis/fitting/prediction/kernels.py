"""The ways in which a cable's loss may depart from a model, along each axis."""

from collections.abc import Callable

import numpy as np

from ....dataset.model import Floats
from ..kriging import Kernel, matern
from ..smooth import BENDS_BELOW_C, cryogenic_scale

_PTFE_STEP_C, _PTFE_STEP_K = 21.0, 4.0


def _along(
    scale: Callable[[Floats], Floats], ends: Floats, length: float, order: int
) -> Callable[[Floats, Floats], Floats]:
    """A correlation whose length is a share of the range, measured on some scale."""
    size = length * (float(np.ptp(scale(ends))) or 1.0)
    return lambda a, b: matern((scale(a) - scale(b)) / size, order)


def _nothing(a: Floats, b: Floats) -> Floats:
    return 0 * (a + b)


def temperature_kernels(celsius: Floats) -> list[Kernel]:
    """Smooth or rough curves, errors of whole sweeps, PTFE's step, and a cold metal's bend."""
    gentle, lively = _along(np.asarray, celsius, 1.5, 2), _along(np.asarray, celsius, 0.4, 2)
    kernels = [Kernel(gentle), Kernel(lively), Kernel(_nothing, 1.0), Kernel(lively, 0.003)]
    kernels += [
        Kernel(_along(np.asarray, celsius, *each))
        for each in ((1, 0), (1, 3), (0.7, 3), (0.5, 3), (0.38, 3), (0.28, 3))
    ]
    if celsius[0] < _PTFE_STEP_C < celsius[-1] + _PTFE_STEP_K:

        def knee(at: Floats) -> Floats:
            return np.asarray(np.tanh((at - _PTFE_STEP_C) / (2 * _PTFE_STEP_K)))

        def stepped(order: int, rest: float) -> Kernel:
            return Kernel(lambda a, b: matern((knee(a) - knee(b)) / 2, order) + rest * lively(a, b))

        kernels += [stepped(0, 0.01), stepped(1, 0.01), stepped(1, 1.0)]
    if celsius[0] < BENDS_BELOW_C:
        kernels += [
            Kernel(_along(cryogenic_scale, celsius, *each))
            for each in ((1, 2), (0.8, 3), (0.5, 3), (0.35, 3), (0.22, 3))
        ]
    return kernels


def frequency_kernels(hertz: Floats, jitter: bool) -> list[Kernel]:
    """`jitter` allows for a part that differs at every frequency, and repeats in every sweep."""
    gentle = _along(np.log, hertz, 0.5, 2)
    kernels = [
        Kernel(gentle),
        # Thin and clad conductors depart from any model at the bottom of the band.
        Kernel(lambda a, b: gentle(a, b) * hertz[0] / np.sqrt(a * b)),
        Kernel(_along(np.asarray, hertz, 0.15, 1)),
    ]
    if len(hertz) > 50:
        kernels.append(Kernel(_along(np.asarray, hertz, 0.04, 2)))
    return [*kernels, Kernel(_nothing, 1.0), Kernel(gentle, 0.002)] if jitter else kernels
