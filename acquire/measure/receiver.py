"""The one idea above the instruments: measure the selected path at these frequencies."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ...dataset.model import Floats
from ..storage.readings import Reading


class Receiver(ABC):
    """Every method may raise InstrumentError, after which the caller starts again from `start`."""

    reference_ohm = float("nan")
    """What its reflections are measured against, once it has started."""
    backoffs_db: tuple[float, ...] = (0.0,)
    """A sweep's drive levels, below the configured one. A second level tests the receiver's linearity."""

    @abstractmethod
    def start(self) -> str | None:
        """Get ready, with RF on. Returns a note for the run's events if it had to zero a sensor."""

    @abstractmethod
    def measure(self, frequencies: Floats, backoff_db: float = 0.0) -> Iterator[Reading]:
        """One pass: a reading for each frequency in order, flagged where it cannot be trusted."""

    @abstractmethod
    def verify(self) -> None:
        """Raise InstrumentError if the instruments saw trouble since `start` or the last call."""

    @abstractmethod
    def stop(self) -> None:
        """Switch RF off."""
