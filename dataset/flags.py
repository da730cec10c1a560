"""Quality flags, one bit each. The numbers are stored in files, so they never change."""

from collections.abc import Iterable
from enum import IntFlag
from functools import reduce
from operator import or_


class Flag(IntFlag):
    """What is wrong with a point. Zero means good."""

    FLOOR = 1
    """Too near the receiver's noise floor."""
    COMPRESSED = 2
    """Above the level at which the receiver is linear."""
    INVALID = 4
    """The instrument gave a sentinel or an error instead of a value."""
    SPIKE = 8
    """Repeated passes over the point disagree."""
    REFERENCE_JUMP = 16
    """The reference moved between the sweeps before and after the cable's."""
    STUCK_SWITCH = 32
    """The cable's path read the same as the reference."""
    DISCONNECTED = 64
    """No signal came through at any frequency."""
    UNSETTLED = 128
    """The cable's loss was still drifting."""
    UNCALIBRATED = 256
    """The difference between the switch's ports was not removed, or a calibrated instrument was replaced."""
    IMPLAUSIBLE = 512
    """The loss changed more than temperature can explain, or the through more than drift can."""
    CHANGED = 1024
    """The cable, or its connection, was no longer as it had been earlier in the run."""


ADVISORY = Flag.UNSETTLED | Flag.UNCALIBRATED | Flag.IMPLAUSIBLE | Flag.CHANGED
"""Flags whose points keep their value. Under any other, the attenuation is NaN."""
DOUBTFUL = Flag.UNSETTLED | Flag.IMPLAUSIBLE | Flag.CHANGED
"""Of those, the flags under which a value may not be the cable's own at the stored temperature."""
REVISIT_K = 3.0
"""A step this near an earlier one is a return to it. If the two disagree, the later is flagged CHANGED."""


def describe(flags: int) -> str:
    """The names of the bits that are set, such as "floor spike"."""
    return " ".join(str(flag.name).lower() for flag in Flag if flags & flag)


def flag_names(flags: int) -> list[str]:
    """As people read them, such as "reference jump"."""
    return [name.replace("_", " ") for name in describe(flags).split()] or ["of an unknown kind"]


def describe_any(flags: Iterable[int]) -> str:
    """The names of the bits that are set in any of these."""
    return describe(int(reduce(or_, set(flags), 0)))
