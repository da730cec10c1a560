"""Changing the plan of a run that has begun."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from pydantic import ValidationError

from .acquire.config.amendment import Amendment, AmendmentRefused
from .acquire.engine.locks import claim_folder
from .acquire.results.snapshot import Snapshots
from .acquire.storage.amendments import Amended, make_amendment
from .acquire.storage.inspection import inspect_journal
from .acquire.storage.journal import Journal
from .acquire.storage.run_folder import stored_config
from .calls import PathLike, as_path, own_errors
from .dataset import run_folder
from .dataset.errors import CoaxlabError, InputError, problem_list
from .drivers.clock import RealClock

__all__ = ["Amended", "amend", "amend_folder", "has_begun", "write_result"]

_STARTING_S = 10.0


@own_errors()
def amend(
    folder: PathLike,
    *,
    add_temperature: str | Sequence[str] = (),
    skip_step: int | Sequence[int] = (),
    retake_step: int | Sequence[int] = (),
    drop_cable: str | Sequence[str] = (),
    note: str = "",
    key: str | None = None,
) -> Amended:
    """Change the run in `folder`. One that is going takes the change up; any other waits for `resume`.

    Temperatures carry their unit, like "50 C", and steps count from 1. An amendment that does not fit raises
    InputError, and changes nothing.

    It is safe to call again after a crash: a call with the `key` of an earlier one changes nothing. With no
    key, neither does a copy of the last amendment, until the run has completed.
    """
    try:
        amendment = Amendment.model_validate(
            {
                "add_temperature": add_temperature,
                "skip_step": skip_step,
                "retake_step": retake_step,
                "drop_cable": drop_cable,
                "note": note,
            }
        )
    except ValidationError as error:
        problems = [f"{item['loc'][0]}: {item['msg']}" for item in error.errors()]
        raise AmendmentRefused(problem_list("the amendment", problems)) from None
    return amend_folder(as_path(folder, "folder"), amendment, None if key is None else str(key))


def amend_folder(folder: Path, amendment: Amendment, key: str | None, *, snapshot: bool = True) -> Amended:
    """With `snapshot`, run.h5 is written again, unless a process is working on the run and will do that."""
    path = folder / run_folder.JOURNAL
    if not path.is_file():
        raise InputError(f"{folder} holds no run to amend: {run_folder.lack(folder)}")
    if not (live := run_folder.is_live(folder)):
        inspect_journal(path)
    try:
        if live and not has_begun(folder):
            RealClock().sleep(_STARTING_S, wake=lambda: has_begun(folder))
            if not has_begun(folder):
                raise CoaxlabError(f"the run in {folder} is only just starting; try again in a moment")
        with closing(Journal(path)) as journal:
            amended = make_amendment(journal, amendment, key)
            if snapshot and not live:
                write_result(journal)
    except sqlite3.Error as error:
        raise CoaxlabError(f"cannot read {path}: {error}") from None
    return amended


def has_begun(folder: Path) -> bool:
    """Whether the run has its first event. Until then it may be setting its journal up, alone."""
    if not (path := folder / run_folder.JOURNAL).exists():
        return False
    with closing(Journal(path, read_only=True)) as journal:
        return journal.count("events") > 0


def write_result(journal: Journal) -> None:
    """Write run.h5 again, unless the run has been resumed meanwhile."""
    with suppress(CoaxlabError), claim_folder(journal.path.parent):
        Snapshots(stored_config(journal), journal).write()
