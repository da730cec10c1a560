"""The routes. Those that only read are coroutines, which spares each poll a thread."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response, StreamingResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from ...dataset.errors import CoaxlabError, InputError, problem_list
from . import metrics, products
from .access import Gate, reader_cookie
from .archive import Archive
from .history import History, Losses, RunHistory
from .limits import TOO_LARGE
from .queue_runner import QueueRunner, Refused
from .status import Run, Status, describe, status
from .store import Entry
from .submission import Submission

_PAGE = {path.name: path for path in (Path(__file__).parent / "page").iterdir()}
# Stated here, since Windows takes its types from the registry, where scripts are often plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# The sandbox gives a report an origin of its own, from which it could not command the daemon.
_REPORT_POLICY = (
    "sandbox allow-downloads allow-modals; default-src 'none'; frame-ancestors 'none'; "
    "img-src data:; style-src 'unsafe-inline'"
)
_YEAR_S = 365 * 86400


class Answer(BaseModel):
    prompt: str = Field(description="The id of the prompt that has been carried out.")
    value: str | None = Field(
        default=None, max_length=200, description='For a prompt with a `quantity`: a reading like "23.5 C".'
    )


class Parked(BaseModel):
    summary: str
    air_c: float | None
    loose_ends: list[str] = Field(description="What could not be made safe, and needs a person.")


class Problem(BaseModel):
    detail: str


def make_app(runner: QueueRunner, token: str | None) -> FastAPI:
    app = FastAPI(
        title="coaxlab",
        version=version("coaxlab"),
        description=f"A daemon with a token needs `Authorization: Bearer TOKEN`. Note that {TOO_LARGE}.",
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        responses={"4XX": {"model": Problem, "description": "Refused, for the reason given"}},
        exception_handlers=dict.fromkeys((CoaxlabError, OSError, RequestValidationError), _explain),
    )
    app.add_middleware(Gate, token=token)
    _add_queue(app.router, runner, ["h5", *products.EXPORTS])
    _add_results(app.router, runner)
    _add_page(app.router, token)
    return app


async def _explain(_: Request, error: Any) -> Response:
    if isinstance(error, RequestValidationError):  # whose own message would repeat the credentials sent
        problems = [f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors()]
        error = InputError(problem_list("the request", problems[:20]))
    code = 422 if isinstance(error, InputError) else 409 if isinstance(error, Refused) else 500
    return JSONResponse({"detail": str(error).encode(errors="replace").decode()}, code)


def _entry_finder(runner: QueueRunner) -> Any:
    async def find(id: int) -> Entry:
        for entry in reversed(runner.store.queue.runs):
            if entry.id == id:
                return entry
        raise HTTPException(404, f"there is no run {id}")

    return Depends(find)


def _add_queue(router: APIRouter, runner: QueueRunner, downloads: list[str]) -> None:
    found, collectors = _entry_finder(runner), metrics.registry(runner)

    @router.get("/api/status", response_model=Status)
    async def get_status() -> Response:
        """The state in one sentence, the present run, the queue, and the latest past runs."""
        return Response(status(runner, downloads).model_dump_json(), media_type="application/json")

    @router.get("/api/runs")
    async def list_runs() -> list[Run]:
        """Every run, oldest first."""
        return [describe(runner, entry) for entry in runner.store.queue.runs]

    @router.post("/api/runs", status_code=201)
    def submit(submission: Submission) -> Run:
        """Check a config, and put its run at the end of the queue."""
        return describe(runner, runner.submit(submission))

    @router.get("/api/runs/{id}")
    async def get_run(entry: Annotated[Entry, found]) -> Run:
        return describe(runner, entry)

    @router.post("/api/runs/{id}/pause")
    def pause(entry: Annotated[Entry, found]) -> Run:
        """Stop measuring, with the chamber left at its setpoint."""
        runner.pause(entry)
        return describe(runner, entry)

    @router.post("/api/runs/{id}/continue", name="continue")
    def carry_on(entry: Annotated[Entry, found]) -> Run:
        """End a pause, or put a failed or aborted run back in the queue."""
        runner.carry_on(entry)
        return describe(runner, entry)

    @router.post("/api/runs/{id}/abort")
    def abort(entry: Annotated[Entry, found]) -> Run:
        """End a run safely, keeping its data, or take it out of the queue."""
        runner.abort(entry)
        return describe(runner, entry)

    @router.post("/api/runs/{id}/answer")
    def answer(entry: Annotated[Entry, found], body: Answer) -> Run:
        """Confirm that what the run's prompt asks for has been done, or give the value that it asks for."""
        runner.answer(entry, body.prompt, body.value)
        return describe(runner, entry)

    @router.post("/api/park")
    def park() -> Parked:
        """On the last run's bench, switch RF off and send a running chamber to its park temperature."""
        report = runner.park()
        return Parked(summary=report.summary, air_c=report.air_c, loose_ends=list(report.loose_ends))

    @router.get("/metrics", response_class=Response)
    async def get_metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(collectors), media_type=CONTENT_TYPE_LATEST)


