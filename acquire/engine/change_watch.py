"""Says so, after the step that shows it, when a cable is no longer what it was."""

from ..config.model import Config
from ..results.cable_changes import Compared, find_changes
from ..results.losses import accepted_losses
from ..results.reel_history import Visit, look_back
from ..storage.events import RunLog
from ..thermal.reels import Reels
from .change_news import tell_changes

_REJUDGED = 4  # of the earlier visits, since the fit goes on learning about them


class ChangeWatch:
    """Keeps what it needs of each sweep so far."""

    def __init__(self, config: Config, log: RunLog, reels: Reels) -> None:
        self._config, self._log, self._reels = config, log, reels
        self._visits: list[list[Visit]] = [[] for _ in config.cables]
        self._compared: list[Compared] = [{} for _ in config.cables]
        self._last_sweep = 0

    def look(self) -> None:
        """Judge the sweeps that have been stored since the last look."""
        known = list(map(len, self._visits))
        for record, loss in accepted_losses(self._config, self._log.journal, self._last_sweep):
            self._visits[record.path].append(Visit.of(record, loss))
            self._last_sweep = record.id
        self._reels.catch_up()
        for path, count in enumerate(known):
            if len(self._visits[path]) > count and self._reels.air.known:
                self._judge(path, max(count - _REJUDGED, 0))

    def _judge(self, path: int, first: int) -> None:
        """From the `first` visit on, so that a late step of a long run takes no longer than an early one."""
        visits, compared = self._visits[path], self._compared[path]
        for visit in visits[first:]:
            compared.pop(visit.step, None)
        history = look_back(self._config, self._reels, path, visits, first)
        findings = find_changes(self._config, history, visits, compared).findings
        tell_changes(self._log, self._config.cables[path].name, findings)
