"""Says so, after the step that shows it, when a cable is no longer what it was."""

from ..config.model import Config
from ..results.cable_changes import find_changes
from ..results.losses import accepted_losses
from ..results.reel_history import Visit, look_back
from ..storage.events import RunLog
from ..thermal.reels import Reels
from .change_news import tell_changes


class ChangeWatch:
    """Keeps what it needs of each sweep so far."""

    def __init__(self, config: Config, log: RunLog, reels: Reels) -> None:
        self._config, self._log, self._reels = config, log, reels
        self._visits: list[list[Visit]] = [[] for _ in config.cables]
        self._last_sweep = 0

    def look(self) -> None:
        """Judge the sweeps that have been stored since the last look."""
        swept = set()
        for record, loss in accepted_losses(self._config, self._log.journal, self._last_sweep):
            self._visits[record.path].append(Visit.of(record, loss))
            self._last_sweep = record.id
            swept.add(record.path)
        self._reels.catch_up()
        for path in sorted(swept) if self._reels.air.known else ():
            visits = self._visits[path]
            history = look_back(self._config, self._reels, path, visits)
            findings = find_changes(self._config, history, visits).findings
            tell_changes(self._log, self._config.cables[path].name, findings)
