"""Windows, as far as another system can imitate it."""

import ctypes
import logging
import shutil
import sqlite3
import threading
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest
from typer.main import get_command

import coaxlab
from coaxlab.acquire.daemon import service
from coaxlab.acquire.daemon.inputs.limit_files import checked_limits
from coaxlab.acquire.results.snapshot import Snapshots
from coaxlab.acquire.storage.database import sqlite_uri
from coaxlab.acquire.storage.journal import Journal
from coaxlab.acquire.storage.run_folder import stored_config
from coaxlab.cli import windows_console
from coaxlab.cli.app import app
from coaxlab.dataset import InputError, atomic, export, load
from coaxlab.dataset.file_names import plain_name
from coaxlab.dataset.importing.clocks import utc_time
from support import TABLE1
from support.configs import SHORT, write_config
from support.daemon import daemon_here, submission
from support.piping import piped
from support.windows import as_on_windows

CODE_PAGES = ["cp1252", "cp437", "cp932"]
FOLDER = "Mesures d'été 測定 #1 100%"
NAME = "CON: Ω-кабель."
LIMITS = "Frequency (MHz),35 °F\n50,12\n320,30\n"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A folder with a run, made under cp932 while a viewer held its run.h5 from the first step on."""
    (folder := tmp_path_factory.mktemp("lab") / FOLDER).mkdir()
    shutil.copy(TABLE1, folder / "câble 1.csv")
    (folder / "limits é.csv").write_text(LIMITS, encoding="cp1252")
    changes = {"cables.0.name": NAME, "cables.0.simulate.table": "câble 1.csv", "recovery.transcript": True}
    config, run = write_config(folder / "banc é.toml", SHORT, changes), folder / "essai 一"
    with as_on_windows("cp932") as windows:

        def view(progress):
            if (run / "run.h5").exists():
                windows.held.add(run / "run.h5")

        outcome = coaxlab.run(config, run, simulate=True, on_progress=view)
        windows.held.clear()
        viewed = load(run)
        resumed = piped("cp932", "resume", run)
    return SimpleNamespace(folder=folder, run=run, outcome=outcome, viewed=viewed, resumed=resumed)


def test_a_viewer_that_holds_the_results_never_stops_the_run(lab):
    assert lab.outcome.status == "complete" and lab.viewed.status != "complete"
    (loose_end,) = lab.outcome.loose_ends
    assert "if another program has it open" in loose_end and "coaxlab resume" in loose_end
    data = load(lab.run)
    assert lab.resumed[0] == 0 and (data.status, data.cables) == ("complete", (NAME,))
    assert np.isfinite(data.attenuation_db).all() and not data.flags.any()
    assert not list(lab.run.glob(".*"))


def test_a_held_file_is_not_rebuilt_after_every_sweep(lab):
    with as_on_windows() as windows:
        windows.held.add(lab.run / "run.h5")
        journal = Journal(lab.run / "journal.sqlite", read_only=True)
        snapshots = Snapshots(stored_config(journal), journal)
        snapshots.refresh()
        tries = len(windows.waited)
        snapshots.refresh()
        journal.close()
    assert len(windows.waited) == tries > 0


@pytest.mark.parametrize("code_page", CODE_PAGES)
def test_the_commands_under_a_legacy_code_page(lab, code_page, monkeypatch):
    (here := lab.folder / code_page).mkdir()
    monkeypatch.chdir(here)
    with as_on_windows(code_page):
        for arguments in (
            *([name, "--help"] for name in get_command(app).commands),
            ["init", "départ.toml", "--bench", "by-hand"],
            ["check", "départ.toml", "--simulate"],
            ["fit", lab.run, "--model", "absorptive"],
            ["design", "roughness", "--roughness", "1 µm", "--frequency", "1 GHz"],
            ["verify", lab.run, "--limits", lab.folder / "limits é.csv"],
        ):
            code, output = piped(code_page, *arguments)
            assert code == 0, output
        for kind, name in (("csv", "é.csv"), ("xlsx", "é.xlsx"), ("touchstone", "測 定")):
            assert piped(code_page, "export", lab.run, "--format", kind, "--out", name)[0] == 0
            assert piped(code_page, "import", name, "--out", "測.h5", "--overwrite")[0] == 0
            assert load("測.h5").cables == (NAME,)
    assert Path("départ.toml").read_bytes().decode().startswith("#")


def test_a_report_and_a_certificate_keep_letters_that_the_code_page_lacks(lab):
    limits, out = ["--limits", lab.folder / "limits é.csv"], lab.folder / "résultats"
    with as_on_windows("cp437"):
        options = ["--sections", "loss", "--out", out / "測.html", "--figures", out]
        assert piped("cp437", "report", lab.run, *limits, *options)[0] == 0
        assert piped("cp437", "verify", lab.run, *limits, "--certificate", out / "測.pdf")[0] == 0
    assert "Ω-кабель" in (out / "測.html").read_bytes().decode()
    assert (out / "測.pdf").read_bytes().startswith(b"%PDF")
    assert all(plain_name(file.name) == file.name for file in out.iterdir())


@pytest.mark.parametrize(
    ("code_page", "shown"),
    [
        ("cp1252", ["dB/sqrt MHz/°F", "± 0.0", r"\u043a"]),
        ("cp437", ["dB/√MHz/°F", "Ω"]),
        ("cp932", ["a1*√f", "Ω-кабель"]),
        ("ascii", ["dB/sqrt MHz/degF", "+/- 0.0", "ohm"]),
    ],
)
def test_symbols_that_the_output_lacks_are_spelt(code_page, shown):
    code, output = piped(code_page, "fit", TABLE1, "--name", NAME)
    assert code == 0 and [text for text in shown if text not in output] == []


def test_cables_with_forbidden_names_get_files_of_their_own(tmp_path):
    names = ["CON", "NUL", "com1.", "a:b", "a?b", "Reel", "reel", "end. ", ".."]
    rows = [f'"{name}",{megahertz},20,{megahertz / 10}' for name in names for megahertz in (50, 60)]
    (tmp_path / "t.csv").write_text("\n".join(["Cable,Frequency (MHz),Temperature (C),Loss (dB)", *rows]))
    data = load(tmp_path / "t.csv")
    with as_on_windows():
        files = export(data, "touchstone", tmp_path / "sweeps")
    assert len({file.name.casefold() for file in files}) == len(names)
    assert load(tmp_path / "sweeps").cables == data.cables


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        *((name, "for a device") for name in ("CON", "nul", "Com1.x", "LPT² ", "CONIN$")),
        ("reel 12:30", "no ':'"),
        ("what?", "no '?'"),
        ("reel.", "ends in a dot"),
    ],
)
def test_a_forbidden_name_is_refused_before_anything_is_written(lab, tmp_path, name, reason):
    with as_on_windows():
        for arguments in (
            ["run", lab.folder / "banc é.toml", "--simulate", "--out", tmp_path / name],
            ["export", TABLE1, "--format", "csv", "--out", tmp_path / name],
        ):
            code, output = piped("cp1252", *arguments)
            assert code == 2 and reason in output and not list(tmp_path.iterdir())
        atomic.make_folder(tmp_path / plain_name(name))


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("a.xlsx", ["export", TABLE1, "--format", "xlsx", "--overwrite", "--out"]),
        ("a.h5", ["import", TABLE1, "--overwrite", "--out"]),
        ("a.html", ["report", TABLE1, "--sections", "provenance", "--out"]),
        ("a.pdf", ["verify", TABLE1, "--limits", TABLE1, "--certificate"]),
    ],
)
def test_an_output_that_is_open_elsewhere_is_named_and_left_whole(tmp_path, name, command):
    (file := tmp_path / name).write_text("as it was")
    with as_on_windows() as windows:
        windows.held.add(file)
        code, output = piped("cp1252", *command, file)
    assert (
        code in (2, 4) and f"cannot write {file}: Access is denied; if another program has it open" in output
    )
    assert file.read_text() == "as it was" and list(tmp_path.iterdir()) == [file]


def test_a_virus_scanner_is_waited_for(tmp_path):
    (file := tmp_path / "queue.json").write_text("old")
    with as_on_windows() as windows:
        windows.held.add(file)
        windows.waited = SimpleNamespace(append=lambda _: windows.held.clear())
        with atomic.replacing(file) as draft:
            draft.write_text("new")
    assert file.read_text() == "new"


def test_the_daemon_runs_a_submission_whose_names_are_forbidden(tmp_path):
    sent = submission({"cables.0.name": NAME, "cables.0.simulate.table": "aux.csv"}, name="NUL.toml")
    sent["files"] = {"aux.csv": sent["files"]["reel.csv"]}
    with as_on_windows("cp437") as windows, daemon_here(tmp_path / FOLDER) as daemon:
        daemon.when(daemon.tell("/api/runs", sent)["id"], "complete")
    assert load(tmp_path / FOLDER / "runs" / "0001").cables == (NAME,)
    assert NAME in (tmp_path / FOLDER / "queue.json").read_bytes().decode()
    assert not list((tmp_path / FOLDER / "submitted").iterdir()) and sum(windows.waited) < 1


@pytest.mark.parametrize("other", ["Limits.csv", "cables/limits.csv"])
def test_limits_are_never_taken_from_a_file_of_like_name(other):
    files = {"limits.csv": LIMITS.encode(), other: LIMITS.replace("30", "99").encode()}
    with pytest.raises(InputError, match="cannot be told apart"):
        checked_limits("limits.csv", files)


def test_a_log_that_is_open_elsewhere_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "LOG_BYTES", 100)
    path, log = tmp_path / "coaxlab.log", logging.getLogger("coaxlab")
    with as_on_windows() as windows, service._logging_to(path):
        for number in range(16):
            windows.held = {path} if 4 <= number < 14 else set()
            log.info("line %d", number)
    kept = "".join(file.read_text() for file in tmp_path.iterdir())
    assert kept.count("line") == 16 and path.stat().st_size <= 100


def test_a_time_may_lie_before_1970():
    assert utc_time(-86400).isoformat() == "1969-12-31T00:00:00+00:00"


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"C:\runs\#1 é\j", "file:///C:/runs/%231%20%C3%A9/j"),
        (r"\\server\share\j", "file:////server/share/j"),  # what a mapped drive resolves to
    ],
)
def test_sqlite_takes_the_paths_of_windows(path, uri):
    assert sqlite_uri(PureWindowsPath(path)) == uri
    with pytest.raises(sqlite3.OperationalError, match="unable to open"):  # and not "invalid uri authority"
        sqlite3.connect(f"{uri}?mode=ro", uri=True)


class Console:
    """The functions of kernel32. Of the mode's bits, 0x40 is quick edit."""

    mode, handler = 0x1F7, None

    def GetStdHandle(self, which):
        return 3 if which == -10 else 0

    def GetConsoleMode(self, handle, mode):
        mode.contents.value = self.mode
        return handle.value == 3

    def SetConsoleMode(self, handle, mode):
        self.mode = mode

    def SetConsoleCtrlHandler(self, handler, add):
        self.handler = handler if add else None


def test_a_click_cannot_select_text_during_a_run():
    with windows_console._without_quick_edit(console := Console()):
        assert console.mode == 0x1B7
    assert console.mode == 0x1F7


def test_closing_the_window_interrupts_the_run_and_waits_for_its_ending():
    console, interrupted = Console(), threading.Event()
    handler_type = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
    with windows_console._delaying_the_close(console, handler_type, interrupted.set):
        assert console.handler(0) == 0 and not interrupted.is_set()  # Ctrl-C
        (closing := threading.Thread(target=console.handler, args=(2,))).start()
        assert interrupted.wait(10) and closing.is_alive()
    closing.join()
    assert console.handler is None
