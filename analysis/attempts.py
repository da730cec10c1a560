"""An analysis that the data cannot support gives its reason, so that the others can go on."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..dataset import InputError

Result = TypeVar("Result")


def attempt(work: Callable[..., Result], *arguments: Any, **named: Any) -> Result | str:
    """The result, or the reason that the data cannot give it."""
    try:
        return work(*arguments, **named)
    except InputError as error:
        return str(error)
