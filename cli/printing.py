"""What several commands print alike: JSON, warnings, and text that came from outside."""

import dataclasses
import json
import math
import sys
from collections.abc import Mapping
from typing import Any

from ..terminal import printable


def printable_lines(text: str) -> str:
    """As `printable`, but keeping the line breaks."""
    return "\n".join(map(printable, text.split("\n")))


def print_error(error: Exception) -> None:
    print(printable_lines(f"coaxlab: {error}"), file=sys.stderr)


def print_warning(text: str) -> None:
    print(printable(f"warning: {text}"), file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    """As JSON's own types. It has no NaN or infinity, so those become null."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
