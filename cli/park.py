"""`coaxlab park`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..terminal import printable
from .options import Simulate

if TYPE_CHECKING:
    from ..dataset.model import Event


def park(
    target: Annotated[Path, typer.Argument(metavar="CONFIG_OR_DIR", help="A config, or a run's folder.")],
    wait: Annotated[bool, typer.Option("--wait", help="Watch the air until it has arrived.")] = False,
    simulate: Simulate = False,
) -> None:
    """Switch RF off, and send a running chamber to its park temperature."""
    from .. import parking
    from ..acquire.control import Control
    from .attend import stopping_on_signals

    control, told = Control(), []

    def tell(event: "Event") -> None:
        told.append(event.message)
        needs_a_person = event.kind in ("unsafe", "chamber-trouble")
        print("coaxlab: " * needs_a_person + printable(event.message), file=sys.stderr, flush=True)

    with stopping_on_signals(control):
        report = parking.park(target, wait=wait, simulate=simulate, control=control, on_event=tell)
    print(f"{printable(report.summary[0].upper() + report.summary[1:])}.")
    for loose_end in report.loose_ends:
        if not any(loose_end in message for message in told):
            print(f"coaxlab: {printable(loose_end)}", file=sys.stderr)
    if report.loose_ends or control.ending:
        raise typer.Exit(1 if report.loose_ends else 130)


COMMANDS = {"park": park}
