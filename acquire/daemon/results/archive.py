"""Serves what runs have measured. Slow work is shared between clients, and kept off the event loop."""

import asyncio
import hashlib
import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel

from ....dataset import run_folder
from ....dataset.atomic import remove
from ....dataset.errors import CoaxlabError
from ....drivers.clock import host_time
from ..store import Refused, Store
from .history import RunHistory
from .products import Product, comparison

_FRESH_S = 0.9  # just under the page's period
_FOLLOWED_RUNS = 4
_KEPT_COMPARISONS = 10

View = Callable[[RunHistory], BaseModel]


class Archive:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._history = lru_cache(_FOLLOWED_RUNS)(RunHistory)
        self._views: dict[tuple[int, View], tuple[float, bytes]] = {}
        # Waiting on these takes no thread, so a crowd of readers cannot keep a command out.
        self._reading, self._making = asyncio.Lock(), asyncio.Lock()

    async def view(self, number: int, view: View) -> bytes:
        """As JSON, less than a second old."""
        path = self._store.run_folder(number) / run_folder.JOURNAL
        async with self._reading:
            now = host_time()
            self._views = {key: kept for key, kept in self._views.items() if now < kept[0]}
            if (number, view) not in self._views:
                self._views[number, view] = now + _FRESH_S, await asyncio.to_thread(self._read, path, view)
            return self._views[number, view][1]

    def _read(self, path: Path, view: View) -> bytes:
        if not path.exists():
            raise Refused("that run has not begun, or its folder has been moved")
        try:
            return view(self._history(path)).model_dump_json().encode()
        except sqlite3.Error as error:
            raise CoaxlabError(f"cannot read {path}: {error}") from None

    def result(self, number: int) -> Path:
        path = self._store.run_folder(number) / run_folder.RESULT
        if not path.exists():
            raise Refused(f"run {number} has no data yet, or its folder has been moved")
        return path

    async def product(self, number: int, product: Product) -> Path:
        """Made when first asked for, and again once run.h5 has changed."""
        async with self._making:
            return await asyncio.to_thread(_make, self.result(number), product)

    async def comparison(self, numbers: Sequence[int]) -> Path:
        """One report on several runs. Only the last few are kept."""
        async with self._making:
            return await asyncio.to_thread(self._compare, numbers)

    def _compare(self, numbers: Sequence[int]) -> Path:
        results = [self.result(number) for number in numbers]
        stamps = [(number, path.stat().st_mtime_ns) for number, path in zip(numbers, results, strict=True)]
        folder = self._store.folder / "comparisons"
        if not (path := folder / f"{hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]}.html").exists():
            folder.mkdir(exist_ok=True)
            by_age = sorted(folder.glob("*.html"), key=lambda each: each.stat().st_mtime)
            for old in by_age[:-_KEPT_COMPARISONS]:
                with suppress(OSError):  # on Windows, someone may be reading it
                    old.unlink()
            comparison(results[:-1]).write(results[-1], path)
        return path


def _make(result: Path, product: Product) -> Path:
    path = result.parent / "downloads" / product.name
    stamp = result.stat().st_mtime_ns
    if not path.exists() or path.stat().st_mtime_ns != stamp:
        path.parent.mkdir(exist_ok=True)
        remove(path)
        product.write(result, path)
        os.utime(path, ns=(stamp, stamp))
    return path
