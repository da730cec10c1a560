"""Packages of drivers and emulators, installed on a temporary path."""

import importlib
import re
import sys
from contextlib import contextmanager

import pytest

from . import ROOT


@contextmanager
def installed(folder):
    """Puts a folder on the path, and afterwards forgets what was imported from it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield folder
    for module in folder.glob("*.py"):
        sys.modules.pop(module.stem, None)


def install_package(folder, module, source, groups):
    """Writes what pip would: the module, and a dist-info with its entry points."""
    (folder / f"{module}.py").write_text(source, encoding="utf-8")
    (record := folder / f"{module}-1.0.dist-info").mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {value}\n" for name, value in entries.items())
            for group, entries in groups.items()
        )
    )
    importlib.invalidate_caches()


def entry_points(module, classes):
    """`classes` gives the driver and the emulator for each name."""
    return {
        group: {name: f"{module}:{pair[place]}" for name, pair in classes.items()}
        for place, group in enumerate(("coaxlab.drivers", "coaxlab.emulators"))
    }


def manual_blocks():
    """The code blocks of the page on adding a driver."""
    page = (ROOT / "docs" / "how-to" / "adding-a-driver.md").read_text(encoding="utf-8")
    return re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
