"""The names inside a run's folder, and whether a process is working on it."""

from pathlib import Path

RESULT = "run.h5"
JOURNAL = "journal.sqlite"
LOCK = "run.lock"
OUTBOX = "outbox"
TRANSCRIPT = "transcript.jsonl"


def lack(folder: Path) -> str:
    """Why a path that has no journal is no run's folder."""
    return f"it has no {JOURNAL}" if folder.exists() else "there is no such folder"


def is_live(folder: Path) -> bool:
    """Whether a process holds the run's lock. The system frees it when that process dies."""
    from filelock import FileLock, Timeout

    if not (folder / LOCK).exists():
        return False
    try:
        with FileLock(folder / LOCK, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a folder that we may only read, such as an archived copy
        return False
