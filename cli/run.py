"""`coaxlab run` and `coaxlab resume`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .amend import AddTemperature, Again, DropCable, Note, RetakeStep, SkipStep, asked_for, in_words
from .options import ConfigFile, RunFolder, Seed, Simulate, Speed


def run(
    config: ConfigFile, out: RunFolder, simulate: Simulate = False, seed: Seed = None, speed: Speed = None
) -> None:
    """Run a schedule. The result is DIR/run.h5."""
    from .. import running
    from .attend import attend

    print(attend(running.run, config, out, simulate=simulate, seed=seed, speed=speed).path)


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The run's folder.")],
    address: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=ADDRESS", help="The new address of an instrument that has moved."),
    ] = None,
    allow_swap: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An instrument that was replaced on purpose.")
    ] = None,
    add_temperature: AddTemperature = None,
    skip_step: SkipStep = None,
    retake_step: RetakeStep = None,
    drop_cable: DropCable = None,
    note: Note = None,
    again: Again = False,
) -> None:
    """Carry an interrupted run on, as it was started or with an amendment."""
    from .. import running
    from ..dataset.errors import InputError
    from .attend import attend

    addresses = {name: value for name, _, value in (entry.partition("=") for entry in address or [])}
    if not all(addresses.values()):
        raise InputError("--address takes NAME=ADDRESS, such as meter=TCPIP0::meter.lab::5025::SOCKET")
    steps = {"add_temperature": add_temperature, "skip_step": skip_step, "retake_step": retake_step}
    if fields := asked_for(again, **steps, drop_cable=drop_cable, note=note):
        _amend(folder, fields, addresses, allow_swap or [])
    print(attend(running.resume, folder, addresses=addresses, allow_swap=allow_swap or ()).path)


def _amend(folder: Path, fields: dict[str, Any], addresses: dict[str, str], swapped: list[str]) -> None:
    from ..acquire.control import Control
    from ..amending import amend
    from ..dataset.errors import CoaxlabError
    from ..dataset.run_folder import is_live
    from ..parking import rescuing

    if is_live(folder):  # the resume would fail, and must not leave its amendment behind
        raise CoaxlabError(f"another coaxlab process is working on {folder}")
    with rescuing(folder, Control(), addresses, swapped):
        amended = amend(folder, **fields)
    print(in_words(amended.message, amended.repeated), file=sys.stderr)


COMMANDS = {"run": run, "resume": resume}
