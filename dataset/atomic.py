"""Files that appear whole or not at all."""

import os
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .file_names import insist_on_allowed

_WAITS_S = (0.02, 0.08, 0.2, 0.7)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path beside `path` to write. If the block succeeds, it is synced and renamed to `path`."""
    with replacing_all([path]) as (draft,):
        yield draft


@contextmanager
def replacing_all(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """As `replacing`, for a set. None is renamed until all are synced, and Ctrl-C then waits for the last."""
    for path in paths:
        insist_on_allowed(path)
    drafts = [path.with_name(f".{secrets.token_hex(4)}.partial{path.suffix}") for path in paths]
    try:
        yield drafts
        for draft in drafts:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        try:
            for draft, path in zip(drafts, paths, strict=True):
                rename(draft, path)
        except KeyboardInterrupt:
            for draft, path in zip(drafts, paths, strict=True):
                if draft.exists():
                    rename(draft, path)
            raise
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()


def rename(old: Path, new: Path) -> Path:
    """Rename a file or a folder, so that a power cut does not undo it."""
    _when_free(lambda: old.replace(new), new)
    _sync_folder(new.parent)
    return new


def remove(path: Path) -> None:
    """Delete a file, if it is there."""
    _when_free(lambda: path.unlink(missing_ok=True), path)


def make_folder(folder: Path) -> None:
    """Make a folder and those above it, so that a power cut does not undo it."""
    insist_on_allowed(folder)
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        _sync_folder(each.parent)


def remove_drafts(folder: Path) -> None:
    """Delete what a killed writer left behind. Only for a folder that the caller has locked."""
    for draft in folder.glob(".????????.partial*"):
        with suppress(OSError):
            draft.unlink()


def _when_free(change: Callable[[], object], path: Path) -> None:
    """Windows refuses to change a file that is open. A virus scanner soon lets go, and Excel does not."""
    for wait_s in (*_WAITS_S, None):
        try:
            change()
            return
        except PermissionError as error:
            if wait_s is None:
                reason = f"{error.strerror}; if another program has it open, close it there"
                raise PermissionError(error.errno, reason, str(path)) from None
            time.sleep(wait_s)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and journals its renames anyway
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
