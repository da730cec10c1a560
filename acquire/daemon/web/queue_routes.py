"""The routes that show the queue and steer its runs."""

from typing import Annotated, Any

from fastapi import APIRouter
from fastapi.responses import Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from ...config.amendment import Amendment
from ..form.chores import Chores
from ..inputs.submission import Key, Submission
from ..queue.amendments import RunPlan, plan_of
from ..queue.commands import Commands
from ..queue.runner import QueueRunner
from ..store import Entry
from . import metrics
from .status import Run, Status, describe, status


class Answer(BaseModel):
    prompt: str = Field(description="The id of the prompt that has been carried out.")
    value: str | None = Field(
        default=None, max_length=200, description='For a prompt with a `quantity`: a reading like "23.5 C".'
    )


class Parked(BaseModel):
    summary: str
    air_c: float | None
    loose_ends: list[str] = Field(description="What could not be made safe, and needs a person.")


class AmendmentRequest(Amendment):
    key: Key = None


class AmendmentMade(BaseModel):
    message: str = Field(description="As the run's events list it.")
    repeated: bool = Field(description="True if it had been made before, so that nothing has changed now.")
    steps_to_come: int
    run: Run


class Move(BaseModel):
    before: int | None = Field(default=None, description="The queued run to go ahead of; by default, all.")


class Acknowledgement(BaseModel):
    id: str = Field(description="Of one of the status's `health.unsafe`.")


def add_queue(router: APIRouter, runner: QueueRunner, chores: Chores, found: Any) -> None:
    """`found` gives the run that a path names."""
    collectors, commands = metrics.registry(runner), Commands(runner)

    @router.get("/api/status", response_model=Status)
    async def get_status() -> Response:
        """The state in one sentence, the present run, the queue, and the latest past runs."""
        return Response(status(runner, chores.latest).model_dump_json(), media_type="application/json")

    @router.get("/api/runs")
    async def list_runs() -> list[Run]:
        """Every run, oldest first."""
        return [describe(runner, entry) for entry in runner.store.queue.runs]

    @router.post("/api/runs", status_code=201)
    def submit(submission: Submission) -> Run:
        """Check a config, and put its run at the end of the queue."""
        return describe(runner, commands.submit(submission))

    @router.get("/api/runs/{id}")
    async def get_run(entry: Annotated[Entry, found]) -> Run:
        return describe(runner, entry)

    @router.post("/api/runs/{id}/pause")
    def pause(entry: Annotated[Entry, found]) -> Run:
        """Stop measuring, with the chamber left at its setpoint."""
        commands.pause(entry)
        return describe(runner, entry)

    @router.post("/api/runs/{id}/continue", name="continue")
    def carry_on(entry: Annotated[Entry, found]) -> Run:
        """End a pause, or put a failed or aborted run back in the queue."""
        commands.carry_on(entry)
        return describe(runner, entry)

    @router.post("/api/runs/{id}/abort")
    def abort(entry: Annotated[Entry, found]) -> Run:
        """End a run safely, keeping its data, or take it out of the queue."""
        commands.abort(entry)
        return describe(runner, entry)

    @router.post("/api/runs/{id}/answer")
    def answer(entry: Annotated[Entry, found], body: Answer) -> Run:
        """Confirm that what the run's prompt asks for has been done, or give the value that it asks for."""
        commands.answer(entry, body.prompt, body.value)
        return describe(runner, entry)

    @router.get("/api/runs/{id}/plan")
    def get_plan(entry: Annotated[Entry, found]) -> RunPlan:
        """Its steps and cables, as amended so far."""
        return plan_of(runner.store, entry)

    @router.post("/api/runs/{id}/amend")
    def amend(entry: Annotated[Entry, found], body: AmendmentRequest) -> AmendmentMade:
        """Change a run. With no `key`, a copy of its last amendment is taken as a repeated request."""
        amended = commands.amend(entry, Amendment(**body.model_dump(exclude={"key"})), body.key)
        return AmendmentMade(**vars(amended), run=describe(runner, entry))

    @router.post("/api/runs/{id}/move-up")
    def move_up(entry: Annotated[Entry, found], body: Move | None = None) -> Run:
        """Give a queued run an earlier turn."""
        commands.move_up(entry, body.before if body else None)
        return describe(runner, entry)

    @router.post("/api/acknowledge", status_code=204)
    def acknowledge(body: Acknowledgement) -> None:
        """Say that someone has seen to what could not be made safe."""
        runner.unsafe.acknowledge(body.id)

    @router.post("/api/park")
    def park() -> Parked:
        """On the idle bench, switch RF off and send a running chamber to its park temperature."""
        report = commands.park()
        return Parked(summary=report.summary, air_c=report.air_c, loose_ends=list(report.loose_ends))

    @router.get("/metrics", response_class=Response)
    async def get_metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(collectors), media_type=CONTENT_TYPE_LATEST)
