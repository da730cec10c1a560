"""What an isolation sweep showed of the signal that goes round a cable."""

from .calibration import Pairs, Record


class Leakage(Record):
    """By frequency of the run, as voltages in the receiver's own scale: a reading of 0 dB or 0 dBm is 1."""

    wave: Pairs | None
    """The part that can be subtracted. A meter reads no phase, and has none."""
    left: list[float]
    """The rms size of what stays after that."""
    size: list[float]
    """The rms size of all of it, where it stood out of the noise; otherwise zero."""
