"""What a disk may hold after a power cut: what was synced, and any part of what was not.

It learns of syncs by watching `os.fsync` and SQLite's own file layer, so it takes nothing on trust from the
code under test. It needs POSIX.
"""

import _sqlite3
import ctypes
import os
import stat
from contextlib import contextmanager
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int64, c_void_p
from pathlib import Path
from unittest.mock import patch

_SECTOR = 512
_OPEN = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_int, c_void_p)
_WRITE = CFUNCTYPE(c_int, c_void_p, c_void_p, c_int, c_int64)
_SYNC = CFUNCTYPE(c_int, c_void_p, c_int)
_KEEP = []  # SQLite may call a hook for as long as a file stays open


class _Vfs(ctypes.Structure):
    _fields_ = (("sizes", c_int * 3), ("links", c_void_p * 3), ("open", c_void_p))


class _Methods(ctypes.Structure):
    _fields_ = (
        *(("version", c_int), ("close", c_void_p), ("read", c_void_p), ("write", c_void_p)),
        *(("truncate", c_void_p), ("sync", c_void_p), ("others", c_void_p * 13)),
    )


class Disk:
    """Follows one folder. `moment()` is called around every sync, and after each of SQLite's writes."""

    def __init__(self, root):
        self.moment = lambda: None
        self._handles, self._synced, self._listed = {}, {}, {}
        self._root = self._hold(root)

    def _hold(self, path):
        """Kept open, so that no inode is used twice, and no closing drops one of SQLite's locks."""
        inode = Path(path).stat().st_ino
        if inode not in self._handles:
            self._handles[inode] = os.open(path, os.O_RDONLY)
        return inode

    def _now(self, inode):
        handle = self._handles[inode]
        if not stat.S_ISDIR(os.fstat(handle).st_mode):
            return os.pread(handle, os.fstat(handle).st_size, 0)
        folder = Path(f"/proc/self/fd/{handle}")
        return {name: self._hold(folder / name) for name in sorted(os.listdir(handle))}  # noqa: PTH208

    def _sync(self, path):
        self.moment()
        inode = self._hold(path)
        now = self._now(inode)
        (self._listed if isinstance(now, dict) else self._synced)[inode] = now
        self.moment()

    def image(self, target, dice, inode=None):
        """Write one state in which a cut at this moment could leave the folder."""
        inode = inode or self._root
        now = self._now(inode)
        if isinstance(now, bytes):
            target.write_bytes(_torn(self._synced.get(inode, b""), now, dice))
            return
        target.mkdir()
        listed = self._listed.get(inode, {})
        for name in sorted({*listed, *now}):
            if kept := dice.choice((listed, now)).get(name):
                self.image(target / name, dice, kept)

    @contextmanager
    def watching(self):
        library = ctypes.CDLL(getattr(_sqlite3, "__file__", None))
        library.sqlite3_vfs_find.restype = POINTER(_Vfs)
        vfs = library.sqlite3_vfs_find(None).contents
        original = vfs.open

        def open_file(system, name, file, flags, granted):
            code = _OPEN(original)(system, name, file, flags, granted)
            if code == 0 and name:
                self._hook(file, Path(os.fsdecode(c_char_p(name).value)))
            return code

        _KEEP.append(hook := _OPEN(open_file))
        vfs.open = ctypes.cast(hook, c_void_p)
        try:
            with patch("os.fsync", lambda handle: self._sync(f"/proc/self/fd/{handle}")):
                yield self
        finally:
            vfs.open, self.moment = original, lambda: None
            for handle in self._handles.values():
                os.close(handle)

    def _hook(self, file, path):
        slot = c_void_p.from_address(file)
        real = _Methods.from_address(slot.value)
        ours = _Methods.from_buffer_copy(real)

        def write(*arguments):
            code = _WRITE(real.write)(*arguments)
            self.moment()
            return code

        def sync(*_):
            self._sync(path)
            if path.name.endswith("-wal"):  # SQLite syncs the folder with a new log
                self._listed.setdefault(self._hold(path.parent), {})[path.name] = self._hold(path)
            return 0

        hooks = _WRITE(write), _SYNC(sync)
        ours.write, ours.sync = (ctypes.cast(hook, c_void_p) for hook in hooks)
        _KEEP.append((ours, hooks))
        slot.value = ctypes.addressof(ours)


def _torn(synced, now, dice):
    """What was not synced is all lost, all there, or there by the sector."""
    if synced == now or (share := dice.choice((0.0, 1.0, dice.random(), 1 - dice.random() / 50))) == 1:
        return now
    size = dice.choice((len(synced), len(now), dice.randint(*sorted((len(synced), len(now))))))
    old, new = synced.ljust(size, b"\0"), now.ljust(size, b"\0")
    sectors = ((new if dice.random() < share else old)[at : at + _SECTOR] for at in range(0, size, _SECTOR))
    return b"".join(sectors)[:size]
