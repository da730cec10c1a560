"""`coaxlab serve`, and the demo played on its page."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..acquire.daemon.protocol import PORT
from .options import Simulate, Speed
from .remote import Token, submission_of

if TYPE_CHECKING:
    from ..acquire.daemon.queue.runner import QueueRunner

_DEMO_S = 120.0
_DEMO_SPEED = 600.0


def serve(
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where the queue and the runs are kept.")],
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one.")] = PORT,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback needs a token.")
    ] = "127.0.0.1",
    token: Token = None,
    bench: Annotated[
        Path | None, typer.Option(metavar="CONFIG", help="The bench on which the page starts tests.")
    ] = None,
    recipes: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The tests that the page offers.")
    ] = None,
    simulate: Simulate = False,
    speed: Speed = None,
) -> None:
    """Work through a queue of runs, and show them on a live page. Resumes what was interrupted."""
    _serve(data, host, port, token, lambda _: None, bench, recipes, simulate, speed)


def serve_demo(folder: Path, port: int | None = None) -> None:
    from ..configs import DEMO

    def play(runner: "QueueRunner") -> None:
        from ..acquire.config.duration import duration_s
        from ..acquire.daemon.inputs.submission import Submission
        from ..acquire.daemon.queue.commands import Commands
        from ..benches import read_config

        speed = round(duration_s(read_config(DEMO, simulate=True)) / _DEMO_S)
        if not runner.unfinished():
            Commands(runner).submit(Submission(**submission_of(DEMO, simulate=True, seed=None, speed=speed)))
        print(
            "This is a SIMULATED run of two minutes. Open the address below, where you can amend it, and "
            "start tests of your own. Ctrl-C ends.",
            file=sys.stderr,
        )

    _serve(
        folder,
        "127.0.0.1",
        PORT if port is None else port,
        None,
        play,
        DEMO,
        DEMO.with_name("recipes"),
        True,
        _DEMO_SPEED,
    )


def _serve(
    folder: Path,
    host: str,
    port: int,
    token: str | None,
    first: Callable[["QueueRunner"], None],
    bench: Path | None,
    recipes: Path | None,
    simulate: bool,
    speed: float | None,
) -> None:
    from ..acquire.control import Control
    from ..acquire.daemon.inputs.recipes import read_lab
    from ..acquire.daemon.service import serving
    from ..drivers.clock import RealClock
    from .attend import stopping_on_signals

    control = Control()
    lab = partial(read_lab, bench, recipes, simulate=simulate, speed=speed)
    with stopping_on_signals(control), serving(folder, host, port, token, lab) as daemon:
        first(daemon.runner)
        print(daemon.url, flush=True)
        RealClock().sleep(float("inf"), wake=lambda: bool(control.ending))


COMMANDS = {"serve": serve}
