"""What a check finds."""

from typing import NamedTuple


class Finding(NamedTuple):
    """Something that would spoil a run, and what to try."""

    message: str
    remedy: str
