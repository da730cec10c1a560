"""Puts the routes together, and serves the page. Those that are polled are coroutines, to spare a thread."""

import sqlite3
from importlib.metadata import distribution, version
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel

from ....dataset.errors import CoaxlabError, InputError, problem_list
from ..form.chores import Chores
from ..protocol import TOO_LARGE
from ..queue.runner import QueueRunner
from ..store import Entry, Refused
from .access import Gate, reader_cookie
from .form_routes import add_form
from .queue_routes import add_queue
from .result_routes import TYPES, add_results

_PLOTTING = Path(str(distribution("youplot").locate_file("youplot/vendor")))
_PAGE = {path.name: path for path in (Path(__file__).parents[1] / "page").iterdir()}
_PAGE |= {name: _PLOTTING / name for name in ("uplot.iife.min.js", "uplot.min.css")}
_YEAR_S = 365 * 86400


class Refusal(BaseModel):
    detail: str


def make_app(runner: QueueRunner, chores: Chores, token: str | None) -> FastAPI:
    app = FastAPI(
        title="coaxlab",
        version=version("coaxlab"),
        description=f"A daemon with a token needs `Authorization: Bearer TOKEN`. Note that {TOO_LARGE}.",
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        responses={"4XX": {"model": Refusal, "description": "Refused, for the reason given"}},
        exception_handlers=dict.fromkeys(
            (CoaxlabError, OSError, sqlite3.Error, RequestValidationError), _explain
        ),
    )
    app.add_middleware(Gate, token=token)
    found = _entry_finder(runner)
    add_queue(app.router, runner, chores, found)
    add_form(app.router, runner, chores, found)
    add_results(app.router, runner, found)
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
        if entry := runner.store.entry(id):
            return entry
        raise HTTPException(404, f"there is no run {id}")

    return Depends(find)


def _page_file(name: str) -> Response:
    return Response(_PAGE[name].read_bytes(), media_type=TYPES[_PAGE[name].suffix])


def _add_page(router: APIRouter, token: str | None) -> None:
    @router.get("/", include_in_schema=False)
    async def page() -> Response:
        return _page_file("index.html")

    @router.get("/page/{name}", include_in_schema=False)
    async def page_part(name: str) -> Response:
        if name not in _PAGE:
            raise HTTPException(404)
        return _page_file(name)

    @router.post("/page/session", include_in_schema=False)
    async def begin_session() -> Response:
        response = Response(status_code=204)
        if token is not None:
            response.set_cookie(*reader_cookie(token), max_age=_YEAR_S, httponly=True, samesite="strict")
        return response
