"""Calibrating and checking the bench for the page. The queue waits meanwhile."""

import logging
import secrets
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Literal

from pydantic import BaseModel, Field

from ....calibrating import calibrate
from ....checking import CheckFailed, check
from ....dataset.atomic import make_folder
from ....dataset.errors import CoaxlabError
from ...control import Control, Prompt
from ..queue.active_run import Question
from ..queue.runner import QueueRunner
from ..store import Refused
from .forms import Form, order_for
from .preview import Prepared, Problem, calibration_path, preparing, problem_of, with_calibration

Kind = Literal["calibration", "check"]

_PATIENCE_S = 3600.0  # for an answer, so that a forgotten prompt does not hold the queue up for good

_log = logging.getLogger(__name__)


class Chore(BaseModel):
    """The calibration or the check that is going, or the last."""

    id: str = Field(default_factory=lambda: secrets.token_hex(8))
    kind: Kind
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    prompt: Question | None = None
    lines: list[str] = Field(default=[], description="What it has seen so far.")
    problems: list[Problem] = []


class Chores:
    """Does one at a time, on a thread of its own."""

    def __init__(self, runner: QueueRunner) -> None:
        self.latest: Chore | None = None
        self._runner, self._control, self._digest = runner, Control(), ""
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def begin(self, kind: Kind, form: Form) -> Chore:
        """The same request again gives the one that is going."""
        runner = self._runner
        with self._changed, ExitStack() as stack:
            if (chore := self.latest) and chore.state == "running":
                if (chore.kind, self._digest) == (kind, form.digest()):
                    return chore
                raise Refused(f"a {chore.kind} is going on; finish or cancel that first")
            order = order_for(form, runner.lab, runner.store)
            prepared = stack.enter_context(preparing(order, runner.lab, runner.store))
            reconnects = order.submission.bench if kind == "calibration" else None
            stack.enter_context(runner.borrowed(reconnects))
            self.latest = chore = Chore(kind=kind)
            self._control, self._digest = Control(), form.digest()
            work = self._calibrate if kind == "calibration" else self._check
            self._thread = threading.Thread(target=self._do, args=(chore, work, prepared, stack.pop_all()))
            self._thread.start()
        return chore

    def answer(self, prompt_id: str) -> Chore:
        with self._changed:
            if (chore := self.latest) is None or chore.prompt is None or chore.prompt.id != prompt_id:
                raise Refused("nothing is asking that, or it has been answered already")
            chore.prompt = None
            self._changed.notify_all()
        return chore

    def cancel(self) -> None:
        """It ends at its next prompt or reading, with RF off."""
        with self._changed:
            self._control.interrupt()
            self._changed.notify_all()

    def close(self) -> None:
        self.cancel()
        if self._thread is not None:
            self._thread.join()

    def _do(
        self, chore: Chore, work: Callable[[Chore, Prepared], None], prepared: Prepared, held: ExitStack
    ) -> None:
        try:
            with held:
                work(chore, prepared)
        except Exception as error:
            if not isinstance(error, CoaxlabError | OSError):
                _log.exception("a defect in coaxlab ended the %s", chore.kind)
            chore.problems = [Problem(field="", message=str(error))]
            chore.state = "cancelled" if self._control.ending else "failed"
        else:
            chore.state = "cancelled" if self._control.ending and chore.kind == "check" else "done"
        _log.info("the %s is %s, with %d problems", chore.kind, chore.state, len(chore.problems))

    def _ask(self, chore: Chore, prompt: Prompt) -> bool:
        with self._changed:
            chore.prompt = Question(prompt.text)
            self._changed.wait_for(lambda: chore.prompt is None or self._control.ending, _PATIENCE_S)
            answered, chore.prompt = chore.prompt is None, None
        return answered

    def _calibrate(self, chore: Chore, prepared: Prepared) -> None:
        make_folder((path := calibration_path(self._runner.store, prepared)).parent)
        found = calibrate(
            with_calibration(prepared.config, path),
            simulate=prepared.order.submission.simulate,
            on_prompt=lambda prompt: self._ask(chore, prompt),
            practice=True,
        )
        if found.path is None:
            path.touch()
        for port, loss_db in found.loss_db.items():
            chore.lines.append(
                f"Port {port}: {loss_db.min():+.3f} to {loss_db.max():+.3f} dB from the reference"
            )
        if found.slope_percent is not None:
            chore.lines.append(f"The receiver's slope: {found.slope_percent:+.2f} %")

    def _check(self, chore: Chore, prepared: Prepared) -> None:
        try:
            report = check(
                prepared.config,
                simulate=prepared.order.submission.simulate,
                on_line=chore.lines.append,
                on_prompt=lambda prompt: self._ask(chore, prompt),
                control=self._control,
            )
        except CheckFailed as failure:
            report = failure.report
        names = [cable.name for cable in prepared.config.cables]
        chore.problems = [problem_of(f"{text}. Try: {cure}", names) for text, cure in report.problems]
