"""Attends a run from the terminal: signals, the operator's answers, progress, and the exit code."""

import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import typer

from ..acquire.control import Control, Prompt
from ..acquire.engine.outcome import Outcome
from ..dataset.run_state import Status
from ..terminal import printable
from .progress import invitation, showing
from .windows_console import tamed

Ending = TypeVar("Ending", bound=Outcome)

_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")


def attend(work: Callable[..., Ending], *arguments: Any, **named: Any) -> Ending:
    """Call `run` or its like. Returns if the run completes, and exits with its code otherwise."""
    control = Control()
    with stopping_on_signals(control), showing(control), _showing_warnings():
        outcome = work(*arguments, **named, control=control, on_prompt=_Keyboard(control).answer)
    for loose_end in outcome.loose_ends:
        print(f"coaxlab: {printable(loose_end)}", file=sys.stderr)
    if outcome.status != Status.COMPLETE:
        reason = f": {printable(outcome.reason)}" if outcome.reason else ""
        print(
            f"coaxlab: the run {'' if outcome.status == Status.FAILED else 'was '}{outcome.status}{reason}",
            file=sys.stderr,
        )
        advice = "Mend the cause, then carry on" if outcome.status == Status.FAILED else "Carry on"
        print(f'{advice} with: coaxlab resume "{outcome.folder}"', file=sys.stderr)
        raise typer.Exit(1 if outcome.status == Status.FAILED else 130)
    if outcome.loose_ends:
        raise typer.Exit(1)
    return outcome


@contextmanager
def stopping_on_signals(control: Control) -> Iterator[None]:
    """A signal only sets a flag, so that none can cut an exchange, a commit or the way to safety short."""
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # not nohup
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, lambda *_: control.interrupt()) for number in numbers}
    try:
        with tamed(control.interrupt):
            yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def _showing_warnings() -> Iterator[None]:
    log, handler = logging.getLogger("coaxlab.acquire"), logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


class _Keyboard:
    """Gives each typed line to the prompt that stands, even if a withdrawn one was still waiting for it."""

    def __init__(self, control: Control) -> None:
        self._control, self._turn = control, threading.Lock()
        self._line: str | bool | None = None

    def answer(self, prompt: Prompt) -> str | bool:
        if prompt.quantity:
            complaint = f"{printable(prompt.complaint)}. " if prompt.complaint else ""
            print(complaint + invitation(prompt), file=sys.stderr, flush=True)
        with self._turn:
            if self._control.prompt != prompt:
                return False
            line, self._line = _read_line() if self._line is None else self._line, None
            if self._control.prompt not in (prompt, None):
                self._line = line
            return line


def _read_line() -> str | bool:
    if sys.stdin and (line := sys.stdin.readline()):
        return str(line)
    print("coaxlab: nobody can answer, since there is no standard input", file=sys.stderr)
    return False


def ask_at_once(prompt: Prompt) -> bool:
    """Outside a run. RF is off meanwhile, so Ctrl-C may end the wait at once."""
    careful = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        print(invitation(prompt), file=sys.stderr, flush=True)
        return _read_line() is not False
    except KeyboardInterrupt:
        return False
    finally:
        signal.signal(signal.SIGINT, careful)
