"""`coaxlab run` and `coaxlab resume`."""

from pathlib import Path
from typing import Annotated

import typer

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
        list[str] | None, typer.Option(metavar="NAME=ADDRESS", help="An instrument that has moved.")
    ] = None,
    allow_swap: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An instrument that was replaced on purpose.")
    ] = None,
) -> None:
    """Carry an interrupted run on, as it was started."""
    from .. import running
    from ..dataset.errors import InputError
    from .attend import attend

    addresses = {name: value for name, _, value in (entry.partition("=") for entry in address or [])}
    if not all(addresses.values()):
        raise InputError("--address takes NAME=ADDRESS, such as meter=TCPIP0::meter.lab::5025::SOCKET")
    print(attend(running.resume, folder, addresses=addresses, allow_swap=allow_swap or ()).path)


COMMANDS = {"run": run, "resume": resume}
