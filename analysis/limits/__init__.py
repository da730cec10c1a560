"""Whether cables meet their limits. docs/how-to/limits.md is the manual."""

from .decision import Finding
from .loss_table import LimitCheck, check_limits
from .reading import read_limits
from .specification import Limits
from .verification import CableVerdict, Verification, verify

__all__ = [
    "CableVerdict",
    "Finding",
    "LimitCheck",
    "Limits",
    "Verification",
    "check_limits",
    "read_limits",
    "verify",
]
