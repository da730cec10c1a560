"""`coaxlab serve`, and the demo played on its page."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..acquire.daemon.limits import PORT
from .remote import Token, submission_of

if TYPE_CHECKING:
    from ..acquire.daemon.queue_runner import QueueRunner

_DEMO_S = 120.0


def serve(
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where the queue and the runs are kept.")],
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one.")] = PORT,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback needs a token.")
    ] = "127.0.0.1",
    token: Token = None,
) -> None:
    """Work through a queue of runs, and show them on a live page. Resumes what was interrupted."""
    _serve(data, host, port, token, lambda _: None)


def serve_demo(folder: Path, port: int | None = None) -> None:
    def play(runner: "QueueRunner") -> None:
        from ..acquire.config.duration import duration_s
        from ..acquire.daemon.submission import Submission
        from ..benches import read_config
        from ..configs import DEMO

        speed = round(duration_s(read_config(DEMO, simulate=True)) / _DEMO_S)
        if not runner.unfinished():
            runner.submit(Submission(**submission_of(DEMO, simulate=True, seed=None, speed=speed)))
        print("This is a SIMULATED run of two minutes. Open the address below; Ctrl-C ends.", file=sys.stderr)

    _serve(folder, "127.0.0.1", PORT if port is None else port, None, play)


def _serve(
    folder: Path, host: str, port: int, token: str | None, first: Callable[["QueueRunner"], None]
) -> None:
    from ..acquire.control import Control
    from ..acquire.daemon.service import serving
    from ..drivers.clock import RealClock
    from .attend import stopping_on_signals

    control = Control()
    with stopping_on_signals(control), serving(folder, host, port, token) as daemon:
        first(daemon.runner)
        print(daemon.url, flush=True)
        RealClock().sleep(float("inf"), wake=lambda: bool(control.ending))


COMMANDS = {"serve": serve}
