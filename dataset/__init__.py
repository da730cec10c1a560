"""The data model, and reading and writing it."""

from .errors import CoaxlabError, InputError
from .exporting import export
from .flags import Flag
from .importing.options import ReadOptions
from .importing.reader import load
from .model import ChamberLog, Dataset, Event
from .track import Track

__all__ = [
    "ChamberLog",
    "CoaxlabError",
    "Dataset",
    "Event",
    "Flag",
    "InputError",
    "ReadOptions",
    "Track",
    "export",
    "load",
]
