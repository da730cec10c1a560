"""`coaxlab park`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..terminal import printable
from .options import Simulate


def park(
    target: Annotated[Path, typer.Argument(metavar="CONFIG_OR_DIR", help="A config, or a run's folder.")],
    wait: Annotated[bool, typer.Option("--wait", help="Watch the air until it has arrived.")] = False,
    simulate: Simulate = False,
) -> None:
    """Switch RF off, and send a running chamber to its park temperature."""
    from .. import parking
    from ..acquire.control import Control
    from .attend import stopping_on_signals

    control = Control()
    with stopping_on_signals(control):
        report = parking.park(
            target,
            wait=wait,
            simulate=simulate,
            control=control,
            on_event=lambda event: print(printable(event.message), file=sys.stderr, flush=True),
        )
    print(f"{printable(report.summary[0].upper() + report.summary[1:])}.")
    for loose_end in report.loose_ends:
        print(f"coaxlab: {printable(loose_end)}", file=sys.stderr)
    if report.loose_ends or control.ending:
        raise typer.Exit(1 if report.loose_ends else 130)


COMMANDS = {"park": park}
