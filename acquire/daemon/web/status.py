"""What the HTTP interface says of the daemon and its runs. These fields are public: add, never rename."""

from dataclasses import asdict
from typing import Literal

from pydantic import BaseModel, Field

from ....dataset.run_state import EventKind
from ....dataset.units import format_duration, format_temperature
from ....drivers.clock import RealClock
from ...control import Activity, Progress
from ..form.chores import Chore
from ..idle.bench import Sight
from ..queue.active_run import ActiveRun
from ..queue.runner import QueueRunner
from ..results.products import formats
from ..store import UNFINISHED, Entry, Reel, Sweeps
from .health import Health, judge

RECENT = 20
RunState = Literal["queued", "waiting", "running", "paused", "stopping", "complete", "failed", "aborted"]


class Prompt(BaseModel):
    id: str
    text: str
    quantity: str | None = Field(default=None, description='"temperature" if the answer needs a `value`.')


class Live(BaseModel):
    """Where the sequencer is. Durations are in the bench's time, which a simulation may hurry."""

    activity: str
    method: str = Field(default="dwell", description='Or "ramp", or "watch".')
    unit: str = Field(default="F", description='"F" or "C": the scale that the config is written in.')
    step: int = Field(description="From 1; 0 before the first.")
    steps: int
    elapsed_s: float
    remaining_s: float
    dwell_left_s: float | None
    setpoint_c: float | None
    air_c: float | None
    air_typed_s: float | None = Field(description="If a person typed `air_c`, the elapsed time then.")
    thermometer_air_c: float | None
    cable_c: dict[str, float | None] = Field(description="By name, the cables that have a sensor.")
    instruments: dict[str, Literal["ok", "lost"]]
    finish_utc: float | None = Field(description="Seconds since 1970; null if it cannot be foretold.")
    events: int = Field(description="Counts up whenever the run's history gains an event.")
    sweeps: int = Field(description="Counts up whenever the run's losses gain a curve.")


class Run(BaseModel):
    id: int
    name: str
    state: RunState = Field(description='"waiting" means that `prompt` needs an answer.')
    reason: str
    simulated: bool
    cables: list[str]
    planned_s: float
    submitted_utc: float
    ended_utc: float | None
    has_data: bool
    prompt: Prompt | None = None
    progress: Live | None = None
    reels: list[Reel] = Field(default=[], description="The cables, each with its port, serial and lot.")
    number: str = Field(default="", description="The laboratory's number for the test.")
    sweeps: list[Sweeps] = []
    updated_utc: float | None = Field(default=None, description="When a going run last wrote its run.h5.")
    limits: str | None = Field(default=None, description="The name of the file that it is judged by.")
    verdict: str | None = Field(
        default=None, description="As `verify --json`; null until it has been judged."
    )
    downloads: list[str] = Field(default=[], description="The formats that it can be downloaded in.")


class Status(BaseModel):
    state: Literal["idle"] | RunState
    summary: str = Field(description="The state in one sentence.")
    utc: float
    run: Run | None = Field(description="The run whose turn it is.")
    queue: list[Run] = Field(description="Those that follow it, in order.")
    past: list[Run] = Field(description=f"The last {RECENT} to end, newest first.")
    downloads: list[str] = Field(description="The formats that every run can be downloaded in.")
    health: Health
    bench: Sight | None = Field(description="Null while a run has the bench.")
    chore: Chore | None


def describe(runner: QueueRunner, entry: Entry) -> Run:
    active = runner.active_of(entry)
    stored = entry.state
    state: RunState = "stopping" if stored == "aborting" else stored
    question = active.question if active and stored in ("queued", "running") else None
    progress = active.control.progress if active else None
    if stored == "running" and progress and progress.activity == Activity.STOPPING:
        state = "stopping"
    elif entry.paused and state != "stopping":
        state = "paused"
    elif question:
        state = "waiting"
    return Run(
        id=entry.id,
        name=entry.name,
        state=state,
        reason=entry.reason,
        simulated=entry.simulated,
        cables=[reel.name for reel in entry.reels],
        planned_s=entry.planned_s,
        submitted_utc=entry.submitted_utc,
        ended_utc=entry.ended_utc,
        has_data=runner.store.has_result(entry.id),
        prompt=Prompt(**asdict(question)) if question else None,
        progress=_live(active, progress, state) if active and progress else None,
        reels=entry.reels,
        number=entry.number,
        sweeps=active.sweeps if active else entry.sweeps or [],
        updated_utc=active.result_ns / 1e9 if active and active.result_ns else None,
        limits=entry.limits and entry.limits.rpartition("/")[2],
        verdict=entry.verdict,
        downloads=formats(entry.method),
    )


