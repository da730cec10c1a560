"""`coaxlab replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ..terminal import printable
from .options import RunFolder, Seed, Speed


def replay(
    recording: Annotated[Path, typer.Argument(metavar="DIR_OR_H5", help="A run, or an imported dataset.")],
    out: RunFolder,
    config: Annotated[
        Path | None,
        typer.Option("--config", metavar="CONFIG", help="A config to use instead of the run's own."),
    ] = None,
    seed: Seed = None,
    speed: Speed = None,
) -> None:
    """Run again, on simulated cables that behave as recorded."""
    from .. import replaying
    from .attend import attend

    outcome = attend(replaying.replay, recording, out, config=config, seed=seed, speed=speed)
    for line in outcome.differences:
        print(printable(line))
    print(outcome.path)


COMMANDS = {"replay": replay}
