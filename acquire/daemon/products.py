"""The report and the exports that the daemon makes from a run.h5."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...dataset.errors import CoaxlabError, InputError
from ...dataset.exporting import FORMATS

_PRODUCT_TIMEOUT_S = 600.0


@dataclass(frozen=True)
class Product:
    """A file that can be made from a run.h5."""

    suffix: str
    write: Callable[[Path, Path], None]
    """Takes the run.h5 and a new path. Raises CoaxlabError."""


def _write(command: list[str], result: Path, out: Path) -> None:
    """In a process of its own, so that neither its memory, its time nor its crash can touch a run."""
    # -P keeps the working folder, which may hold uploads, off the import path.
    arguments = [sys.executable, "-P", "-X", "utf8", "-m", "coaxlab.cli", *command, result, "--out", out]
    try:
        done = subprocess.run(
            list(map(str, arguments)), input=b"", capture_output=True, timeout=_PRODUCT_TIMEOUT_S, check=False
        )
    except subprocess.TimeoutExpired:
        raise CoaxlabError(f"`coaxlab {command[0]}` took too long; run it on the download") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").rpartition("coaxlab: ")[2].strip()
        raise (InputError if done.returncode == 2 else CoaxlabError)(reason)


REPORT = Product(".html", partial(_write, ["report"]))
EXPORTS = {
    name: Product(suffix or ".zip", partial(_write, ["export", "--format", name]))
    for name, suffix in FORMATS.items()
}
