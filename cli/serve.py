"""`coaxlab serve`, and the demo played on its page."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..acquire.daemon.protocol import PORT
from .options import Simulate, Speed, flag
from .remote import Token, submission_of

if TYPE_CHECKING:
    from ..acquire.daemon.inputs.recipes import Lab
    from ..acquire.daemon.queue.runner import QueueRunner

_LOOPBACK = "127.0.0.1"
_DEMO_S = 120.0
_DEMO_SPEED = 600.0


def serve(
    data: Annotated[Path, flag("DIR", "Where the queue and the runs are kept.")],
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port to listen on; 0 takes any free one.")
    ] = PORT,
    host: Annotated[
        str, flag("ADDRESS", "The address to listen on. Any beyond loopback needs a token.")
    ] = _LOOPBACK,
    token: Token = None,
    bench: Annotated[Path | None, flag("CONFIG", "The bench on which the page starts tests.")] = None,
    recipes: Annotated[Path | None, flag("DIR", "The tests that the page offers.")] = None,
    simulate: Simulate = False,
    speed: Speed = None,
) -> None:
    """Work through a queue of runs, and show them on a live page. Resumes what was interrupted."""
    from ..acquire.daemon.inputs.recipes import read_lab

    lab = partial(read_lab, bench, recipes, simulate=simulate, speed=speed)
    with _serving(data, host, port, token, lab):
        pass


def serve_demo(folder: Path, port: int | None = None) -> None:
    from ..acquire.config.duration import duration_s
    from ..acquire.daemon.inputs.recipes import read_lab
    from ..acquire.daemon.inputs.submission import Submission
    from ..acquire.daemon.queue.commands import Commands
    from ..benches import read_config
    from ..configs import DEMO

    lab = partial(read_lab, DEMO, DEMO.with_name("recipes"), simulate=True, speed=_DEMO_SPEED)
    with _serving(folder, _LOOPBACK, PORT if port is None else port, None, lab) as runner:
        speed = round(duration_s(read_config(DEMO, simulate=True)) / _DEMO_S)
        if not runner.unfinished():
            Commands(runner).submit(Submission(**submission_of(DEMO, simulate=True, seed=None, speed=speed)))
        print(
            "This is a SIMULATED run of two minutes. Open the address below, where you can amend it, and "
            "start tests of your own. Ctrl-C ends.",
            file=sys.stderr,
        )


@contextmanager
def _serving(
    folder: Path, host: str, port: int, token: str | None, lab: Callable[[], "Lab"]
) -> Iterator["QueueRunner"]:
    """After the block, prints the address and serves until a signal comes."""
    from ..acquire.control import Control
    from ..acquire.daemon.service import serving
    from ..drivers.clock import RealClock
    from .attend import stopping_on_signals

    control = Control()
    with stopping_on_signals(control), serving(folder, host, port, token, lab) as daemon:
        # `main` has garbage collected seldom, but here each closed connection leaves some.
        gc.freeze()
        gc.set_threshold(700)
        yield daemon.runner
        print(daemon.url, flush=True)
        RealClock().sleep(float("inf"), wake=lambda: bool(control.ending))


COMMANDS = {"serve": serve}
