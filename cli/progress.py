"""Shows a run as it goes: a live line on a terminal, plain log lines elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial

from ..acquire.control import Activity, Control, Progress, Prompt
from ..dataset.model import Event
from ..dataset.units import format_duration, format_temperature
from ..terminal import printable

_STATUS_EVERY_S = 3600.0


def invitation(prompt: Prompt) -> str:
    """A prompt, with how to answer it at the console."""
    how = 'type it with its unit, like "23.5 C"' if prompt.quantity else "press Enter"
    return f"{printable(prompt.text)}, then {how}."


def status_line(progress: Progress) -> str:
    in_words = partial(format_temperature, first=progress.scale)
    ending = progress.activity == Activity.STOPPING  # the schedule is over, and the chamber may be parking
    parts = ["ending the run" if ending else str(progress.activity)]
    if not ending and progress.step >= 0 and progress.setpoint_c is not None:
        target = in_words(progress.setpoint_c)
        parts[0] = f"step {progress.step + 1}/{progress.steps}, {target}: {progress.activity}"
    if progress.air_c is not None:
        parts.append(f"air {in_words(progress.air_c)}")
        if progress.air_typed_s is not None:
            parts[-1] += f" as typed {format_duration(progress.elapsed_s - progress.air_typed_s)} ago"
    if progress.thermometer_air_c not in (None, progress.air_c):
        parts.append(f"thermometer {in_words(progress.thermometer_air_c or 0.0)}")
    for name, celsius in progress.cable_c:
        parts.append(f"{printable(name)} {'no reading' if celsius is None else in_words(celsius)}")
    if progress.activity.open_ended:
        return " | ".join(parts)
    if progress.dwell_left_s:
        parts.append(f"dwell left {format_duration(progress.dwell_left_s)}")
    finish = datetime.fromtimestamp(progress.utc_s + progress.remaining_s, UTC).astimezone()
    return " | ".join([*parts, f"finish about {finish:%a %d %b %H:%M}"])


def _line(elapsed_s: float, text: str) -> str:
    minutes, seconds = divmod(int(elapsed_s), 60)
    return f"[{minutes // 60:3d}:{minutes % 60:02d}:{seconds:02d}] {printable(text)}"


@contextmanager
def showing(control: Control) -> Iterator[None]:
    with _live(control) if sys.stderr.isatty() else _plain(control):
        yield


@contextmanager
def _plain(control: Control) -> Iterator[None]:
    due = 0.0

    def status(progress: Progress) -> None:
        nonlocal due
        if progress.elapsed_s >= due and progress.step >= 0:
            due = progress.elapsed_s + _STATUS_EVERY_S
            print(_line(progress.elapsed_s, status_line(progress)), file=sys.stderr, flush=True)

    def event(event: Event) -> None:
        print(_line(event.elapsed_s, event.message), file=sys.stderr, flush=True)

    control.on_event.append(event)
    control.on_progress.append(status)
    yield


@contextmanager
def _live(control: Control) -> Iterator[None]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def render() -> Text:
        if prompt := control.prompt:
            return Text(invitation(prompt), style="bold reverse")
        return Text(status_line(control.progress) if control.progress else "connecting", style="bold")

    console = Console(stderr=True)
    control.on_event.append(lambda event: console.print(Text(_line(event.elapsed_s, event.message))))
    live = Live(
        get_renderable=render, console=console, refresh_per_second=2, transient=True, redirect_stdout=False
    )

    def give_way(_: object) -> None:
        """Drawing the line again would wipe out a value that is being typed."""
        live.stop() if control.prompt and control.prompt.quantity else live.start()

    control.on_event.insert(0, give_way)
    with live:
        yield
