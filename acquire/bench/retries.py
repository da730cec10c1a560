"""The one recovery policy: after any doubt, close the link, wait, and do the whole operation again."""

from collections.abc import Callable
from typing import TypeVar

from ...dataset.run_state import EventKind
from ...dataset.units import format_duration
from ...drivers.errors import InstrumentError
from ..control import RunFailed
from ..storage.events import RunLog
from .instruments import Bench, WrongInstrument

Result = TypeVar("Result")

_FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE_S = 120.0
_SAME_STRANGER = 3  # a garbled identity does not repeat itself; another instrument's does


class Retries:
    """Keeps count of failures, and decides when to give up."""

    def __init__(self, bench: Bench, log: RunLog, patience_s: float) -> None:
        self.lost: set[str] = set()
        self._bench = bench
        self._log = log
        self._patience = patience_s

    def persist(self, operation: Callable[[], Result], wait: Callable[[float], None]) -> Result:
        """Carry out an operation that is safe to repeat from its beginning."""
        failures: dict[str, list[tuple[float, str]]] = {}
        while True:
            try:
                result = operation()
            except InstrumentError as error:
                history = failures.setdefault(error.instrument, [])
                self.failed(error, history)
                wait(min(_LONGEST_PAUSE_S, _FIRST_PAUSE_S * 2 ** min(len(history) - 1, 10)))
            else:
                for name in failures:
                    self.answered(name)
                return result

    def failed(self, error: InstrumentError, history: list[tuple[float, str]]) -> None:
        """Add a failure to one instrument's unbroken `history` of them. Raises RunFailed to give up."""
        name, now = error.instrument, self._log.elapsed()
        self._bench.drop(name)
        history.append((now, error.reason))
        recent = [reason for _, reason in history[-_SAME_STRANGER:]]
        if isinstance(error, WrongInstrument) and recent == [error.reason] * _SAME_STRANGER:
            raise RunFailed(f"{error}. If it was replaced on purpose, resume with --allow-swap")
        if len(history) == 1:  # often only an idle link that was dropped: not worth an alert
            self._log.event(EventKind.RETRY, str(error))
        elif now - history[0][0] >= self._patience:
            raise RunFailed(f"gave up after {format_duration(now - history[0][0])}: {error}")
        elif name not in self.lost:
            self.lost.add(name)
            self._log.event(EventKind.INSTRUMENT_LOST, str(error))

    def answered(self, name: str) -> None:
        if name in self.lost:
            self.lost.remove(name)
            self._log.event(EventKind.INSTRUMENT_BACK, f"{name} answers again")
