import io
import sys
import time
from contextlib import contextmanager

import pytest

import coaxlab
from coaxlab.analysis import verify, write_certificate
from coaxlab.analysis.report import ReportOptions, write_report
from coaxlab.cli import work_progress
from coaxlab.cli.work_progress import describe, showing_work
from coaxlab.dataset import progress
from coaxlab.dataset.progress import Task, advance, watched_by, working
from support import TABLE1


@pytest.fixture
def hasty(monkeypatch):
    for name in ("_LIVE_AFTER_S", "_PLAIN_AFTER_S", "_LEAST_S"):
        monkeypatch.setattr(work_progress, name, 0.001)


class Stream(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal


def shown_on(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    deadline = time.monotonic() + 30
    with showing_work(), working("exporting", 8):
        advance(3)
        while "3 of 8" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
    return stream.getvalue()


def test_a_pipe_gets_plain_lines(hasty, monkeypatch):
    text = shown_on(Stream(terminal=False), monkeypatch)
    assert text.splitlines()[-1].startswith("Exporting: 3 of 8 done (")
    assert "\x1b" not in text and "\r" not in text


def test_a_terminal_gets_a_line_that_is_wiped_at_the_end(hasty, monkeypatch):
    assert shown_on(Stream(terminal=True), monkeypatch).endswith("\x1b[2K")


def test_short_work_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(work_progress, "_PLAIN_AFTER_S", 600)
    with showing_work(), working("exporting", 8):
        advance(8)
    assert capsys.readouterr() == ("", "")


def test_tasks_in_words():
    tasks = [Task("reading the file", 1), Task("rows", 2_000_000, 500_000), Task("cells", None, 1200)]
    assert describe(tasks) == "Reading the file; rows: 25 %; cells: 1,200 done"


def test_every_long_job_counts_to_its_total_and_prints_nothing(hasty, tmp_path, monkeypatch, capsys):
    tasks, watched = [], []
    monkeypatch.setattr(progress, "Task", lambda *given: tasks.append(Task(*given)) or tasks[-1])

    @contextmanager
    def watcher(in_hand):
        watched.append(in_hand[0].what.split()[0])
        yield

    with watched_by(watcher):
        data = coaxlab.load(TABLE1)
        for form in ("csv", "wide", "xlsx", "touchstone"):
            coaxlab.export(data, form, tmp_path / form)
        write_report(data, tmp_path / "x.html", ReportOptions(sections=["events"]))
        write_certificate(verify(data, data), tmp_path / "x.pdf")
    assert watched == ["reading", *["exporting"] * 4, "writing", "judging", "drawing", "setting"]
    assert [task for task in tasks if task.total not in (None, task.done)] == []
    assert capsys.readouterr() == ("", "")
