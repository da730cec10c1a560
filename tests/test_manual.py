"""The manual stays true."""

import re
import runpy
import shlex
import tomllib
from functools import cache
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import Flag
from coaxlab.dataset.schema import Section
from coaxlab.simulators.world.scenario import read_scenario
from support import ROOT
from support.pages import examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def commands(page, languages):
    blocks = [text for kind, text in re.findall(r"```(\S*).*?\n(.*?)```", page, re.S) if kind in languages]
    lines = "\n".join(blocks).replace("\\\n", " ").splitlines()
    lines = [line.removeprefix("$ ") for line in lines]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("coaxlab ")]


@cache
def help_of(*command):
    return CliRunner().invoke(app, [*command, "--help"])


@pytest.mark.slow
def test_preparing_a_bench_can_be_followed(tmp_path, monkeypatch):
    """Its `console` blocks need real instruments."""
    monkeypatch.chdir(tmp_path)
    for arguments in commands(text("how-to/preparing-a-bench.md"), ["sh"]):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, (arguments, result.output)
    for name in ("rehearsal/run.h5", "report.html", "results.xlsx", "again/run.h5"):
        assert (tmp_path / name).stat().st_size > 1000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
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
    for arguments in commands(content, ["sh", "console", ""]):
        result = help_of(*arguments[: 2 if arguments[0] == "design" else 1])
        assert result.exit_code == 0, arguments
        for flag in (word.partition("=")[0] for word in arguments if word.startswith("--")):
            assert flag in result.output, arguments


def test_the_python_guide_can_be_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in commands(text("how-to/python.md"), ["sh"]):
        assert CliRunner().invoke(app, arguments).exit_code == 0
    exec("".join(examples("how-to/python.md", "python")), names := {})
    assert names["events"][0].kind == "started"
    assert "no-such-file.csv" in names["message"]


def test_the_example_of_a_fault_is_valid():
    tables, problems = tomllib.loads(examples("how-to/simulated-bench.md", "toml")[1]), []
    (fault,) = read_scenario(tables | {"bench": {"chamber": {}}}, problems).faults
    assert (problems, fault.end_s - fault.start_s) == ([], 1200)


@pytest.fixture(scope="module")
def reference():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "docs/site/config_reference.py")))


@pytest.fixture(scope="module")
def tables(reference):
    return reference.run_tables() | reference.driver_tables() | reference.simulation_tables()


def test_every_config_key_has_a_docstring_under_its_field(reference, tables):
    keys = [(name, model, key) for name, model in tables.items() for key in model.model_fields]
    assert [f"{name} {key}" for name, model, key in keys if not reference.meaning(model, key)] == []


def test_the_config_reference_reaches_every_table(tables):
    """If not, add the table to `run_tables` or `simulation_tables` in docs/site/config_reference.py."""
    ours = [model for model in Section.__subclasses__() if model.__module__.startswith("coaxlab.")]
    reached = {base for model in tables.values() for base in model.__mro__}
    assert [model for model in ours if model not in reached and not model.__name__.startswith("_")] == []


def test_the_config_reference_gives_kinds_and_defaults_as_a_config_writes_them(reference):
    assert '| `band` | temperature difference, above 0 | `"5 F"` |' in reference.tables()
    assert "| `limits` | list of 2: temperature | required |" in reference.tables()
    assert '| `range` | list of 2: frequency | `["100 kHz", "6 GHz"]` |' in reference.drivers()
    assert "| `idle-drop` |" in reference.simulation() and '`"5 min"`' in reference.simulation()


def test_the_config_reference_prints_the_tables_and_keys_that_are_named(reference):
    assert 'band\n    Kind: temperature difference, above 0\n    Default: "5 F"' in reference.plain_text()
    one_key = reference.plain_text(["max_dwell"])
    assert one_key.startswith("[schedule]") and one_key.count("Meaning:") == 1
    assert "\nif_bandwidth\n" in reference.plain_text(["vna"])
    assert "\nrun_event\n" in reference.plain_text(["watlow-f4t"])
    assert "\nidle-drop\n" in reference.plain_text(["fault"])
    assert reference.plain_text(["no-such-key"]) == ""


@pytest.mark.parametrize("section", ["tutorials", "how-to", "explanations", "reference"])
def test_each_index_lists_every_page_of_its_folder(section):
    pages = {page.name for page in (ROOT / "docs" / section).glob("*.md")} - {"index.md"}
    assert set(re.findall(r"\]\(([\w-]+\.md)\)", text(f"{section}/index.md"))) == pages


def test_the_page_on_flags_has_each_bit():
    rows = re.findall(r"^\| (\d+) \| `(\w+)`", text("reference/flags.md"), re.M)
    assert rows == [(str(flag.value), flag.name.lower()) for flag in Flag]
