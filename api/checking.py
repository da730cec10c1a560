"""Checking a config and its instruments."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from . import benches
from .acquire.alerts.news import send_test
from .acquire.check.checkup import Checkup
from .acquire.check.exercise import exercise_chamber
from .acquire.check.finding import Finding
from .acquire.check.plan import plan_lines
from .acquire.config.model import Config, drives_chamber
from .acquire.control import Control, Prompt, Stopped
from .acquire.engine.locks import claim_bench
from .acquire.storage.exercise import REMINDER, exercised_utc
from .calls import PathLike, as_path, own_errors
from .dataset.errors import CoaxlabError, InputError, problem_list
from .drivers.transcript import recording
from .running import OnPrompt
from .terminal import printable


@dataclass(frozen=True)
class CheckReport:
    """What a check saw."""

    lines: tuple[str, ...]
    """The plan, and what each instrument and path showed."""
    problems: tuple[Finding, ...]
    """Each has a `message` and a `remedy`."""
    simulated: bool
    finished: bool
    """False if the check was interrupted, so that there may be more problems."""

    def describe_problems(self, subject: str = "the bench") -> str:
        """All of them in one message, each with what to try."""
        return problem_list(subject, [f"{printable(text)}\n    Try: {cure}." for text, cure in self.problems])


class CheckFailed(CoaxlabError):
    """A check found problems with the bench. Its `report` holds them one by one."""

    def __init__(self, report: CheckReport) -> None:
        super().__init__(report.describe_problems())
        self.report = report


@own_errors()
def check(
    config: PathLike | Config,
    *,
    simulate: bool = False,
    transcript: PathLike | None = None,
    test_alert: bool = False,
    exercise: bool = False,
    on_line: Callable[[str], object] | None = None,
    on_prompt: OnPrompt | None = None,
    control: Control | None = None,
) -> CheckReport:
    """Check a config and its instruments, without heating or cooling unless `exercise` is set.

    A bad config raises InputError, and a bench with problems raises CheckFailed.

    `transcript` names a file for every exchange, and `test_alert` sends a test of each alert. `on_line` is
    given each line of the report as it is made. On a bench with no switch, `on_prompt` has each path
    connected, as in `calibrate`; without it, only what is connected now is measured.

    `exercise` goes on to start, move and stop the chamber, once `on_prompt` has confirmed that someone is
    present. On a real bench the result is recorded beside the config.
    """
    settings, steering = benches.read_config(config, simulate=simulate), control or Control()
    record = None if transcript is None else as_path(transcript, "transcript")
    if record is not None and not _may_append(record):
        raise InputError(f"{record} already exists and is not a transcript; choose another name")
    environment = benches.new_environment(settings, simulate=simulate, calibrated=False)
    if exercise and not (on_prompt or environment.operator):
        raise InputError("exercising the chamber needs a person, so give `on_prompt`")
    lines: list[str] = []

    def say(line: str) -> None:
        lines.append(line)
        if on_line:
            on_line(line)

    def ask(prompt: Prompt) -> None:
        if on_prompt and on_prompt(prompt) is False:
            steering.interrupt()

    undelivered = list(_test_alerts(settings, say)) if test_alert else []
    for line in plan_lines(settings):
        say(line)
    with ExitStack() as stack:
        bench = stack.enter_context(claim_bench(settings.bench, environment))
        if record is not None:
            bench.connect = stack.enter_context(recording(environment.connect, record, environment.clock))
        checkup = Checkup(settings, bench, environment, steering, say)
        driven = drives_chamber(settings.bench)
        with suppress(Stopped):
            checkup.run(environment.operator or (ask if on_prompt else None))
            if exercise:
                checkup.problems += exercise_chamber(
                    settings, bench, environment, steering, say, environment.operator or ask, checkup.problems
                )
            elif driven and environment.simulation is None and (identity := bench.identities.get("chamber")):
                say(f"Exercise: {'passed' if exercised_utc(settings, identity) else REMINDER}")
    report = CheckReport(
        tuple(lines),
        (*checkup.problems, *undelivered),
        environment.simulation is not None,
        not steering.ending,
    )
    if report.problems and report.finished:
        raise CheckFailed(report)
    return report


def _may_append(path: Path) -> bool:
    if not path.exists():
        return True
    with path.open("rb") as file:
        return file.read(7) in (b"", b'{"utc":')


def _test_alerts(config: Config, say: Callable[[str], None]) -> Iterator[Finding]:
    for label, delivered in send_test(config.alerts, config.name):
        say(f"{label}: {'test delivered' if delivered else 'test failed'}")
        if not delivered:
            yield Finding(
                f"{label}: the test was not delivered", "check its URL, and that this computer may reach it"
            )
