"""The tutorials, followed as a reader would: their files are saved, and their commands and cells are run."""

import ast
import glob
import re
import shlex
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

from support import ROOT
from support.pages import Page
from support.piping import piped

TUTORIALS = ROOT / "docs" / "tutorials"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(name):
    """The language and text of each block of code, and the file that the line above it names."""
    page = (TUTORIALS / name).read_text(encoding="utf-8")
    found = re.findall(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", page, re.S)
    assert 2 * len(found) == page.count("```")
    return [(language, text, file) for file, language, text in found]


def assert_shows(shown, printed):
    """`...` stands for any lines where it is alone, and otherwise for any part of one."""
    lines = [
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in shown.splitlines()
    ]
    assert re.fullmatch("".join(lines), printed.replace("\\", "/").replace("\u00a0", " ")), printed


def command(line):
    program, *words = shlex.split(line)
    assert program == "coaxlab"
    expanded = [each for word in words for each in (sorted(glob.glob(word)) if "*" in word else [word])]  # noqa: PTH207
    return piped("utf-8", *expanded)


def follow(name):
    for language, text, file in blocks(name):
        if language != "console":
            Path(file).write_text(text, encoding="utf-8")
            continue
        line, shown = text.removeprefix("$ ").split("\n", 1)
        code, printed = command(line)
        assert_shows(shown, printed)
        assert code == (2 if shown.startswith("coaxlab: ") else 0)


def test_from_files_to_a_report():
    shutil.copytree(TUTORIALS / "sweeps", "sweeps")
    follow("files-to-report.md")
    assert "pass" in Page(Path("report.html")).text("conclusions").lower()
    assert Path("figures/loss.png").exists() and Path("figures/loss.svg").exists()


def test_from_a_vna_and_a_chamber_set_by_hand_to_a_certificate():
    follow("vna-to-certificate.md")
    text = PdfReader("sample-1207.pdf").pages[0].extract_text()
    assert [word for word in ("Our lab", "T-101", "1207", "PASS", "SIMULATED") if word not in text] == []


def test_through_a_notebook(capsys):
    names, displayed = {}, []
    for language, text, _ in blocks("notebook.md"):
        if language == "text":
            assert_shows(text, capsys.readouterr().out)
        elif text.startswith("!"):
            assert command(text[1:])[0] == 0
        else:
            displayed.append(run_cell(text, names))
    assert [kind for kind in displayed if kind] == [
        "table",
        "picture",
        "table",
        "picture",
        "picture",
        "table",
    ]
    assert names["fit"].rms_db < 0.5
    assert len(names["points"]) == names["cube"].attenuation.size and names["network"].nports == 2


def run_cell(text, names):
    """How a notebook would show the cell's last expression."""
    cell = ast.parse(text)
    last = cell.body.pop().value if isinstance(cell.body[-1], ast.Expr) else None
    exec(compile(cell, "cell", "exec"), names)
    if last is None or (value := eval(ast.unparse(last), names)) is None:
        return None
    if hasattr(value, "_repr_png_"):
        return "picture" if value._repr_png_().startswith(b"\x89PNG") else "nothing"
    return "table" if "<table" in value._repr_html_() else "nothing"


def test_output_that_differs_from_the_page_is_noticed():
    assert_shows("a ... c\n...\nz\n", "a b c\nx\ny\nz\n")
    for printed in ("a b c\nz\nmore\n", "a b\nc\nz\n", "a b c\n"):
        with pytest.raises(AssertionError):
            assert_shows("a ... c\n...\nz\n", printed)
