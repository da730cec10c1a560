"""Shows long work on standard error: a live line on a terminal, and a plain line now and then elsewhere."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ..dataset.progress import Task, watched_by

_LIVE_AFTER_S, _PLAIN_AFTER_S, _PLAIN_EVERY_S = 0.5, 2.0, 5.0
_LEAST_S = 0.25  # of one task, so that a short one never flashes by
_MOST_COUNTED = 1000


@contextmanager
def showing_work() -> Iterator[None]:
    """Also lets Ctrl-Break and a plain `kill` end the work as Ctrl-C does, so that its drafts are removed."""
    began = time.monotonic()
    live = bool(sys.stderr and sys.stderr.isatty())
    due = began + (_LIVE_AFTER_S if live else _PLAIN_AFTER_S)

    @contextmanager
    def watch(tasks: Sequence[Task]) -> Iterator[None]:
        over = threading.Event()

        def line() -> str:
            return f"{describe(list(tasks))} ({time.monotonic() - began:.0f} s)"

        def show() -> None:
            nonlocal due
            while not over.wait(max(due - time.monotonic(), _LEAST_S)):
                if live:
                    _show_live(line, over)
                else:
                    due = time.monotonic() + _PLAIN_EVERY_S
                    print(line(), file=sys.stderr, flush=True)

        # A thread, since one step of the work may itself take seconds.
        thread = threading.Thread(target=show, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()

    with watched_by(watch), _interruptible():
        yield


def describe(tasks: Sequence[Task]) -> str:
    """Such as "Writing the report: 0 of 16 done; analysing cables: 3 of 8 done"."""
    parts = []
    for task in tasks:
        if task.total is None or task.total < 2:
            parts.append(task.what + f": {task.done:,} done" * (task.total is None and task.done > 0))
        elif task.total <= _MOST_COUNTED:
            parts.append(f"{task.what}: {task.done} of {task.total} done")
        else:
            parts.append(f"{task.what}: {min(100 * task.done // task.total, 100)} %")
    words = "; ".join(parts)
    return words[:1].upper() + words[1:]


def _show_live(line: Callable[[], str], over: threading.Event) -> None:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(
        get_renderable=lambda: Text(line(), no_wrap=True, overflow="crop"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ):
        over.wait()


@contextmanager
def _interruptible() -> Iterator[None]:
    names = ("SIGTERM", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
