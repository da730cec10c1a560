"""A PDF for each cable that a laboratory can sign. docs/how-to/limits.md is the manual."""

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

    `fonts` are TrueType or OpenType files, for scripts that the built-in font lacks.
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
    with writing([target], overwrite=True) as (draft,):
        draft.write_bytes(document)
    return warnings
