"""What a user may choose about a report."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...dataset import Dataset, InputError
from ..fitting.models import MODEL_NAMES
from ..limits import Limits
from ..table import require_positive


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """The flags of `coaxlab report`, in Hz and dB."""

    title: str = "Cable loss against frequency and temperature"
    limits: Dataset | Limits | None = None
    model: str | None = None
    robust: bool = False
    degrees: str = "F"
    """The temperature unit: "F", "C", or "auto" for the one that the data was given in."""
    band_hz: tuple[float, float] | None = None
    pilot_hz: float | None = None
    span_db: float = 20.0
    tilt_db: float = 1.0
    velocity_factor: float | None = None
    sections: Sequence[str] = ()
    """Their names, or "reel", "assembly" or "all" for a set. By default, the set that suits the cables."""

    def __post_init__(self) -> None:
        require_positive(pilot=self.pilot_hz, span=self.span_db, tilt=self.tilt_db)
        if self.model is not None and self.model not in MODEL_NAMES:
            raise InputError(f'there is no model "{self.model}"; use one of: {", ".join(MODEL_NAMES)}')
        if self.degrees not in ("F", "C", "auto"):
            raise InputError(f'degrees must be "F", "C" or "auto", not "{self.degrees}"')
        if self.band_hz is not None and not 0 < self.band_hz[0] < self.band_hz[1]:
            raise InputError("the band must start above 0 Hz, and rise")
        if self.velocity_factor is not None and not 0 < self.velocity_factor <= 1:
            raise InputError("the velocity factor must be above 0 and at most 1, such as 0.87")
        if isinstance(self.sections, str):
            raise InputError('sections must be a list of names, such as ["loss", "delay"]')