def time_to_go_s(runner: QueueRunner) -> float:
    """This computer's seconds until the queue should be empty, if nobody keeps it waiting."""
    seconds = 0.0
    for entry in runner.unfinished():
        live, speed = describe(runner, entry).progress, entry.speed if entry.simulate else 1.0
        seconds += (live.remaining_s if live else entry.planned_s) / speed if speed else 0.0
    return seconds


def _live(active: ActiveRun, progress: Progress, state: RunState) -> Live:
    names = active.config.bench if active.config else ()
    return Live(
        activity=progress.activity,
        method=active.config.schedule.method if active.config else "dwell",
        unit=progress.scale,
        step=progress.step + 1,
        steps=progress.steps,
        elapsed_s=progress.elapsed_s,
        remaining_s=progress.remaining_s,
        dwell_left_s=progress.dwell_left_s,
        setpoint_c=progress.setpoint_c,
        air_c=progress.air_c,
        air_typed_s=progress.air_typed_s,
        thermometer_air_c=progress.thermometer_air_c,
        cable_c=dict(progress.cable_c),
        instruments={name: "lost" if name in progress.lost else "ok" for name in names},
        finish_utc=active.finish_utc if state == "running" and not progress.activity.open_ended else None,
        events=sum(list(active.events.values())),  # a copy, since the run's thread adds to them
        sweeps=active.events[EventKind.SWEPT],
    )


def status(runner: QueueRunner, chore: Chore | None = None) -> Status:
    entries = runner.unfinished()
    ended = [entry for entry in runner.store.queue.runs if entry.state not in UNFINISHED]
    ended.sort(key=lambda entry: entry.ended_utc or 0.0, reverse=True)
    runs, past = ([describe(runner, entry) for entry in part] for part in (entries, ended[:RECENT]))
    summary = _sentence(runs[0]) if runs else _idle_sentence(past)
    if chore and chore.state == "running":
        summary = f"The {chore.kind} " + (
            f"needs the operator: {chore.prompt.text}." if chore.prompt else "is going on."
        )
    health = _health(runner, runs, past)
    return Status(
        state=runs[0].state if runs else "idle",
        summary=f"UNSAFE: {health.unsafe[0].text}. {summary}" if health.unsafe else summary,
        utc=RealClock().utc(),
        run=runs[0] if runs else None,
        queue=runs[1:],
        past=past,
        downloads=formats("dwell"),
        health=health,
        bench=None if runner.bench_in_use() else runner.idle_bench.sight(),
        chore=chore,
    )


def _health(runner: QueueRunner, runs: list[Run], past: list[Run]) -> Health:
    run = next(iter(runs + past), None)
    instruments = run.progress.instruments if run and run.progress else {}
    return judge(
        run.id if run else None,
        run.sweeps if run else [],
        [name for name, state in instruments.items() if state == "lost"],
        runner.outboxes.count(runs[0].id if runs else None),
        runner.store.queue.unsafe,
        failed=bool(run and run.state == "failed"),
    )


def _idle_sentence(past: list[Run]) -> str:
    if not past:
        return "The bench is idle, and nothing has been submitted yet."
    last = past[0]
    ending = {"complete": "is complete", "aborted": "was aborted"}.get(last.state, last.state)
    return f"The bench is idle; run {last.id} {ending}" + (f": {last.reason}." if last.reason else ".")


def _sentence(run: Run) -> str:
    subject, live = f"Run {run.id}", run.progress
    if run.state in ("waiting", "stopping") and run.prompt:
        return f"{subject} needs the operator: {run.prompt.text}."
    if run.state == "stopping":
        return f"{subject} is ending: RF goes off, and the chamber is made safe."
    if run.state == "paused":
        if live is None or live.setpoint_c is None:
            return f"{subject} is paused."
        return (
            f"{subject} is paused, with the chamber holding {format_temperature(live.setpoint_c, live.unit)}."
        )
    if live is None:
        return f"{subject} is starting."
    if lost := [name for name, health in live.instruments.items() if health == "lost"]:
        return f"{subject} has lost the {' and the '.join(lost)}, and keeps trying."
    if live.method == "watch" and live.activity == Activity.SWEEPING:
        return f"{subject} is watching, for {format_duration(live.remaining_s)} more."
    if live.step == 0 or live.setpoint_c is None:
        return f"{subject} is " + (
            "sweeping on arrival." if live.activity == Activity.SWEEPING else "starting."
        )
    where = f"{format_temperature(live.setpoint_c, live.unit)}, step {live.step} of {live.steps}"
    if live.activity == Activity.DWELLING and live.dwell_left_s:
        return f"{subject} is dwelling at {where}, for {format_duration(live.dwell_left_s)} more."
    if live.activity in (Activity.PAUSED, Activity.PROMPTING):  # as it last reported
        return f"{subject} is carrying on at {where}."
    return f"{subject} is {live.activity} {'to' if live.activity == Activity.RAMPING else 'at'} {where}."
