"""The manual stays true."""

import re
import shlex

import pytest
from typer.testing import CliRunner

from coaxlab.acquire.config import loading as config
from coaxlab.acquire.config import tables as settings
from coaxlab.cli.app import app
from coaxlab.simulators.world.faults import KINDS
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def commands(page, languages):
    blocks = re.findall(rf"```(?:{languages})\n(.*?)```", page, re.S)
    lines = "\n".join(blocks).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("coaxlab ")]


def test_the_first_run_can_be_followed(tmp_path, monkeypatch):
    """Its `console` blocks need real instruments."""
    monkeypatch.chdir(tmp_path)
    for arguments in commands(text("tutorials/first-run.md"), "sh"):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, (arguments, result.output)
    for name in ("rehearsal/run.h5", "report.html", "results.xlsx", "again/run.h5"):
        assert (tmp_path / name).stat().st_size > 1000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_command_and_flag_exists(page):
    content = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", content):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
    for arguments in commands(content, "sh|console|"):
        result = CliRunner().invoke(app, [*arguments[: 2 if arguments[0] == "design" else 1], "--help"])
        assert result.exit_code == 0, arguments
        for flag in (word.partition("=")[0] for word in arguments if word.startswith("--")):
            assert flag in result.output, arguments


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_config_reference_names_every_key_and_fault():
    tables = [
        settings.ScheduleSettings,
        settings.SweepSettings,
        settings.CableSettings,
        settings.RecoverySettings,
        config.UncertaintySettings,
    ]
    tables += [table for name, (_, table) in config.ROLES.items() if name != "vna"]
    names = [*KINDS, *(key for table in tables for key in table.model_fields)]
    assert [name for name in names if f"`{name}`" not in text("reference/config.md")] == []
