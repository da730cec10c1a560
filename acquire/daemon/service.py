"""The daemon as a process: its address, its hold on the data folder, its logs, and its way down."""

import logging
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from logging.handlers import RotatingFileHandler
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from filelock import FileLock, Timeout

from ...dataset.atomic import make_folder, remove_drafts
from ...dataset.errors import CoaxlabError, InputError
from ...terminal import printable
from .form.chores import Chores
from .inputs.recipes import Lab
from .protocol import SHORTEST_TOKEN
from .queue.dead_runs import rescuing
from .queue.runner import QueueRunner
from .store import Store
from .systemd import supervised
from .web.access import is_loopback
from .web.app import make_app

LOG_BYTES = 5_000_000
_OLD_LOGS = 5


@dataclass(frozen=True)
class Daemon:
    url: str
    runner: QueueRunner


@contextmanager
def serving(
    folder: Path, host: str, port: int, token: str | None, lab: Callable[[], Lab] = Lab
) -> Iterator[Daemon]:
    """Serve on other threads. On the way out the bench is made safe first, while the page still shows it.

    `lab` reads the bench file and the recipes.
    """
    with ExitStack() as held:
        with rescuing(folder):
            _check_token(host, token)
            held.enter_context(_owning(folder))
            listener = held.enter_context(_listen(host, port))
            held.enter_context(_logging_to(folder / "coaxlab.log"))
            runner = QueueRunner(Store(folder.resolve()), lab())
        chores = Chores(runner)
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        url = f"http://{f'[{address}]' if ':' in address else address}:{listener.getsockname()[1]}"
        with _answering(make_app(runner, chores, token), listener) as server, ExitStack() as stack:
            runner.start()
            stack.callback(runner.close)
            stack.callback(chores.close)
            with supervised(lambda: runner.healthy() and server.is_alive()):
                yield Daemon(url, runner)


@contextmanager
def _answering(app: FastAPI, listener: socket.socket) -> Iterator[threading.Thread]:
    settings = uvicorn.Config(
        app,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(settings)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        server.should_exit = True
        thread.join(5)


def _check_token(host: str, token: str | None) -> None:
    make = 'make one with: python -c "import secrets; print(secrets.token_urlsafe())"'
    if token is None and not is_loopback(host):
        raise InputError(
            f"--host {host} lets others heat the chamber, so set a token in COAXLAB_TOKEN; {make}"
        )
    if token is not None and (len(token) < SHORTEST_TOKEN or not all("!" <= c <= "~" for c in token)):
        raise InputError(
            f"the token must be {SHORTEST_TOKEN} or more ASCII characters, with no space; {make}"
        )


@contextmanager
def _owning(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / "daemon.lock", timeout=0)
    try:
        make_folder(folder)
        lock.acquire()
    except Timeout:
        raise CoaxlabError(f"another daemon is serving {folder}") from None
    except OSError as error:
        raise InputError(f"cannot use {folder} as the data folder: {error.strerror}") from None
    try:
        remove_drafts(folder)
        yield
    finally:
        lock.release()


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror or error}") from None
    # Connections inherit this. Without it, a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _OneLine(logging.Formatter):
    """Keeps a name from forging a line of the log, or steering a terminal."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))


class _LogFile(RotatingFileHandler):
    """On Windows, a log that a viewer holds cannot be renamed. It then grows until the viewer lets go."""

    def doRollover(self) -> None:
        if self.stream:
            self.stream.close()
            self.stream = None  # the next record opens it again
        with suppress(PermissionError):
            Path(self.baseFilename).replace(self.baseFilename)  # a trial, before the oldest log is deleted
            super().doRollover()


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    """Only our own log and the server's, since other libraries may quote an alert's URL."""
    file = _LogFile(path, maxBytes=LOG_BYTES, backupCount=_OLD_LOGS, encoding="utf-8")
    with ExitStack() as stack:
        stack.callback(file.close)
        for handler in (file, logging.StreamHandler(sys.stderr)):
            handler.setFormatter(_OneLine("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
            for name, level in (("coaxlab", logging.INFO), ("uvicorn", logging.WARNING)):
                log = logging.getLogger(name)
                stack.callback(log.setLevel, log.level)
                stack.callback(log.removeHandler, handler)
                log.setLevel(level)
                log.addHandler(handler)
        yield
