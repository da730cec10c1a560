"""Tells a sound journal from a damaged one, without changing it."""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from ...dataset.errors import InputError
from .database import APPLICATION_ID, VERSION


def inspect_journal(path: Path) -> None:
    """Raise InputError unless `path` is a sound journal. Opening it would change it, so a copy is tested."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
        if not header.startswith(b"SQLite format 3\0") or header[68:72] != APPLICATION_ID:
            raise InputError(f"{path} is damaged, or is not a coaxlab journal; nothing was changed")
        if int.from_bytes(header[60:64]) > VERSION:
            raise InputError(f"{path} was written by a newer coaxlab; upgrade to resume it")
        with tempfile.TemporaryDirectory() as scratch:
            for part in (path, path.with_name(path.name + "-wal")):
                if part.exists():
                    shutil.copyfile(part, Path(scratch, part.name))
            with closing(sqlite3.connect(Path(scratch, path.name))) as db:
                verdict = db.execute("PRAGMA integrity_check(1)").fetchone()[0]
                for (value,) in db.execute("SELECT value FROM facts"):
                    json.loads(value)
    except (sqlite3.Error, ValueError) as error:
        verdict = str(error)
    except OSError as error:
        raise InputError(f"cannot inspect {path}: {error}") from None
    if verdict != "ok":
        raise InputError(f"{path} is damaged ({' '.join(verdict.split())}); nothing was changed")
