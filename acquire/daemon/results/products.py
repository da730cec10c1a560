"""The reports, certificates and exports that the daemon makes from a run.h5."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....dataset.errors import CoaxlabError, InputError
from ....dataset.exporting import FORMATS

_PRODUCT_TIMEOUT_S = 600.0


@dataclass(frozen=True)
class Product:
    """A file that can be made from a run.h5."""

    name: str
    write: Callable[[Path, Path], None]
    """Takes the run.h5 and a new path. Raises CoaxlabError."""


def _command(*arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
    """In a process of its own, so that neither its memory, its time nor its crash can touch a run."""
    # -P keeps the working folder, which may hold uploads, off the import path.
    whole = [sys.executable, "-P", "-X", "utf8", "-m", "coaxlab.cli", *map(str, arguments)]
    try:
        return subprocess.run(whole, input=b"", capture_output=True, timeout=_PRODUCT_TIMEOUT_S, check=False)
    except subprocess.TimeoutExpired:
        raise CoaxlabError(f"`coaxlab {arguments[0]}` took too long; run it on the download") from None


def _write(command: Sequence[str | Path], result: Path, out: Path, flag: str = "--out") -> None:
    done = _command(*command, result, flag, out)
    # `verify` has exit codes for its verdicts too.
    if not out.exists() or (done.returncode and command[0] != "verify"):
        reason = done.stderr.decode(errors="replace").rpartition("coaxlab: ")[2].strip()
        raise (InputError if done.returncode in (2, 4) else CoaxlabError)(reason)


def report(limits: Path | None) -> Product:
    if limits is None:
        return Product("report.html", partial(_write, ["report"]))
    return Product(f"report-{limits.parent.name}.html", partial(_write, ["report", "--limits", limits]))


def comparison(others: Sequence[Path]) -> Product:
    """A report on these, and last on the one that it is made from."""
    return Product("comparison.html", partial(_write, ["report", *others]))


def certificate(limits: Path) -> Product:
    write = partial(_write, ["verify", "--limits", limits], flag="--certificate")
    return Product(f"certificate-{limits.parent.name}.pdf", write)


def verdict_of(result: Path, limits: Path) -> str:
    """As `coaxlab verify --json` gives it."""
    try:
        return str(json.loads(_command("verify", result, "--limits", limits, "--json").stdout)["verdict"])
    except (CoaxlabError, OSError, ValueError, LookupError):
        return "not judged"


EXPORTS = {
    name: Product(name + (suffix or ".zip"), partial(_write, ["export", "--format", name]))
    for name, suffix in FORMATS.items()
}


def formats(method: str) -> list[str]:
    """Those that a run of this method can be downloaded in."""
    return ["h5", *(name for name in EXPORTS if name != "track" or method != "dwell")]
