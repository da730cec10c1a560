"""The routes that prepare and start a test: recipes, the form, and calibrating and checking the bench."""

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from ....dataset.errors import InputError, problem_list
from ....drivers.clock import RealClock
from ..form.chores import Chore, Chores
from ..form.forms import CableForm, Form, form_of, order_for
from ..form.preview import Preview, obstacles, preparing, preview, problems_in
from ..queue.commands import Commands
from ..queue.runner import QueueRunner
from ..store import Entry
from .status import Run, describe, time_to_go_s


class RecipeChoice(BaseModel):
    id: str
    title: str
    description: str
    cables: list[CableForm] = Field(description="What the form starts with, for each place on the bench.")
    test: dict[str, str]
    limits: str | None


class Confirmation(BaseModel):
    prompt: str = Field(description="The id of the prompt that has been carried out.")


def add_form(router: APIRouter, runner: QueueRunner, chores: Chores, found: Any) -> None:
    """`found` gives the run that a path names."""
    lab, store, commands = runner.lab, runner.store, Commands(runner)

    @router.get("/api/recipes")
    async def list_recipes() -> list[RecipeChoice]:
        """Those that the daemon was started with."""
        return [
            RecipeChoice(
                id=name,
                title=recipe.title,
                description=recipe.description,
                cables=[
                    CableForm(port=str(place.get("port", "")), length=str(recipe.cable.get("length", "")))
                    for place in recipe.places
                ],
                test=dict(recipe.config.test),
                limits=recipe.limits.name if recipe.limits else None,
            )
            for name, recipe in lab.recipes.items()
        ]

    @router.get("/api/runs/{id}/form")
    def get_form(entry: Annotated[Entry, found]) -> Form:
        """The form that would run it again."""
        return form_of(entry, lab, store)

    @router.post("/api/preview")
    def get_preview(form: Form) -> Preview:
        """The schedule, the expected finish, and the problems that show without the instruments."""
        try:
            with preparing(order_for(form, lab, store), lab, store) as prepared:
                return preview(prepared, RealClock().utc() + time_to_go_s(runner))
        except InputError as error:
            return Preview(problems=problems_in(error))

    @router.post("/api/tests", status_code=201)
    def start_test(form: Form) -> Run:
        """Queue the form's test, or its rehearsal. The same request again gives the same run."""
        with preparing(order_for(form, lab, store), lab, store) as prepared:
            if problems := obstacles(prepared):
                raise InputError(problem_list("the test", [problem.message for problem in problems]))
        order = prepared.order
        submission = order.submission.model_copy(update={"key": form.key})
        entry = commands.submit(submission, trusted=order.trusted, recipe=order.recipe, digest=form.digest())
        if form.rehearse and entry.state == "queued":
            commands.move_up(entry, None, insist=False)
        return describe(runner, entry)

    @router.post("/api/calibrate", status_code=202)
    def calibrate(form: Form) -> Chore:
        """Begin to calibrate the form's ports. The status has its prompts, under `chore`."""
        return chores.begin("calibration", form)

    @router.post("/api/check", status_code=202)
    def check(form: Form) -> Chore:
        """Begin to check the bench for the form's test, as `coaxlab check` does."""
        return chores.begin("check", form)

    @router.post("/api/chore/answer")
    def answer_chore(body: Confirmation) -> Chore:
        """Confirm that what the calibration or the check asks for has been done."""
        return chores.answer(body.prompt)

    @router.post("/api/chore/cancel", status_code=204)
    def cancel_chore() -> None:
        """Give the calibration or the check up. The earlier calibration stays."""
        chores.cancel()
