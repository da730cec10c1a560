"""A PDF for each cable that a laboratory can sign. docs/how-to/limits.md is the manual."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path

from ...dataset import InputError
from ...dataset.output import writing
from ...dataset.progress import counting, working
from ..limits import Verification


def write_certificate(
    verification: Verification, path: str | os.PathLike[str], *, fonts: Sequence[str | os.PathLike[str]] = ()
) -> list[str]:
    """Write one PDF, with a certificate for each cable. Returns its warnings, such as of a missing glyph.

    `fonts` are TrueType or OpenType files, for scripts that the built-in font lacks. A file that has the
    name already may have gone to a customer, so it is kept under another, and a warning says which.
    """
    from .contents import contents
    from .pages import typeset

    target = Path(path)
    if target.suffix.lower() != ".pdf":  # so that a slip cannot overwrite the data
        raise InputError(f"{target}: the certificate is a PDF, so its name must end in .pdf")
    with working("drawing the certificates' figures", len(verification.cables)):
        certificates = [contents(verification, cable) for cable in counting(verification.cables)]
    with working("setting the certificates", len(certificates)):
        document, warnings = typeset(certificates, fonts)
    kept = [_spare_name(target)] if os.path.isfile(target) else []  # noqa: PTH113 (it never raises)
    with writing([target, *kept], overwrite=True) as (draft, *copies):
        draft.write_bytes(document)
        for copy in copies:
            copy.write_bytes(target.read_bytes())
    return [*warnings, *(f"{target} was there already; the earlier one is now {name}" for name in kept)]


def _spare_name(target: Path) -> Path:
    names = (target.with_stem(f"{target.stem}-earlier-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))
