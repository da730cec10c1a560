"""The one idea above the instruments: measure the selected path at these frequencies."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

from ...dataset.model import Floats
from ..storage.readings import Points, Reading, Trace

Measured = Reading | list[Points]
"""A meter's one reading; or an analyser's whole pass, for each pair of ports. An empty list means that the
analyser is still busy, and gives the caller its turn."""


class Receiver(ABC):
    """Every method may raise InstrumentError, after which the caller starts again from `start`."""

    reference_ohm = float("nan")
    """What its reflections are measured against, once it has started."""
    backoffs_db: tuple[float, ...] = (0.0,)
    """A sweep's drive levels, below the configured one. A second level tests the receiver's linearity."""

    ports: Sequence[int] = (1,)
    """An analyser's port at the near end of each path that `measure` sweeps. The caller sets it."""

    @abstractmethod
    def start(self) -> str | None:
        """Get ready, with RF on. Returns a note for the run's events if it had to zero a sensor."""

    @abstractmethod
    def measure(self, frequencies: Floats, backoff_db: float = 0.0) -> Iterator[Measured]:
        """One pass: a reading for each frequency in order, flagged where it cannot be trusted."""

    def trace(
        self, frequencies: Floats, passes: int = 1, between: Callable[[], None] = lambda: None
    ) -> Trace:
        """A verified sweep of the first of `ports`, for use outside a run. `between` gets its turns."""
        rows, whole = [], []
        for _ in range(passes):
            for measured in self.measure(frequencies):
                if isinstance(measured, Reading):
                    rows.append((0, 0, 0, *measured))
                else:
                    whole += measured[:1]
                between()
        self.verify()
        return Trace.from_rows(rows) if rows else Trace.from_passes(0, 0.0, whole)

    @abstractmethod
    def verify(self) -> None:
        """Raise InstrumentError if the instruments saw trouble since `start` or the last call."""

    @abstractmethod
    def stop(self) -> None:
        """Switch RF off."""
