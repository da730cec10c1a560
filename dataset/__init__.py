"""The data model, and reading and writing it."""

from typing import TYPE_CHECKING

from .late_names import late_names

if TYPE_CHECKING:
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

__getattr__ = late_names(
    __name__,
    {
        ".errors": ("CoaxlabError", "InputError"),
        ".exporting": ("export",),
        ".flags": ("Flag",),
        ".importing.options": ("ReadOptions",),
        ".importing.reader": ("load",),
        ".model": ("ChamberLog", "Dataset", "Event"),
        ".track": ("Track",),
    },
)


def __dir__() -> list[str]:
    return __all__
