"""Puts the sections in order, and writes the page and its figures."""

import base64
import gc
import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ...dataset import Dataset, InputError
from ...dataset.output import writing
from ...dataset.progress import counting, working
from ..figures import drawing, render, stamp
from ..wording import counted, frequency, from_to, tied
from .alarms import banners
from .blocks import Block, Picture
from .options import ReportOptions
from .sections import SECTIONS, choose
from .study import Study

_MANY_POINTS = 100_000  # beyond which memory matters more than a tenth of a second


@dataclass(frozen=True)
class Report:
    """What `write_report` wrote, and what it had to leave out."""

    path: Path
    figures: tuple[Path, ...]
    left_out: Mapping[str, str]
    """The reason for each section that is missing, by its anchor."""
    verdicts: Mapping[str, str]
    """By cable, if there were limits: "pass", "fail", "inconclusive", "incomplete" or "not judged"."""


def write_report(
    datasets: Dataset | Sequence[Dataset],
    path: str | os.PathLike[str],
    options: ReportOptions | None = None,
    *,
    figures: str | os.PathLike[str] | None = None,
) -> Report:
    """Write one self-contained page about every cable. The folder `figures` gets each as PNG and SVG."""
    datasets = [datasets] if isinstance(datasets, Dataset) else datasets
    study = Study(datasets, options or ReportOptions(degrees="auto"))
    return write_study(study, Path(path), None if figures is None else Path(figures))


def write_study(study: Study, target: Path, folder: Path | None) -> Report:
    """As `write_report`, for a caller that has other uses for the study's fits."""
    sections, left_out = [], {}
    files: dict[Path, bytes] = {}
    front, back = choose(study)
    is_large = sum(data.flags.size for data in study.datasets) > _MANY_POINTS
    with working("writing the report", len(front + back)), drawing():
        for anchor in counting(front + back):
            try:
                blocks = [_rendered(block, study, folder, files) for block in SECTIONS[anchor].build(study)]
                sections.append((anchor, SECTIONS[anchor].title, blocks))
            except InputError as error:
                left_out[anchor] = str(error)
            if is_large:
                gc.collect(1)  # a figure's parts refer to each other, so they would linger
    others = [anchor for anchor in SECTIONS if anchor not in (*front, *back)]
    page = _template().render(
        title=_title(study),
        subtitle=" · ".join(_subtitle(study)),
        banners=list(banners(study)),
        sections=sections,
        first_detail=next((anchor for anchor, _, _ in sections if anchor in back), None),
        left_out=[(SECTIONS[anchor].title, reason) for anchor, reason in left_out.items()],
        others=[anchor for anchor in others if anchor != "limits"],
        counters={"Figure": itertools.count(1), "Table": itertools.count(1)},
        version=version("coaxlab"),
    )
    with writing([target, *files], overwrite=True) as drafts:
        for draft, content in zip(drafts, [page.encode(errors="replace"), *files.values()], strict=True):
            draft.write_bytes(content)
    left_out |= dict.fromkeys(others, "It was not among the sections chosen.")
    judged = study.verification.cables if study.verification else ()
    return Report(target, tuple(files), left_out, {cable.name: cable.verdict for cable in judged})


def _rendered(block: Block, study: Study, folder: Path | None, files: dict[Path, bytes]) -> Block:
    """A figure becomes its image at once, so that only one is in memory at a time."""
    if not isinstance(block, Picture) or block.figure is None:
        return block
    simulated = [data.simulated for data in study.datasets]
    if any(simulated):  # a figure may travel without its page
        stamp(block.figure, "simulated data" if all(simulated) else "may include simulated data")
    svg, *png = render(block.figure, *(("svg", "png") if folder else ("svg",)))
    if folder:
        files |= {folder / f"{block.name}.svg": svg, folder / f"{block.name}.png": png[0]}
    study.drawn.add(block.name)
    return replace(block, figure=None, image=base64.b64encode(svg).decode())


def _template() -> Template:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(kind=lambda value: type(value).__name__, tied=tied)
    return environment.get_template("page.html")


def _title(study: Study) -> str:
    phased = study.is_assembly and any(data.phase_rad is not None for data in study.datasets)
    usual = study.options.title == ReportOptions.title
    return "Cable phase and loss against temperature" if phased and usual else study.options.title


def _subtitle(study: Study) -> Iterator[str]:
    yield counted(len(study.cables), "cable")
    if tables := [cable.table for cable in study.cables if not isinstance(cable.table, str)]:
        hertz = sorted(end for table in tables for end in table.frequency_hz[[0, -1]])
        yield from_to(frequency, hertz[0], hertz[-1])
        if celsius := sorted(c for table in tables for c in table.temperature_c if math.isfinite(c)):
            yield from_to(study.temperature, celsius[0], celsius[-1])
    if methods := {data.provenance.get("method") for data in study.datasets} & {"ramp", "watch"}:
        yield f"swept in moving air ({' and '.join(sorted(map(str, methods)))})"
    if days := sorted(
        {data.provenance["started"][:10] for data in study.datasets if "started" in data.provenance}
    ):
        yield f"started {', '.join(days)}"
