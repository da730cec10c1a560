"""Puts the sections in order, and writes the page and its figures."""

import base64
import itertools
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from ...dataset import Dataset, InputError
from ...dataset.atomic import replacing
from ..figures import drawing, render, stamp
from ..wording import counted, frequency, tied
from . import checks, delay, design, fits, history, loss, quality, temperature
from .blocks import Block, Picture
from .conclusions import banners, conclusions
from .study import ReportOptions, Study

# Anchor, title, and the function that yields the blocks or raises the reason that there are none.
_SECTIONS: Sequence[tuple[str, str, Callable[[Study], Iterator[Block]]]] = (
    ("conclusions", "Conclusions", conclusions),
    ("limits", "Limits", checks.limits),
    ("loss", "Loss against frequency", loss.against_frequency),
    ("change", "Change from room temperature", loss.change),
    ("temperature", "Loss against temperature", temperature.against_temperature),
    ("zones", Markup("The {}–{} map").format(temperature.C_H, temperature.C_L), temperature.zones),
    ("surface", "The surface and its table", loss.surface),
    ("model", "Fitted model and residuals", fits.model),
    ("equalizers", "Equalizer design", design.equalizers),
    ("separation", "Conductor and dielectric loss", fits.separation),
    ("rivals", "Rival fits to one sweep", fits.rivals),
    ("delay", "Phase and delay", delay.phase),
    ("incoming", "Incoming check", checks.incoming),
    ("uncertainty", "Uncertainty", quality.uncertainty),
    ("flags", "Flagged points and drift", quality.flags),
    ("chamber", "Chamber history", history.chamber),
    ("events", "Events", history.events),
    ("provenance", "Provenance", history.provenance),
)


@dataclass(frozen=True)
class Report:
    """What `write_report` wrote, and what it had to leave out."""

    path: Path
    figures: tuple[Path, ...]
    left_out: Mapping[str, str]
    """The reason for each section that is missing, by its anchor."""
    verdicts: Mapping[str, str]
    """By cable, if there were limits: "pass", "fail", "incomplete" or "not judged"."""


def write_report(
    datasets: Dataset | Sequence[Dataset],
    path: str | os.PathLike[str],
    options: ReportOptions | None = None,
    *,
    figures: str | os.PathLike[str] | None = None,
) -> Report:
    """Write one self-contained page about every cable. The folder `figures` gets each as PNG and SVG."""
    study = Study([datasets] if isinstance(datasets, Dataset) else datasets, options or ReportOptions())
    target, folder = Path(path), None if figures is None else Path(figures)
    sections, left_out, files, images = [], {}, {}, {}
    simulated = [data.simulated for data in study.datasets]
    with drawing():
        for anchor, title, build in _SECTIONS:
            try:
                sections.append((anchor, title, list(build(study))))
            except InputError as error:
                left_out[anchor] = str(error)
        for block in (block for _, _, blocks in sections for block in blocks if isinstance(block, Picture)):
            if any(simulated):  # a figure may travel without its page
                stamp(block.figure, "simulated data" if all(simulated) else "may include simulated data")
            svg = render(block.figure, "svg")
            images[block.name] = base64.b64encode(svg).decode()
            if folder:
                files[folder / f"{block.name}.svg"] = svg
                files[folder / f"{block.name}.png"] = render(block.figure, "png")
    page = _template().render(
        title=study.options.title,
        subtitle=" · ".join(_subtitle(study)),
        banners=list(banners(study)),
        sections=sections,
        images=images,
        left_out=[(title, left_out[anchor]) for anchor, title, _ in _SECTIONS if anchor in left_out],
        counters={"Figure": itertools.count(1), "Table": itertools.count(1)},
        version=version("coaxlab"),
    )
    for file, content in {target: page.encode(errors="replace"), **files}.items():
        _write(file, content)
    judged = study.cables if study.options.limits is not None else []
    return Report(target, tuple(files), left_out, {c.name: checks.verdict(c).text.lower() for c in judged})


def _template() -> Template:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(kind=lambda value: type(value).__name__, tied=tied)
    return environment.get_template("page.html")


def _subtitle(study: Study) -> Iterator[str]:
    yield counted(len(study.cables), "cable")
    if tables := [cable.table for cable in study.cables if not isinstance(cable.table, str)]:
        hertz = sorted(end for table in tables for end in table.frequency_hz[[0, -1]])
        yield " to ".join(dict.fromkeys(map(frequency, (hertz[0], hertz[-1]))))
        if celsius := sorted(c for table in tables for c in table.temperature_c if math.isfinite(c)):
            yield " to ".join(dict.fromkeys(map(study.temperature, (celsius[0], celsius[-1]))))
    if days := sorted(
        {data.provenance["started"][:10] for data in study.datasets if "started" in data.provenance}
    ):
        yield f"started {', '.join(days)}"


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
