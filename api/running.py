"""Starting a run and resuming one, for a script, a command or the daemon."""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace

from . import benches
from .acquire.alerts.news import send_left_by_parking
from .acquire.config.model import Config
from .acquire.control import Control, Progress, Prompt
from .acquire.engine.outcome import Outcome
from .acquire.engine.run import resume_run, start_run
from .calls import PathLike, as_path, own_errors
from .dataset.errors import InputError
from .dataset.model import Event
from .dataset.run_state import EventKind
from .parking import rescuing

OnEvent = Callable[[Event], object]
OnProgress = Callable[[Progress], object]
OnPrompt = Callable[[Prompt], object]

_MOST_BAD_ANSWERS = 20  # a program that gives one will give it for ever


@own_errors()
def run(
    config: PathLike | Config,
    out: PathLike,
    *,
    simulate: bool = False,
    seed: int | None = None,
    speed: float | None = None,
    on_event: OnEvent | None = None,
    on_progress: OnProgress | None = None,
    on_prompt: OnPrompt | None = None,
    control: Control | None = None,
) -> Outcome:
    """Run a config's schedule in the new folder `out`, and return when it has ended.

    A run that cannot begin raises CoaxlabError and leaves nothing behind. Once it has begun, every ending
    is an Outcome, so look at its `status`.

    `simulate` uses the simulated bench, with this `seed`, at `speed` times real time or else at once.

    `on_event` and `on_progress` are called on the run's own thread, so they must not block.
    `on_prompt` is called, on another thread, when someone must do something at the bench. It returns once
    that is done. If it raises an exception or returns False, the run stops and can be resumed.
    If the prompt has a `quantity`, it returns the value with its unit, such as "23.5 C". After a bad value
    it is called again, and the prompt's `complaint` says what was wrong.
    With a `control`, another thread can stop the run, pause it, or answer its prompts.
    """
    folder, settings = as_path(out, "out"), benches.read_config(config, simulate=simulate)
    environment = benches.new_environment(settings, simulate=simulate, seed=seed, speed=speed)
    inputs = benches.inputs(settings, simulate=simulate)
    if not simulate and not isinstance(config, Config):
        send_left_by_parking(settings.alerts, as_path(config, "config"))
    return _followed(
        lambda steering: start_run(settings, folder, environment, steering, inputs),
        on_event,
        on_progress,
        on_prompt,
        control,
    )


@own_errors()
def resume(
    folder: PathLike,
    *,
    addresses: Mapping[str, str] | None = None,
    allow_swap: Iterable[str] = (),
    on_event: OnEvent | None = None,
    on_progress: OnProgress | None = None,
    on_prompt: OnPrompt | None = None,
    control: Control | None = None,
) -> Outcome:
    """Carry on the run in `folder`, as it was started.

    `addresses` gives the new address of each instrument that has moved, by its name under [bench].
    `allow_swap` names those that were replaced on purpose. The other arguments are those of `run`.

    If the run had died and cannot be taken over, its bench is parked before the error is raised.
    """
    path = as_path(folder, "folder")
    swapped = [allow_swap] if isinstance(allow_swap, str) else list(allow_swap)

    def take_over(steering: Control) -> Outcome:
        with rescuing(path, steering, addresses, swapped), own_errors():
            return resume_run(path, benches.resumed_environment, steering, addresses, swapped)

    return _followed(take_over, on_event, on_progress, on_prompt, control)


def _followed(
    work: Callable[[Control], Outcome],
    on_event: OnEvent | None,
    on_progress: OnProgress | None,
    on_prompt: OnPrompt | None,
    control: Control | None,
) -> Outcome:
    for name, given in (("on_event", on_event), ("on_progress", on_progress), ("on_prompt", on_prompt)):
        if given is not None and not callable(given):
            raise InputError(f"{name} must be a function, not {type(given).__name__}")
    steering = control or Control()
    unanswered: list[str] = []

    def answer(prompt: Prompt) -> None:
        asked = prompt
        for _ in range(_MOST_BAD_ANSWERS):
            reply: object = False
            with suppress(Exception):  # whatever went wrong, the prompt was not carried out
                reply = on_prompt is not None and on_prompt(asked)
            if steering.prompt is not prompt:  # answered by other means, or the run has ended
                return
            if reply is False:
                break
            try:
                steering.answer(None if reply is None or reply is True else str(reply))
                return
            except InputError as error:
                asked = replace(prompt, complaint=str(error))
        why = f" ({asked.complaint})" if asked.complaint else ""
        unanswered.append(f"nobody answered the prompt: {prompt.text}{why}")
        steering.interrupt()

    def hear(event: Event) -> None:
        if event.kind == EventKind.PROMPT and (prompt := steering.prompt) is not None:
            # On a thread, so that the chamber is watched meanwhile.
            threading.Thread(target=answer, args=(prompt,), name="prompt", daemon=True).start()

    with ExitStack() as stack:
        for listener in filter(None, (on_event, hear if on_prompt or not control else None)):
            steering.on_event.append(listener)
            stack.callback(steering.on_event.remove, listener)
        if on_progress:
            steering.on_progress.append(on_progress)
            stack.callback(steering.on_progress.remove, on_progress)
        outcome = work(steering)
    return replace(outcome, reason=unanswered[0]) if unanswered and not outcome.reason else outcome
