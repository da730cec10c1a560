"""How long work says what it is doing. Nothing is shown unless a caller watches, as the commands do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class Task:
    """One piece of work, and how far it has come."""

    what: str
    total: int | None
    done: int = 0


Watcher = Callable[[Sequence[Task]], AbstractContextManager[None]]
"""Entered for each outermost task. It is given the tasks in hand, outermost first, which keep changing."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_tasks: ContextVar[list[Task] | None] = ContextVar("tasks", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """For the work that this thread does meanwhile."""
    earlier = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(earlier)


@contextmanager
def working(what: str, total: int | None = None) -> Iterator[None]:
    """A task of `total` parts, if that is known. Nothing should be printed inside it."""
    tasks = _tasks.get() or []
    with ExitStack() as stack:
        tasks.append(Task(what, total))
        stack.callback(tasks.pop)
        stack.callback(_tasks.reset, _tasks.set(tasks))
        if len(tasks) == 1 and (watcher := _watcher.get()):
            stack.enter_context(watcher(tasks))
        yield


def advance(parts: int = 1) -> None:
    """Count parts of the innermost task as done."""
    if tasks := _tasks.get():
        tasks[-1].done += parts


def counting(items: Iterable[Item]) -> Iterator[Item]:
    """The items, each of which is one part."""
    for item in items:
        yield item
        advance()
