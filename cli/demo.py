"""`coaxlab demo`."""

import itertools
import sys
from pathlib import Path
from typing import Annotated

import typer

_PAPER_BAND_HZ = (50e6, 300e6)


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; coaxlab-demo if not given.")
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Watch it on the daemon's live page instead.")
    ] = False,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The port of the page that --serve shows."),
    ] = None,
) -> None:
    """Run the paper's experiment on the simulated bench, through to the report."""
    from ..dataset import InputError
    from .serve import serve_demo

    if port is not None and not serve:
        raise InputError("--port needs --serve")
    folder = out or _free_folder()
    if serve:
        serve_demo(folder, port)
    else:
        _run_and_report(folder)


def _run_and_report(folder: Path) -> None:
    from ..configs import DEMO
    from ..running import run
    from .attend import attend
    from .work_progress import showing_work

    print("This is a SIMULATED run of four reels from -40 to 140 °F, in virtual time.", file=sys.stderr)
    result, page, figures = (
        attend(run, DEMO, folder, simulate=True).path,
        folder / "report.html",
        folder / "figures",
    )
    with showing_work():
        _analyse(result, page, figures)
    print("\nAll of this is simulated. Open the report in a browser.")
    for name, path in (("Data", result), ("Surface", figures / "surface.png"), ("Figures", figures)):
        print(f"{name + ':':9}{path}")
    print(f"Report:  {page}")


def _analyse(result: Path, page: Path, figures: Path) -> None:
    """Print each reel's fit, and write the report from the same fits."""
    from ..analysis.report import ReportOptions
    from ..analysis.report.study import Study
    from ..analysis.report.writer import write_study
    from ..dataset import InputError, load
    from .fit_text import fit_lines
    from .per_cable import Answer, print_answers

    options = ReportOptions(title="Shekel and Winston’s experiment, simulated", band_hz=_PAPER_BAND_HZ)
    study = Study([data := load(result)], options)

    def answer(index: int) -> Answer:
        if isinstance(fit := study.cables[index].fit, str):
            raise InputError(fit)
        return Answer({}, fit_lines(fit, study.unit), fit.warnings)

    print_answers(data, None, answer, {}, as_json=False)
    write_study(study, page, figures)


def _free_folder() -> Path:
    names = itertools.chain(["coaxlab-demo"], (f"coaxlab-demo-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not Path(name).exists())


COMMANDS = {"demo": demo}
