"""A PDF for each cable that a laboratory can sign. docs/how-to/certificate.md is the manual."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...dataset import InputError
from ...dataset.atomic import replacing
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
    document, warnings = typeset([contents(verification, cable) for cable in verification.cables], fonts)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            draft.write_bytes(document)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return warnings
