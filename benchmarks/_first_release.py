"""Version 0.1.0, taken out of git, to time beside this one in the same run."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
from pathlib import Path

from . import timed_process

COMMIT = "da536a9"
_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("acquire", "analysis", "cli", "configs", "dataset", "drivers", "simulators")


def first_release(scratch):
    """An environment in which `python -m coaxlab.cli` is version 0.1.0."""
    package = scratch / "first-release" / "coaxlab"
    if not package.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT, *_PACKAGES], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(package, filter="data")
        (package / "__init__.py").touch()
        ours = [
            _ROOT / folder for folder in ("api", *_PACKAGES)
        ]  # both get the bytecode that pip would write
        subprocess.check_call([sys.executable, "-m", "compileall", "-q", package, *ours])
    return os.environ | {"PYTHONPATH": str(package.parent)}


def side_by_side(scratch, arguments, times=3):
    """Median (seconds, megabytes) of a command now and in 0.1.0, taken in turns.

    `arguments(folder)` gives the command's arguments, for a folder that does not exist yet.
    """
    runs = {"now": (os.environ, []), "first": (first_release(scratch), [])}
    for _ in range(times):
        for name, (environment, costs) in runs.items():
            folder = scratch / f"{name}-{len(list(scratch.iterdir()))}"
            command = [sys.executable, "-m", "coaxlab.cli", *arguments(folder)]
            costs.append(timed_process(command, env=environment, cwd=scratch))
            folder.mkdir(exist_ok=True)
    return [tuple(map(statistics.median, zip(*costs, strict=True))) for _, costs in runs.values()]
