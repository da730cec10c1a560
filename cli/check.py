"""`coaxlab check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..terminal import printable
from .options import ConfigFile, Simulate, flag


def check(
    config: ConfigFile,
    simulate: Simulate = False,
    transcript: Annotated[Path | None, flag("FILE", "Save every exchange, for a bug report.")] = None,
    test_alert: Annotated[bool, typer.Option("--test-alert", help="Also send a test of each alert.")] = False,
    exercise: Annotated[
        bool,
        typer.Option("--exercise", help="Also start, move and stop the chamber. Stay with it meanwhile."),
    ] = False,
) -> None:
    """Check a config and its instruments. Only --exercise heats or cools."""
    from .. import checking
    from ..acquire.control import Control
    from .attend import ask_at_once, stopping_on_signals

    control = Control()
    with stopping_on_signals(control):
        report = checking.check(
            config,
            simulate=simulate,
            transcript=transcript,
            test_alert=test_alert,
            exercise=exercise,
            control=control,
            on_line=lambda line: print(printable(line), flush=True),
            on_prompt=ask_at_once if exercise or (sys.stdin and sys.stdin.isatty()) else None,
        )
    if not report.finished:
        so_far = report.describe_problems("So far the bench") if report.problems else ""
        print(f"coaxlab: interrupted. {so_far}", file=sys.stderr)
        raise typer.Exit(130)
    print(f"No problems found{' on the simulated bench' if report.simulated else ''}.")


COMMANDS = {"check": check}
