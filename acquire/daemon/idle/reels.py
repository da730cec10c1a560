"""How warm the reels probably are while no run follows them."""

from contextlib import closing
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from ...config.tables import HOUR
from ...storage.journal import Journal
from ...storage.run_folder import stored_config
from ...thermal.reels import Reels

NEAR_ROOM_C = (10.0, 40.0)
FOLLOWING_S = 8 * HOUR
"""How long unknown reels must have stood in air near room temperature to count as near it too."""

_LONGEST_UNSEEN_S = 900.0  # of this computer's; a longer gap may hide a whole run of someone else's
_READINGS = 400


class ReelEstimate(BaseModel):
    name: str
    celsius: float
    doubt_k: float = Field(description="Twice its standard uncertainty.")


class IdleReels:
    """Carries on the last run's thermal model, for as long as the air is watched without a long gap."""

    def __init__(self, journal_path: Path | None, speed: float) -> None:
        self._longest_unseen_s = _LONGEST_UNSEEN_S * speed
        self._reels: Reels | None = None
        self._seen_utc = self._mild_since_utc = -np.inf
        if journal_path is None:
            return
        with closing(Journal(journal_path, read_only=True)) as journal:
            config = stored_config(journal)
            reels = Reels(config, journal, _READINGS)
            reels.catch_up()
            if reels.air.known:
                self._models = {cable.name: reels.model(path) for path, cable in enumerate(config.cables)}
                elapsed_s, self._seen_utc = journal.last_time()
                self._reels, self._origin_utc = reels, self._seen_utc - elapsed_s

    @property
    def follow_the_air(self) -> bool:
        """Whether the air has been near room temperature for so long that any reel is too."""
        return self._mild_since_utc > -np.inf and self._seen_utc - self._mild_since_utc >= FOLLOWING_S

    def see(self, utc_s: float, air_c: float) -> list[ReelEstimate]:
        """Add a reading of the air. Gives no estimate if the reels' history is not known."""
        if utc_s - self._seen_utc > self._longest_unseen_s:
            self._reels, self._mild_since_utc = None, -np.inf
        self._seen_utc = max(utc_s, self._seen_utc)
        if not NEAR_ROOM_C[0] <= air_c <= NEAR_ROOM_C[1]:
            self._mild_since_utc = -np.inf
        elif self._mild_since_utc == -np.inf:
            self._mild_since_utc = self._seen_utc
        if self._reels is None:
            return []
        elapsed_s = self._seen_utc - self._origin_utc
        self._reels.air.extend([(elapsed_s, air_c)])
        now, estimates = self._reels.air.moments(np.array([elapsed_s])), []
        for name, model in self._models.items():
            celsius, errors = model.temperatures(now)
            doubt_k = 2 * float(np.linalg.norm(errors))
            estimates.append(ReelEstimate(name=name, celsius=float(celsius[0]), doubt_k=doubt_k))
        return estimates