def _add_results(router: APIRouter, runner: QueueRunner) -> None:
    found, archive = _entry_finder(runner), Archive(runner.store)

    @router.get("/api/runs/{id}/history", response_model=History)
    async def get_history(entry: Annotated[Entry, found]) -> Response:
        """The chamber's temperature, the dwells and sweeps, and the latest events."""
        return Response(await archive.view(entry.id, RunHistory.history), media_type="application/json")

    @router.get("/api/runs/{id}/losses", response_model=Losses)
    async def get_losses(entry: Annotated[Entry, found]) -> Response:
        """The loss curves so far."""
        return Response(await archive.view(entry.id, RunHistory.losses), media_type="application/json")

    @router.get("/api/runs/{id}/report", response_class=Response)
    async def get_report(entry: Annotated[Entry, found]) -> Response:
        """The report, as HTML, on what has been measured so far. Making it takes some seconds."""
        path = await archive.product(entry.id, "report", products.REPORT)
        return _file(path, {"content-security-policy": _REPORT_POLICY})

    @router.get("/api/runs/{id}/download/{format}", response_class=Response)
    async def download(entry: Annotated[Entry, found], format: str) -> Response:
        """The data, in one of the formats that the status lists."""
        if format == "h5":
            path = archive.result(entry.id)
        elif format in products.EXPORTS:
            path = await archive.product(entry.id, format, products.EXPORTS[format])
        else:
            raise HTTPException(404, f"the formats are h5, {', '.join(products.EXPORTS)}")
        name = f"run-{entry.id}" + ("" if path.suffix == f".{format}" else f"-{format}") + path.suffix
        return _file(path, {"content-disposition": f'attachment; filename="{name}"'})


def _add_page(router: APIRouter, token: str | None) -> None:
    @router.get("/", include_in_schema=False)
    async def page() -> Response:
        return _file(_PAGE["index.html"], {})

    @router.get("/page/{name}", include_in_schema=False)
    async def page_part(name: str) -> Response:
        if name not in _PAGE:
            raise HTTPException(404)
        return _file(_PAGE[name], {})

    @router.post("/page/session", include_in_schema=False)
    async def begin_session() -> Response:
        response = Response(status_code=204)
        if token is not None:
            response.set_cookie(*reader_cookie(token), max_age=_YEAR_S, httponly=True, samesite="strict")
        return response


def _file(path: Path, headers: dict[str, str]) -> Response:
    file = path.open("rb")  # now and only once, since a run replaces its run.h5 as it goes
    size = file.seek(0, 2)
    file.seek(0)

    def blocks() -> Iterator[bytes]:
        with file:
            while block := file.read(1 << 18):
                yield block

    kind = _TYPES.get(path.suffix, "application/octet-stream")
    return StreamingResponse(blocks(), headers={**headers, "content-length": str(size)}, media_type=kind)
