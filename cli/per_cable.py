"""Analysing each cable of a file in turn, and printing the answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..terminal import printable
from .printing import print_json, print_warning

if TYPE_CHECKING:
    from ..dataset import Dataset


@dataclass(frozen=True)
class Answer:
    """One cable's result, in both forms."""

    fields: Mapping[str, Any]
    lines: Sequence[str]
    warnings: Sequence[str]


def print_answers(
    data: Dataset,
    names: Sequence[str] | None,
    answer: Callable[[int], Answer],
    blank: Mapping[str, Any],
    as_json: bool,
    degrees: str | None = None,
) -> None:
    """A cable that cannot be analysed gets the fields `blank`, and does not stop the others.

    The text gives temperatures first in `degrees`, or else in the data's own scale.
    """
    from ..analysis.records import own_degrees
    from ..analysis.wording import degrees_first
    from ..dataset import CoaxlabError, InputError, display
    from ..dataset.progress import counting, working

    if unknown := [name for name in names or () if name not in data.cables]:
        raise InputError(f'--cable: there is no "{unknown[0]}"; use {printable(", ".join(data.cables))}')
    answers, failures, degrees = {}, {}, degrees or own_degrees([data])
    chosen = [(index, name) for index, name in enumerate(data.cables) if not names or name in names]
    with working("fitting the cables", len(chosen)):
        for index, name in counting(chosen):
            try:
                answers[index] = answer(index)
            except InputError as error:
                answers[index] = Answer(blank, ["no result"], [f"No result: {error}."])
                failures[printable(name)] = degrees_first(str(error), degrees)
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
        print_json({"cables": cables})
    else:
        for mark in marks:
            print(mark)
        for number, (index, each) in enumerate(answers.items()):
            name = printable(data.cables[index])
            text = degrees_first("\n".join(each.lines), degrees)
            print("\n" * bool(number or marks) + f"{name}: {text}", flush=True)
            for warning in (*_flag_warnings(data, index), *each.warnings):
                print_warning(f"{name}: {degrees_first(warning, degrees)}")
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
