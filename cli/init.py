"""`coaxlab init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ..configs import starters
from .options import flag


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The config to write.")],
    bench: Annotated[str, flag("NAME", f"One of: {', '.join(starters())}.")] = "paper",
) -> None:
    """Write a commented starter config."""
    from ..dataset.errors import InputError
    from ..dataset.output import writing
    from ..dataset.schema import unknown

    if bench not in starters():
        raise InputError(f"--bench {bench}: {unknown('bench', bench, starters())}")
    if os.path.lexists(file):
        raise InputError(f"{file} already exists; choose another name")
    with writing([file], overwrite=False) as (draft,):
        draft.write_text(starters()[bench].read_text(encoding="utf-8"), encoding="utf-8")
    print(f'Wrote {file}. Rehearse it with: coaxlab check "{file}" --simulate')


COMMANDS = {"init": init}
