"""The limits that a run is judged by. The data folder keeps one copy of each set, for as long as its runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from ....dataset.atomic import make_folder, replacing
from ....dataset.errors import InputError
from ....dataset.file_names import plain_name
from ....dataset.model import Dataset
from .submission_policy import reaches_out

_MOST_BYTES = 2_000_000


class LimitFiles(NamedTuple):
    """A limits file, and the tables that it names."""

    name: str
    files: Mapping[str, bytes]
    """By name, the limits file included."""


def gather_limits(path: Path) -> LimitFiles:
    """Read and check a limits file, whose tables must lie beside it. Raises InputError."""
    tables: list[Path] = []
    _read(path, tables.append)
    return LimitFiles(path.name, {each.name: each.read_bytes() for each in (path, *tables)})


def checked_limits(name: str, files: Mapping[str, bytes]) -> LimitFiles:
    """The limits among some files that were sent. They reach no other file. Raises InputError."""
    if name not in files:
        raise InputError(f"limits: {name} was not sent")
    with tempfile.TemporaryDirectory() as scratch:
        for each, content in files.items():
            if len(content) <= _MOST_BYTES:
                Path(scratch, plain_name(each)).write_bytes(content)
            elif each == name:
                raise InputError(f"limits: {name} is larger than {_MOST_BYTES // 10**6} MB")
        try:
            limits = gather_limits(Path(scratch, plain_name(name)))
        except InputError as error:
            said = str(error).replace(scratch + os.sep, "").replace("\n  ", " ")
            raise InputError(f"limits: {said}") from None
    for used in limits.files:  # one would have overwritten the other, on Windows if they differ only in case
        alike = [each for each in files if plain_name(each).casefold() == used.casefold()]
        if len({files[each] for each in alike}) > 1:
            raise InputError(f"limits: {' and '.join(alike)} cannot be told apart by name; rename one")
    return limits


def keep_limits(data_folder: Path, limits: LimitFiles) -> str:
    """Returns the limits file's place in the data folder."""
    digest = hashlib.sha256(repr(sorted(limits.files.items())).encode()).hexdigest()[:16]
    make_folder(folder := data_folder / "limits" / digest)
    for name, content in limits.files.items():
        if not (folder / name).exists():
            with replacing(folder / name) as draft:
                draft.write_bytes(content)
    return f"limits/{digest}/{limits.name}"


def _read(path: Path, seen: Callable[[Path], object]) -> None:
    from ....analysis.limits.reading import read_limits
    from ....dataset.importing.reader import load_alone

    def read_table(table: Path) -> Dataset:
        if table.parent != path.parent or table.name == "..":
            raise InputError("give only the name of a file that lies beside the limits")
        if not table.is_file() or reaches_out(table):
            raise InputError(f"{table.name} is missing or damaged, or refers to other files")
        seen(table)
        return load_alone(table, limits=True)

    read_limits(path, read_table)
