"""The names of files that Windows forbids."""

import errno
import os
import re
from pathlib import Path, PureWindowsPath

ON_WINDOWS = os.name == "nt"

_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.I)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')


def plain_name(name: str) -> str:
    """The last part of a path, fit for any system. Readers go by its suffix, and may name a cable by it."""
    plain = _FORBIDDEN.sub("_", PureWindowsPath(name).name).rstrip(". ")
    plain = plain.encode(errors="replace")[-200:].decode(errors="ignore")
    return f"_{plain}" if not plain or _DEVICE.fullmatch(plain) else plain


def insist_on_allowed(path: Path) -> None:
    """Raise OSError for a name that Windows would take for a device or a hidden stream, or would change."""
    for name in path.parts[bool(path.anchor) :] if ON_WINDOWS else ():
        if _DEVICE.fullmatch(name):
            reason = f"Windows keeps the name {name} for a device"
        elif found := _FORBIDDEN.search(name):
            reason = f"Windows allows no {found[0]!r} in a name"
        elif name != ".." and name.endswith((".", " ")):
            reason = "Windows allows no name that ends in a dot or a space"
        else:
            continue
        raise OSError(errno.EINVAL, reason, str(path))
