"""`coaxlab amend`, and the flags that `resume` shares with it."""

import secrets
from typing import Annotated, Any

import typer

from ..terminal import printable
from .options import flag
from .remote import URL, Daemon, Number, Token, Url

AddTemperature = Annotated[list[str] | None, flag("T", 'Add a step at the end, like "50 C".')]
SkipStep = Annotated[list[int] | None, flag("N", "Leave out a step, counted from 1.")]
RetakeStep = Annotated[list[int] | None, flag("N", "Measure a step again, at the end.")]
DropCable = Annotated[list[str] | None, flag("NAME", "Sweep this cable no more.")]
Note = Annotated[str | None, flag("TEXT", "A remark for the report and the certificate.")]
Again = Annotated[bool, typer.Option("--again", help="Make the last amendment a second time, on purpose.")]


def asked_for(again: bool, **flags: object) -> dict[str, Any]:
    """The amendment that the flags ask for; empty if they ask for none."""
    fields = {name: value for name, value in flags.items() if value not in (None, [])}
    return fields | ({"key": secrets.token_hex(16)} if again and fields else {})


def in_words(message: str, repeated: bool) -> str:
    """What to tell whoever asked."""
    if repeated:
        return printable(f"Already amended, so nothing was changed: {message}. --again makes it once more.")
    return printable(f"Amended: {message}.")


def amend(
    run: Number = None,
    add_temperature: AddTemperature = None,
    skip_step: SkipStep = None,
    retake_step: RetakeStep = None,
    drop_cable: DropCable = None,
    note: Note = None,
    again: Again = False,
    move_up: Annotated[bool, typer.Option("--move-up", help="Put a queued run first in the queue.")] = False,
    url: Url = URL,
    token: Token = None,
) -> None:
    """Change a daemon's run: one that is going, queued or complete."""
    daemon = Daemon(url, token)
    number = run or daemon.present_run()["id"]
    steps = {"add_temperature": add_temperature, "skip_step": skip_step, "retake_step": retake_step}
    fields = asked_for(again, **steps, drop_cable=drop_cable, note=note)
    if fields or not move_up:
        reply = daemon.ask("POST", f"/api/runs/{number}/amend", fields)
        print(in_words(reply["message"], reply["repeated"]))
        if reply["run"]["state"] in ("failed", "aborted") and reply["steps_to_come"]:
            print(f"Run {number} has stopped. Carry it on with: coaxlab continue {number}")
    if move_up:
        daemon.ask("POST", f"/api/runs/{number}/move-up", {})
        print(f"Run {number} is first in the queue.")


COMMANDS = {"amend": amend}
