"""Ctrl-C at any stage of any output leaves all of it, or nothing."""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import Dataset, InputError, Track
from coaxlab.dataset.hdf5 import write_hdf5
from coaxlab.dataset.output import writing
from support import COAXLAB

OUTPUTS = [
    *(f"export ../reel.h5 --format {form} --out new/x" for form in ("csv", "wide", "xlsx", "mat", "track")),
    "export ../reel.h5 --format touchstone --out new/sweeps",
    "export ../reel.h5 --format touchstone --out new/sweeps.zip",
    "import ../reel.h5 --out new/x.h5",
    "predict ../reel.h5 --velocity-factor 0.8 --touchstone new/x.s2p",
    "report ../reel.h5 --sections events --out new/x.html --figures new/figures",
    "verify ../reel.h5 --limits ../limits.toml --certificate new/x.pdf",
    "init new/x.toml",
]


def reel(points):
    hertz, celsius = np.linspace(5e7, 3e8, points), np.array([0.0, 20.0])
    loss = np.sqrt(hertz / 1e6) * (1 + 0.002 * celsius[None, :, None])
    times = dict.fromkeys(("elapsed_s", "air_c", "temperature_c", "temperature_u_k"), celsius[None])
    track = Track(**times, attenuation_db=loss, flags=np.zeros(loss.shape, np.uint16))
    return Dataset.from_arrays(["reel"], hertz, celsius, loss, track=track, length_m=np.array([100.0]))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_hdf5(reel(5), tmp_path / "reel.h5")
    (tmp_path / "limits.toml").write_text('[loss]\nmax = "30 dB"')
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    return tmp_path / "out"


def interrupt(monkeypatch, owner, name, when):
    """Once, just after the first call for which `when` holds."""
    original = getattr(owner, name)

    def interrupted(*arguments):
        result = original(*arguments)
        if when():
            monkeypatch.setattr(owner, name, original)
            raise KeyboardInterrupt
        return result

    monkeypatch.setattr(owner, name, interrupted)


@pytest.mark.parametrize("line", OUTPUTS)
def test_ctrl_c_before_the_end_leaves_nothing(folder, monkeypatch, line):
    interrupt(monkeypatch, os, "fsync", lambda: any(path.is_file() for path in folder.rglob("*")))
    assert CliRunner().invoke(app, line.split()).exit_code == 130
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(("line", "count"), [(OUTPUTS[5], 2), (OUTPUTS[9], 3)])
def test_ctrl_c_while_a_set_takes_its_names_leaves_all_of_it(folder, monkeypatch, line, count):
    interrupt(monkeypatch, Path, "replace", lambda: True)
    assert CliRunner().invoke(app, line.split()).exit_code == 130
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert len(files) == count
    assert not any("partial" in path.name for path in files)


def test_ctrl_c_keeps_what_was_to_be_overwritten(tmp_path):
    (old := tmp_path / "old.s2p").write_text("mine")
    with pytest.raises(KeyboardInterrupt), writing([old, tmp_path / "new.s2p"], overwrite=True) as drafts:
        drafts[0].write_text("half")
        raise KeyboardInterrupt
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(old, "mine")]


def test_a_report_whose_figures_cannot_be_written_leaves_no_page(tmp_path):
    (tmp_path / "figures").touch()
    files = [tmp_path / "x.html", tmp_path / "figures" / "loss.png"]
    with pytest.raises(InputError, match="cannot write"), writing(files, overwrite=True):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["figures"]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("line", [OUTPUTS[0], OUTPUTS[5]])
def test_a_real_signal_in_the_middle_of_an_export(folder, line, number):
    write_hdf5(reel(200_000), folder.parent / "reel.h5")
    process = subprocess.Popen(
        [*COAXLAB, *line.split()],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    while process.poll() is None and not any(folder.rglob(".*partial*")):
        time.sleep(0.01)
    process.send_signal(number)
    assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode, list(folder.iterdir())) == (130, [])
