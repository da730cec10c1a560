"""The names of a run's statuses and events. They are stored in files, so they never change."""

from enum import StrEnum


class Name(StrEnum):
    """A fixed word, which compares, prints and is stored as plain text."""

    def __repr__(self) -> str:
        return repr(self.value)


class Status(Name):
    """Whether a run is going, or how it ended."""

    RUNNING = "running"
    COMPLETE = "complete"
    INTERRUPTED = "interrupted"
    ABORTED = "aborted"
    FAILED = "failed"


class EventKind(Name):
    """What an event is about. Each ending has the kind that is spelt like its status."""

    STARTED = "started"
    RESUMED = "resumed"
    SWAPPED = "swapped"
    STEP = "step"
    ZEROED = "zeroed"
    SWEPT = "swept"
    FLAGGED = "flagged"
    CABLE_LOST = "cable-lost"
    CABLE_BACK = "cable-back"
    CABLE_CHANGED = "cable-changed"
    INACCURATE = "inaccurate"
    NOTICE = "notice"
    REMARK = "remark"
    """Unlike a notice, it tells of no departure from the plan."""
    AMENDED = "amended"
    RETAKE = "retake"
    RETRY = "retry"
    INSTRUMENT_LOST = "instrument-lost"
    INSTRUMENT_BACK = "instrument-back"
    DWELL_RESTARTED = "dwell-restarted"
    CHAMBER_ALARM = "chamber-alarm"
    CHAMBER_TROUBLE = "chamber-trouble"
    CHAMBER_RESTORED = "chamber-restored"
    PROMPT = "prompt"
    PAUSED = "paused"
    CONTINUED = "continued"
    UNSAFE = "unsafe"
    COMPLETE = "complete"
    INTERRUPTED = "interrupted"
    ABORTED = "aborted"
    FAILED = "failed"
