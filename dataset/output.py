"""The one way out for the files that a user asks for: all of a set appear, whole, or none does."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .atomic import make_folder, replacing_all
from .errors import InputError


@contextmanager
def writing(files: Sequence[Path], overwrite: bool) -> Iterator[list[Path]]:
    """Yield a draft to write for each file. Refuses what is in the way, and explains a failure to write.

    After a failure or Ctrl-C, the drafts are gone, and so are the folders that were made for them.
    """
    made: list[Path] = []
    try:
        for file in files:
            _check(file, overwrite)
        for folder in dict.fromkeys(file.parent for file in files):
            made += [each for each in (*reversed(folder.parents), folder) if not each.exists()]
            make_folder(folder)
        with replacing_all(files) as drafts:
            yield drafts
    except BaseException as error:
        for folder in reversed(made):
            with suppress(OSError):  # as it must, if it holds anything
                folder.rmdir()
        if not isinstance(error, OSError):
            raise
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write {_at_fault(files, error)}: {reason}") from None


def _check(file: Path, overwrite: bool) -> None:
    if file.is_dir():
        raise InputError(f"{file} is a folder; give the name of a file")
    if file.exists() and not file.is_file():
        raise InputError(f"{file} is not an ordinary file")
    if os.path.lexists(file) and not overwrite:
        raise InputError(f"{file} exists; choose another name, or give --overwrite")


def _at_fault(files: Sequence[Path], error: OSError) -> Path:
    """The file that the error names, or else the folder of a set."""
    named = Path(os.fsdecode(error.filename or files[0]))
    return files[0] if len(files) == 1 else named if named in files else named.parent
