"""What the library's functions share: how they take paths, and which errors they let out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .dataset.errors import CoaxlabError, InputError
from .drivers.errors import InstrumentError

PathLike = str | os.PathLike[str]


def as_path(given: PathLike, what: str) -> Path:
    """`what` names the argument, for the error."""
    if not isinstance(given, str | os.PathLike) or "\0" in os.fspath(given):
        raise InputError(f"{what} must be a path, not {given!r:.60}")
    return Path(given)


@contextmanager
def own_errors() -> Iterator[None]:
    """Raise what the system or an instrument refuses as one of coaxlab's errors, with the same message."""
    try:
        yield
    except OSError as error:
        raise InputError(str(error)) from error
    except InstrumentError as error:
        raise CoaxlabError(str(error)) from error
