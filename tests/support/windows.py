"""What Windows does differently, as far as another system can imitate it."""

import builtins
import errno
import io
import os
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from coaxlab.dataset import atomic, file_names


@contextmanager
def as_on_windows(code_page="cp1252"):
    """Text files default to the code page, and a file that is open can be neither renamed nor deleted.

    Yields `held`, the paths that other programs have open, and `waited`, each pause for one to let go.
    """
    system = SimpleNamespace(held=set(), waited=[])
    opening = io.open

    def in_code_page(file, mode="r", buffering=-1, encoding=None, *more, **named):
        legacy = "b" not in mode and encoding in (None, "locale")
        return opening(file, mode, buffering, code_page if legacy else encoding, *more, **named)

    def unless_open(change):
        def changed(*paths, **named):
            for path in (Path(each).absolute() for each in paths):
                if any(each == path or path in each.parents for each in system.held | _open_here()):
                    raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return change(*paths, **named)

        return changed

    with pytest.MonkeyPatch.context() as patch:
        for module in (io, builtins):
            patch.setattr(module, "open", in_code_page)
        for name in ("replace", "rename", "unlink", "remove"):
            patch.setattr(os, name, unless_open(getattr(os, name)))
        patch.setattr(file_names, "ON_WINDOWS", True)
        patch.setattr(atomic, "time", SimpleNamespace(sleep=lambda seconds: system.waited.append(seconds)))
        yield system


def _open_here():
    files = set()
    for handle in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            files.add(handle.readlink())
    return {file for file in files if not file.name.endswith("lock")}  # filelock has its own way there
