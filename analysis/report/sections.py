"""Every section, and which of them a report holds. A new section is a line in SECTIONS and in a layout."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from markupsafe import Markup

from ...dataset import InputError
from ...dataset.schema import unknown
from . import checks, cycles, delay, design, fits, history, loss, quality, stability, temperature, track
from .blocks import Block
from .conclusions import conclusions
from .options import ReportOptions
from .study import Study


@dataclass(frozen=True)
class Section:
    """A part of the report."""

    title: str
    build: Callable[[Study], Iterator[Block]]
    """Yields the blocks, or raises InputError with the reason that there are none."""


SECTIONS: Mapping[str, Section] = {
    "conclusions": Section("Conclusions", conclusions),
    "limits": Section("Limits", checks.limits),
    "equalizers": Section("Equalizer design", design.equalizers),
    "loss": Section("Loss against frequency", loss.against_frequency),
    "change": Section("Change of loss", loss.change),
    "temperature": Section("Loss against temperature", temperature.against_temperature),
    "zones": Section(Markup("The {}–{} map").format(temperature.C_H, temperature.C_L), temperature.zones),
    "delay": Section("Phase and delay", delay.phase),
    "tracking": Section("Tracking between cables", stability.tracking),
    "cycles": Section("From cycle to cycle", cycles.repeatability),
    "track": Section("Every sweep", track.every_sweep),
    "incoming": Section("Incoming check", checks.incoming),
    "model": Section("Fitted model and residuals", fits.model),
    "separation": Section("Conductor and dielectric loss", fits.separation),
    "rivals": Section("Rival fits to one sweep", fits.rivals),
    "surface": Section("The surface and its table", loss.surface),
    "uncertainty": Section("Uncertainty", quality.uncertainty),
    "flags": Section("Flagged points and drift", quality.flags),
    "chamber": Section("Chamber history", history.chamber),
    "events": Section("Events", history.events),
    "provenance": Section("Provenance", history.provenance),
}
# For each kind of cable: what comes first, and the detail at the back.
_LAYOUTS = {
    "reel": (
        ("conclusions", "limits", "equalizers", "loss", "change", "temperature", "zones", "cycles"),
        (
            *("delay", "track", "incoming", "model", "separation", "surface"),
            *("uncertainty", "flags", "chamber", "events", "provenance"),
        ),
    ),
    "assembly": (
        ("conclusions", "limits", "delay", "change", "tracking", "cycles", "loss"),
        ("track", "incoming", "uncertainty", "flags", "events", "provenance"),
    ),
}


def choose(study: Study) -> tuple[list[str], list[str]]:
    """The names of the sections at the front, and of those at the back."""
    options = study.options
    front, back = _LAYOUTS["assembly" if study.is_assembly else "reel"]
    wanted = list(options.sections) or ["assembly" if study.is_assembly else "reel", *_implied(options)]
    names = ["conclusions", "limits"] if options.limits is not None else ["conclusions"]
    for name in wanted:
        if name not in (known := (*SECTIONS, *_LAYOUTS, "all")):
            raise InputError(unknown(f'section "{name}"', name, known))
        names += [name] if name in SECTIONS else [*front, *back, *(SECTIONS if name == "all" else ())]
    # These say nothing of the data when they cannot be given, so they are only missed if asked for.
    idle = ["tracking"] * (len(study.cables) < 2) + ["limits"] * (options.limits is None)
    idle += ["track"] * all(data.track is None for data in study.datasets)
    idle += ["cycles"] * all(data.cycle is None for data in study.datasets)
    names = [name for name in dict.fromkeys(names) if name not in idle or name in wanted]
    if set(wanted) <= set(SECTIONS):  # the user's own order
        return names, []
    rest = [name for name in SECTIONS if name in names and name not in front]
    return [name for name in names if name in front], rest


def _implied(options: ReportOptions) -> Iterator[str]:
    """An option that only one section uses asks for that section."""
    if options.model or options.robust:
        yield "model"
    usual = ReportOptions()
    if (options.pilot_hz, options.span_db, options.tilt_db) != (usual.pilot_hz, usual.span_db, usual.tilt_db):
        yield "equalizers"
