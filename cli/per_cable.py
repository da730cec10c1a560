"""What the analysis commands share: their options, and analysing each cable of a file in turn."""

from __future__ import annotations

import dataclasses
import json
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..terminal import printable

if TYPE_CHECKING:
    from ..dataset import Dataset

DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="A run, or any file that `import` reads.")]
MoreFiles = Annotated[
    list[Path] | None, typer.Argument(metavar="MORE", help="The same cable at other temperatures.")
]
ModelName = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="M",
        help="The papers' equalizer, three-term, absorptive or reflective; curved, rough, plated, clad, thin "
        "or smooth; or auto, for the best by cross-validation.",
    ),
]
Robust = Annotated[bool, typer.Option("--robust", help="Leave the outliers out of the fit.")]
Weights = Annotated[bool, typer.Option("--weights", help="Weight each point by its stored uncertainty.")]
CableNames = Annotated[list[str] | None, typer.Option("--cable", metavar="NAME", help="Only this cable.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@dataclass(frozen=True)
class Answer:
    """One cable's result, in both forms."""

    fields: Mapping[str, Any]
    lines: Sequence[str]
    warnings: Sequence[str]


def quantity(flag: str, text: str, kind: str) -> float:
    from ..dataset import InputError
    from ..dataset.units import parse_quantity

    try:
        return parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def given(**arguments: tuple[str, str | None, str]) -> dict[str, Any]:
    """The value of each (flag, text, kind) that was given."""
    return {
        name: quantity(flag, text, kind) for name, (flag, text, kind) in arguments.items() if text is not None
    }


def pair(flag: str, text: str, example: str, first_kind: str) -> tuple[float, float]:
    """A quantity and a frequency."""
    from ..dataset import InputError

    parts = re.split(r"@|\bat\b|\bto\b|\.\.|(?<=z)\s*[-–]", text)
    if len(parts) != 2:
        raise InputError(f'{flag}: cannot read "{text}"; write it like "{example}"')
    return quantity(flag, parts[0].strip(), first_kind), quantity(flag, parts[1].strip(), "frequency")


def print_answers(
    data: Dataset,
    names: Sequence[str] | None,
    answer: Callable[[int], Answer],
    blank: Mapping[str, Any],
    as_json: bool,
) -> None:
    """A cable that cannot be analysed gets the fields `blank`, and does not stop the others."""
    from ..dataset import CoaxlabError, InputError, display

    if unknown := [name for name in names or () if name not in data.cables]:
        raise InputError(f'--cable: there is no "{unknown[0]}"; use {printable(", ".join(data.cables))}')
    answers, failures = {}, {}
    for index, name in enumerate(data.cables):
        try:
            if not names or name in names:
                answers[index] = answer(index)
        except InputError as error:
            answers[index] = Answer(blank, ["no result"], [f"No result: {error}."])
            failures[printable(name)] = str(error)
    if not answers:
        raise InputError("the data holds no cable")
    failed = "\n  ".join(f"{name}: {reason}" for name, reason in failures.items())
    if len(failures) == len(answers):
        reasons = set(failures.values())
        raise InputError(reasons.pop() if len(reasons) == 1 else failed)

    marks = display.marks(data)
    if as_json:
        general = [*marks, *data.provenance.get("warnings", "").splitlines()]
        cables = [
            {"name": data.cables[index], **each.fields}
            | {"warnings": [*general, *_flag_warnings(data, index), *each.warnings]}
            for index, each in answers.items()
        ]
        print(json.dumps(_plain({"cables": cables}), indent=2, allow_nan=False))
    else:
        for mark in marks:
            print(mark)
        for number, (index, each) in enumerate(answers.items()):
            name = printable(data.cables[index])
            print("\n" * bool(number or marks) + f"{name}: " + "\n".join(each.lines), flush=True)
            for warning in (*_flag_warnings(data, index), *each.warnings):
                print(f"warning: {name}: {warning}", file=sys.stderr)
    if failures:
        raise CoaxlabError(f"no result for {len(failures)} of {len(answers)} cables:\n  {failed}")


def _flag_warnings(data: Dataset, index: int) -> list[str]:
    import numpy as np

    from ..dataset.flags import ADVISORY, describe

    flags, valued = data.flags[index], np.isfinite(data.attenuation_db[index])
    warnings = [
        f'Points flagged "{describe(flag)}" are used as they are: {count} of {valued.sum()}.'
        for flag in ADVISORY
        if (count := np.count_nonzero(flags[valued] & int(flag)))
    ]
    if lost := np.count_nonzero(flags[~valued]):
        kinds = describe(int(np.bitwise_or.reduce(flags[~valued])) & ~int(ADVISORY))
        warnings.append(f"Points that were flagged and have no value: {lost} ({kinds}).")
    return warnings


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
