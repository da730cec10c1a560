"""The routes that give what runs have measured."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import Response, StreamingResponse
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from ....dataset.errors import InputError
from ..inputs.limit_files import checked_limits
from ..queue.commands import Commands
from ..queue.runner import QueueRunner
from ..results import products
from ..results.archive import Archive
from ..results.catalogue import search
from ..results.history import History, Losses, RunHistory, Settling
from ..results.trends import Trends
from ..store import Entry, Refused
from .status import Run, describe

# Stated here, since Windows takes its types from the registry, where scripts are often plain text.
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
TYPES[".pdf"] = "application/pdf"
# The sandbox gives a report an origin of its own, from which it could not command the daemon.
_REPORT_HEADERS = {
    "content-security-policy": "sandbox allow-downloads allow-modals; default-src 'none'; "
    "frame-ancestors 'none'; img-src data:; style-src 'unsafe-inline'"
}
_MOST_COMPARED = 8


class Found(BaseModel):
    total: int
    runs: list[Run]


class SentLimits(BaseModel):
    model_config = ConfigDict(extra="forbid")

    limits: str = Field(max_length=255, description="Which of `files` is the limits file.")
    files: dict[str, Base64Bytes] = Field(max_length=16, description="It and its tables, in base 64.")


def add_results(router: APIRouter, runner: QueueRunner, found: Any) -> None:
    """`found` gives the run that a path names."""
    store, archive, commands = runner.store, Archive(runner.store), Commands(runner)

    def limits_of(entry: Entry) -> Path | None:
        return store.folder / entry.limits if entry.limits else None

    @router.get("/api/past")
    async def search_runs(
        words: Annotated[str, Query(max_length=1000)] = "",
        since: date | None = None,
        until: date | None = None,
        skip: Annotated[int, Query(ge=0)] = 0,
        most: Annotated[int, Query(ge=1, le=200)] = 20,
    ) -> Found:
        """Ended runs, newest first, by name, serial, lot, test number, customer and date."""
        entries = search(store.queue.runs, words, since, until)
        return Found(
            total=len(entries), runs=[describe(runner, each) for each in entries[skip : skip + most]]
        )

    @router.get("/api/comparison", response_class=Response)
    async def compare(run: Annotated[list[int], Query()]) -> Response:
        """One report, as HTML, on the runs that are given as `run=1&run=2`."""
        if not 2 <= len(numbers := sorted(set(run))) <= _MOST_COMPARED:
            raise InputError(f"choose from 2 to {_MOST_COMPARED} runs to compare")
        if missing := [number for number in numbers if store.entry(number) is None]:
            raise HTTPException(404, f"there is no run {missing[0]}")
        return _file(await archive.comparison(numbers), _REPORT_HEADERS)

    @router.get("/api/runs/{id}/history", response_model=History)
    async def get_history(entry: Annotated[Entry, found]) -> Response:
        """The chamber's temperature and the thermometers, the dwells and sweeps, and the latest events."""
        return Response(await archive.view(entry.id, RunHistory.history), media_type="application/json")

    @router.get("/api/runs/{id}/losses", response_model=Losses)
    async def get_losses(entry: Annotated[Entry, found]) -> Response:
        """The loss curves so far."""
        return Response(await archive.view(entry.id, RunHistory.losses), media_type="application/json")

    @router.get("/api/runs/{id}/trends", response_model=Trends)
    async def get_trends(entry: Annotated[Entry, found]) -> Response:
        """The change of loss and of phase with temperature, and in a ramp or a watch with time."""
        return Response(await archive.view(entry.id, RunHistory.trends), media_type="application/json")

    @router.get("/api/runs/{id}/settling", response_model=Settling)
    async def get_settling(entry: Annotated[Entry, found]) -> Response:
        """Each reel's spot sweeps."""
        return Response(await archive.view(entry.id, RunHistory.settling), media_type="application/json")

    @router.get("/api/runs/{id}/report", response_class=Response)
    async def get_report(entry: Annotated[Entry, found]) -> Response:
        """The report, as HTML, on what has been measured so far. Making it takes some seconds."""
        return _file(await archive.product(entry.id, products.report(limits_of(entry))), _REPORT_HEADERS)

    @router.get("/api/runs/{id}/certificate", response_class=Response)
    async def get_certificate(entry: Annotated[Entry, found]) -> Response:
        """The certificate, as PDF, against the run's limits."""
        if (limits := limits_of(entry)) is None:
            raise Refused(f"run {entry.id} has no limits to be judged by; give it some first")
        path = await archive.product(entry.id, products.certificate(limits))
        return _file(path, _attachment(f"run-{entry.id}-certificate.pdf"))

    @router.post("/api/runs/{id}/limits")
    def set_limits(entry: Annotated[Entry, found], body: SentLimits) -> Run:
        """Give limits to a run that has none."""
        commands.judge_by(entry, checked_limits(body.limits, body.files))
        return describe(runner, entry)

    @router.get("/api/runs/{id}/download/{format}", response_class=Response)
    async def download(entry: Annotated[Entry, found], format: str) -> Response:
        """The data, in one of the formats that the run lists."""
        if format == "h5":
            path = archive.result(entry.id)
        elif format in products.EXPORTS:
            path = await archive.product(entry.id, products.EXPORTS[format])
        else:
            raise HTTPException(404, f"the formats are h5, {', '.join(products.EXPORTS)}")
        name = f"run-{entry.id}" + ("" if path.suffix == f".{format}" else f"-{format}") + path.suffix
        return _file(path, _attachment(name))


def _attachment(name: str) -> dict[str, str]:
    return {"content-disposition": f'attachment; filename="{name}"'}


def _file(path: Path, headers: dict[str, str]) -> Response:
    file = path.open("rb")  # now and only once, since a run replaces its run.h5 as it goes
    size = file.seek(0, 2)
    file.seek(0)

    def blocks() -> Iterator[bytes]:
        with file:
            while block := file.read(1 << 18):
                yield block

    kind = TYPES.get(path.suffix, "application/octet-stream")
    return StreamingResponse(blocks(), headers={**headers, "content-length": str(size)}, media_type=kind)
