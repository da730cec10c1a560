"""What it means for a run's sweeps that an instrument was replaced on resuming."""

from ...dataset.flags import Flag
from ...dataset.run_state import EventKind
from ..storage import facts
from ..storage.events import RunLog


def swap_flags(log: RunLog) -> int:
    """For every point from now on, and says why. Call it once the instruments have been greeted."""
    journal = log.journal
    calibration = journal.get(facts.CALIBRATION)
    reasons = "; ".join(calibration.other_instruments(journal.get(facts.IDENTITIES))) if calibration else ""
    if not reasons:
        return 0
    news = f"the calibration no longer applies, so further sweeps are flagged uncalibrated: {reasons}"
    log.event(EventKind.INACCURATE, news)
    return int(Flag.UNCALIBRATED)
