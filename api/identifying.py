"""What `coaxlab identify` does: asks one address who is there, and words its table for a config."""

from collections.abc import Iterator
from typing import Any

import tomli_w

from .acquire.config.loading import ROLES
from .acquire.engine.environment import Environment
from .acquire.engine.locks import claim_bench
from .dataset.errors import CoaxlabError, InputError
from .dataset.schema import read_section
from .drivers.clock import RealClock
from .drivers.connect import connect
from .drivers.errors import LinkError
from .drivers.instrument import Options
from .drivers.recognition import Found, recognise
from .drivers.registry import find_driver
from .drivers.remedies import remedy
from .terminal import printable


def identify(keys: dict[str, Any], timeout: str, device: int | None) -> Found:
    """`keys` are those of a config that say how to reach the instrument."""
    problems: list[str] = []
    options = read_section(Options, keys | {"timeout": timeout}, "-", problems)
    if options is None or problems:
        raise InputError("; ".join(problem.replace("-.", "--", 1) for problem in problems))
    # The lock keeps our questions out of a run's conversation.
    with claim_bench({}, Environment(RealClock(), connect, (options.claim or "",), None)):
        try:
            return recognise(options, device)
        except LinkError as error:
            raise CoaxlabError(f"{options.address}: {error}; {remedy(str(error))}") from None


def describe(found: Found, keys: dict[str, Any]) -> Iterator[str]:
    """Lines of TOML. The reply is a comment, and so is every table after the first."""
    yield from (f"# {printable(line)}" for line in found.reply.splitlines() if line.strip())
    for number, (name, own) in enumerate(found.drivers.items()):
        if number:
            yield from ("", "# Or, in another use:")
        yield from ("# " * bool(number) + line for line in _table(name, keys | own))


def _table(name: str, keys: dict[str, Any]) -> Iterator[str]:
    driver = find_driver(name)
    assert driver is not None
    for role, (base, settings) in ROLES.items():
        if issubclass(driver, base):
            yield f"[bench.{role}]"
            yield from tomli_w.dumps({"driver": name, **keys}).splitlines()
            fields = settings.model_fields | driver.options_type.model_fields
            if needed := [key for key, field in fields.items() if field.is_required() and key not in keys]:
                yield f"# Still to add: {', '.join(needed)}"
            return
