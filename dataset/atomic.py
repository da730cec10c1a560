"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path beside `path` to write. If the block succeeds, it is synced and renamed to `path`."""
    draft = path.with_name(f".{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        rename(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def rename(old: Path, new: Path) -> Path:
    """Rename a file or a folder, so that a power cut does not undo it."""
    old.replace(new)
    _sync_folder(new.parent)
    return new


def make_folder(folder: Path) -> None:
    """Make a folder and those above it, so that a power cut does not undo it."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        _sync_folder(each.parent)


def remove_drafts(folder: Path) -> None:
    """Delete what a killed writer left behind. Only for a folder that the caller has locked."""
    for draft in folder.glob(".????????.partial*"):
        with suppress(OSError):
            draft.unlink()


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and journals its renames anyway
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
