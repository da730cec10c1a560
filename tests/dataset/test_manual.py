"""The pages on importing and exporting do what they say."""

import shlex
import shutil
from dataclasses import fields

import numpy as np
from typer.main import get_command
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import ReadOptions
from support import ROOT, TABLE1
from support.pages import examples

PAGE = "reference/import-formats.md"


def test_the_commands_and_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(TABLE1, tmp_path)
    for line in "".join(examples("how-to/exporting.md", "sh")).splitlines():
        assert CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False).exit_code == 0
    losses = []
    for code in examples("how-to/exporting.md", "python"):
        exec(code, names := {})
        losses.append(names["loss"])
    assert losses == [7.32] * 4


def test_the_tables(read):
    wide, long = map(read, examples(PAGE, "csv"))
    assert wide.attenuation_db.tolist() == [[[7.32, 7.99], [8.68, 9.51]]]
    assert (long.cables, long.length_m, np.degrees(long.phase_rad[0, 0, 0])) == (("reel-1",), [100], -12.5)


def test_every_option_is_a_flag_and_is_described():
    flags = {"--" + field.name.replace("_", "-") for field in fields(ReadOptions)}
    offered = {each.opts[0]: getattr(each, "help", "") for each in get_command(app).commands["import"].params}
    of_a_log = {"--log", "--log-column", "--log-zone", "--sweep-zone"}
    assert offered.keys() - {"files", "--out", "--overwrite", *of_a_log} == flags
    assert all(flag in (ROOT / "docs/how-to/importing.md").read_text("utf-8") for flag in of_a_log)
    assert all(offered[flag] for flag in flags)
