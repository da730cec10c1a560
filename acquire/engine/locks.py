"""Keeps two processes from one instrument or one run. The system frees a lock when its process dies."""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ...dataset import run_folder
from ...dataset.errors import CoaxlabError
from ..bench.instruments import Bench
from ..config.model import Slots
from .environment import Environment

_LONGEST_GLANCE_S = 180.0  # at an instrument that is silent until it times out


@contextmanager
def claim_bench(slots: Slots, environment: Environment) -> Iterator[Bench]:
    """Lock the environment's addresses against other processes. Instruments open as they are first used."""
    with ExitStack() as stack:
        for address in sorted({address.casefold() for address in environment.addresses}):
            stack.enter_context(claim_address(address))
        bench = Bench(slots, environment.connect, environment.clock)
        stack.callback(bench.close)
        yield bench


@contextmanager
def claim_address(address: str) -> Iterator[None]:
    """Lock one address, given in lower case, against other processes."""
    with ExitStack() as stack:
        try:
            with _lock(address, "glance", _LONGEST_GLANCE_S):
                stack.enter_context(_lock(address, "lock", 0))
        except Timeout:
            raise CoaxlabError(f"another coaxlab process is using {address}") from None
        yield


@contextmanager
def glancing_at(addresses: Iterable[str]) -> Iterator[bool]:
    """Hold addresses for one reading, if all are free. A claim waits for this, and then succeeds."""
    with ExitStack() as stack:
        free = True
        try:
            for address in sorted({address.casefold() for address in addresses}):
                stack.enter_context(_lock(address, "glance", 1))
                stack.enter_context(_lock(address, "lock", 0))
        except Timeout:
            free = False
        yield free


def _lock(address: str, kind: str, timeout_s: float) -> BaseFileLock:
    path = _lock_folder() / f"{hashlib.sha256(address.encode()).hexdigest()[:24]}.{kind}"
    return FileLock(path, timeout=timeout_s, mode=0o666)


def _lock_folder() -> Path:
    # Shared by all users, since the daemon and an engineer are seldom the same one.
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir(), "coaxlab-locks")
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    return folder


@contextmanager
def claim_folder(folder: Path) -> Iterator[None]:
    """Lock a run's folder against other processes."""
    # Not at once: a reader holds the lock for an instant, to see whether the run is alive.
    lock = FileLock(folder / run_folder.LOCK, timeout=1)
    try:
        lock.acquire()
    except Timeout:
        raise CoaxlabError(f"another coaxlab process is working on {folder}") from None
    try:
        yield
    finally:
        lock.release()
