"""What is reported of a narrow feature, and what a prediction needs of it."""

import math
from dataclasses import dataclass
from typing import Protocol

from ....dataset.model import Floats
from ....dataset.units import format_frequency
from ..error_bars import COVERAGE_FACTOR


@dataclass(frozen=True)
class Feature:
    """A notch or a periodic ripple in a cable's loss, as it is at `temperature_c`."""

    kind: str
    """Either "notch" or "ripple"."""
    frequency_hz: float
    """A notch's centre, or a ripple's period."""
    depth_db: float
    """A notch's extra loss at its centre, or a ripple's from peak to peak."""
    width_hz: float
    """A notch's, at half its depth. NaN for a ripple, and for a notch narrower than the sweep's steps."""
    shift_ppm_per_k: float
    """How `frequency_hz` moves with temperature. NaN if the data cannot tell."""
    shift_u_ppm_per_k: float
    temperature_c: float
    cut_off: bool = False
    """Whether the band ends in the notch. Its frequency and depth are then the deepest point's."""

    @property
    def summary(self) -> str:
        depth, at = (
            f"{self.depth_db:.2g}" if self.depth_db < 1 else f"{self.depth_db:.2f}",
            _rounded(self.frequency_hz, 5),
        )
        if self.kind == "ripple":
            text = (
                f"A ripple of {depth} dB from peak to peak repeats every {_rounded(self.frequency_hz, 4)}, "
                f"as from two reflections {5e8 / self.frequency_hz:.3g} ns apart."
            )
        elif self.cut_off:
            text = (
                f"The band ends in a notch, or in a roll-off of the bench: the loss at {at} is about "
                f"{depth} dB above the smooth curve. Sweep farther to see all of it."
            )
        elif math.isnan(self.width_hz):
            text = (
                f"A notch at {at} is at least {depth} dB deep. It shows at one frequency only, so it may "
                "also be interference; sweep more finely there."
            )
        else:
            text = f"A notch (suck-out) at {at} is {depth} dB deep and {_rounded(self.width_hz, 2)} wide."
        if math.isnan(self.shift_ppm_per_k):
            return text
        interval = COVERAGE_FACTOR * self.shift_u_ppm_per_k
        if abs(self.shift_ppm_per_k) <= interval:
            return f"{text} It moves by less than {abs(self.shift_ppm_per_k) + interval:.2g} ppm/K."
        digits = min(max(1 - math.floor(math.log10(interval or 1)), 0), 2)
        return f"{text} It moves by {self.shift_ppm_per_k:+.{digits}f} ± {interval:.{digits}f} ppm/K."


class FittedFeature(Protocol):
    """A feature as a function of frequency and temperature, which broadcast together."""

    @property
    def feature(self) -> Feature: ...

    def at(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        """The loss that it adds, and the variance of that."""


def _rounded(hertz: float, digits: int) -> str:
    return format_frequency(float(f"{hertz:.{digits}g}"))
