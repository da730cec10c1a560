"""`coaxlab report` and `coaxlab demo`, and the report's page of the manual."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

from coaxlab.analysis import read_limits
from coaxlab.cli.app import app
from coaxlab.dataset import InputError, load
from support import TABLE1
from support.pages import Page, examples


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(TABLE1, "reel.csv")
    Path("limits.csv").write_text(examples("how-to/limits.md", "csv")[0])
    Path("sheet.csv").write_text("Frequency (MHz),Loss (dB/100 m)\n50,2.9\n150,5.0\n450,8.9\n900,12.8\n")


def run(line):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_demo_ends_with_its_report_whose_axes_all_have_units(monkeypatch):
    labels, save = [], Figure.savefig

    def note_labels(figure, *arguments, **options):
        for axes in figure.axes:
            own = (axes.xaxis, axes.yaxis, getattr(axes, "zaxis", None))
            numeric = [axis for axis in own if axis and len(axis.get_majorticklocs())]
            labels.extend(
                axis.get_label_text() for axis in numeric if not (axis is axes.yaxis and axes.containers)
            )
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", note_labels)
    printed = run("demo")
    assert re.search(r"a1 +1\.12", printed)
    assert "simulated" in printed.splitlines()[-5]
    data, surface, folder, report = (Path(line.split()[-1]) for line in printed.splitlines()[-4:])
    page = Page(report)
    assert load(data).simulated
    assert surface.read_bytes().startswith(b"\x89PNG")
    assert len(list(folder.glob("*.png"))) == len(list(folder.glob("*.svg"))) == len(page.figures) >= 10
    assert "come from a simulated bench" in page.text()
    assert {*load(data).cables, "simulated data"} <= page.drawn_text()
    assert re.search(
        r"Fixed equalizer 50 MHz \S+ \(1.000\) 12\.6\d \(1.000\)", page.text("equalizers")
    )  # Table II
    interval = re.search(r"a1 +\S+ +± (\S+)", printed.partition("Cable B")[2])[1]
    row = re.search(r"a1 \S+ (?:\S+ ± \S+ ){2}\S+ ± (\S+)", page.text("model"))
    assert float(row[1]) == pytest.approx(float(interval), rel=0.1)  # the error bars of `fit`
    assert labels
    assert [label for label in labels if not re.search(r"\(.+\)", label)] == []


def test_the_manuals_command():
    assert run(examples("how-to/report.md", "sh")[0].removeprefix("coaxlab")) == "reel: PASS\nreport.html\n"
    assert "margin of 0.28 dB" in Page(Path("report.html")).text("conclusions")
    assert Path("figures/loss.svg").exists()


def test_the_manuals_python(capsys):
    exec(examples("how-to/report.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("pass 0.28")


def test_the_page_on_limits_can_be_followed():
    page = "how-to/limits.md"
    for command in examples(page, "sh"):
        assert run(command.removeprefix("coaxlab")).startswith("reel: PASS")
    Path("reel.pdf").unlink()
    exec(examples(page, "python")[0], {})
    assert Path("reel.pdf").exists()
    Path("limits.toml").write_text(examples(page, "toml")[0])
    assert len(read_limits("limits.toml").limits) == 7


def test_imported_data_is_shown_in_its_own_unit():
    Path("metric.csv").write_text("Frequency (MHz),23 C\n50,2.9\n900,12.8\n")
    for flag, shown in (("", "at 23 °C"), ("--fahrenheit", "at 73.4 °F")):
        run(f"report metric.csv --sections conclusions {flag}")
        assert shown in Page(Path("report.html")).text("conclusions")


def test_the_reading_flags_settle_the_limits_too():
    Path("bare.csv").write_text("Frequency,Loss (dB/100 ft)\n50,1.0\n900,3.8\n")
    with pytest.raises(InputError, match=r"--limits: .*--frequency-unit"):
        run("report sheet.csv --limits bare.csv")
    assert "sheet: FAIL" in run("report sheet.csv --limits bare.csv --frequency-unit MHz --out new/r.html")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("report reel.csv --out reel.csv", "must end in .html"),
        ("report missing.csv", "missing.csv"),
        ("report reel.csv --limits missing.csv", "--limits"),
        ("report reel.csv --span 20", "--span: 20 has no unit"),
        ("report reel.csv --band 50MHz", "--band"),
        ("report reel.csv --velocity-factor 87", "velocity factor"),
        ("report sheet.csv --out reel.csv/report.html", "cannot write"),
        ("demo --port 8000", "--serve"),
    ],
)
def test_bad_input_names_its_cause_and_harms_nothing(line, cause):
    with pytest.raises(InputError, match=cause):
        run(line)
    assert Path("reel.csv").read_bytes() == TABLE1.read_bytes()
    assert not Path("report.html").exists()
