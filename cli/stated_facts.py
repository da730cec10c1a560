"""The flags that say for imported data what a run's config says: who tested what, when, and with what."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from .options import flag

if TYPE_CHECKING:
    from ..dataset import Dataset

_FOR_EACH = "Give it once, or for each cable in turn."
Laboratory = Annotated[str | None, flag("TEXT", "The laboratory's name and address.")]
Customer = Annotated[str | None, flag("TEXT", "Whom the test is for.")]
Operator = Annotated[str | None, flag("TEXT", "Who ran the test.")]
Number = Annotated[str | None, flag("TEXT", "The laboratory's number for the test.")]
Method = Annotated[str | None, flag("TEXT", "The procedure that was followed.")]
Signer = Annotated[str | None, flag("TEXT", "Who will sign the certificate.")]
Tested = Annotated[str | None, flag("DATE", "The day of the test, such as 2026-03-01.")]
Serials = Annotated[
    list[str] | None, flag("TEXT", "A cable's serial number. Give it for each cable in turn.")
]
Lots = Annotated[list[str] | None, flag("TEXT", f"A cable's lot. {_FOR_EACH}")]
Types = Annotated[
    list[str] | None, typer.Option("--type", metavar="TEXT", help=f"A cable's type. {_FOR_EACH}")
]
Instruments = Annotated[
    list[str] | None, flag("[ROLE=]TEXT", "An instrument's model and serial number. Repeat for each.")
]
Dues = Annotated[
    list[str] | None,
    flag("[ROLE=]DATE", "The last day of an instrument's calibration. Repeat for each in turn."),
]


def about_bench(tested: str | None, instruments: Sequence[str], dues: Sequence[str]) -> dict[str, str]:
    """As entries of a dataset's provenance."""
    facts = dict.fromkeys(("started", "updated"), _day("--tested", tested)) if tested else {}
    named = list(_by_role(instruments, []))
    facts |= {f"instrument_{role}": text for role, text in named}
    for role, text in _by_role(dues, [role for role, _ in named]):
        facts[f"calibration_due_{role}"] = _day("--calibration-due", text)
    return facts


def _by_role(texts: Sequence[str], roles: Sequence[str]) -> Iterator[tuple[str, str]]:
    for number, text in enumerate(texts):
        if match := re.fullmatch(r"([\w -]{1,20})=(.*)", text, re.S):
            yield match[1].strip(), match[2].strip()
        else:
            yield roles[number] if number < len(roles) else f"instrument {number + 1}", text


def _day(option: str, text: str) -> str:
    from ..dataset import InputError

    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise InputError(f'{option}: cannot read "{text}" as a date; write it like 2027-03-01') from None


def with_facts(
    datasets: Sequence[Dataset], facts: Mapping[str, str | None], by_cable: Mapping[str, Sequence[str] | None]
) -> list[Dataset]:
    """A flag that contradicts what a run stored is obeyed, and is recorded as a deviation."""
    from ..dataset import InputError

    total, first, stated = sum(len(data.cables) for data in datasets), 0, []
    for key, texts in by_cable.items():
        if texts and len(texts) != total and (len(texts) > 1 or key == "serial"):
            raise InputError(
                f"there are {total} cables and {len(texts)} of --{key}; give it for each in turn"
            )
    for data in datasets:
        new = {key: text for key, text in facts.items() if text}
        for key, texts in by_cable.items():
            if texts:
                new |= {f"{key}_{at + 1}": texts[(first + at) % len(texts)] for at in range(len(data.cables))}
        first += len(data.cables)
        changed = [
            f"The stored {key.replace('_', ' ')}, “{old}”, was replaced by “{text}”."
            for key, text in new.items()
            if (old := data.provenance.get(key, text)) != text
        ]
        new |= {"restated": "\n".join(changed)} if changed else {}
        stated.append(replace(data, provenance={**data.provenance, **new}))
    return stated
