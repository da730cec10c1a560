"""Measure and model coaxial cable loss against frequency and temperature.

These functions take strings or paths, work on any thread, print nothing, install no signal handler, and
raise only CoaxlabError. Each name is imported on first use, so that `import coaxlab` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .dataset.late_names import late_names

if TYPE_CHECKING:
    from .acquire.control import Control, Progress, Prompt
    from .acquire.engine.outcome import Outcome
    from .amending import Amended, amend
    from .analysing import fit, load
    from .analysis import Fit
    from .calibrating import PortOffsets, calibrate
    from .checking import CheckFailed, CheckReport, check
    from .dataset import CoaxlabError, Dataset, Event, Flag, InputError, ReadOptions, export
    from .importing import load_watch
    from .parking import ParkReport, park
    from .replaying import ReplayOutcome, replay
    from .running import resume, run

    __version__: str

__all__ = [
    "Amended",
    "CheckFailed",
    "CheckReport",
    "CoaxlabError",
    "Control",
    "Dataset",
    "Event",
    "Fit",
    "Flag",
    "InputError",
    "Outcome",
    "ParkReport",
    "PortOffsets",
    "Progress",
    "Prompt",
    "ReadOptions",
    "ReplayOutcome",
    "__version__",
    "amend",
    "calibrate",
    "check",
    "export",
    "fit",
    "load",
    "load_watch",
    "park",
    "replay",
    "resume",
    "run",
]

_find = late_names(
    __name__,
    {
        ".acquire.control": ("Control", "Progress", "Prompt"),
        ".acquire.engine.outcome": ("Outcome",),
        ".amending": ("Amended", "amend"),
        ".analysing": ("fit", "load"),
        ".analysis": ("Fit",),
        ".calibrating": ("PortOffsets", "calibrate"),
        ".checking": ("CheckFailed", "CheckReport", "check"),
        ".dataset": ("CoaxlabError", "Dataset", "Event", "Flag", "InputError", "ReadOptions", "export"),
        ".importing": ("load_watch",),
        ".parking": ("ParkReport", "park"),
        ".replaying": ("ReplayOutcome", "replay"),
        ".running": ("resume", "run"),
    },
)


def __getattr__(name: str) -> Any:
    return import_module("importlib.metadata").version("coaxlab") if name == "__version__" else _find(name)


def __dir__() -> list[str]:
    return __all__
