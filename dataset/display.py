"""A Dataset as a notebook's table, and the markup that other results share with it."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from .flags import describe_any
from .model import Dataset, Floats
from .run_state import Status
from .units import format_frequency

SIMULATED = "SIMULATED data: no real cable was measured."


def marks(data: Dataset) -> list[str]:
    """What nobody may miss about where the data came from."""
    found = [SIMULATED] if data.simulated else []
    if data.status != Status.COMPLETE:
        found.append(f'UNFINISHED data: the run\'s status is "{data.status}".')
    return found


def html_table(caption: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """All text is escaped."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    head = f"<caption>{_text(caption)}</caption><thead>{row('th', heads)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"


def html_notes(sentences: Iterable[str]) -> str:
    """A paragraph for each, escaped."""
    return "".join(f"<p>{_text(sentence)}</p>" for sentence in sentences)


def _text(text: str) -> str:
    # Alone in its element, a dollar sign cannot open a notebook's mathematics.
    return escape(text).replace("$", "<span>$</span>")


def dataset_html(data: Dataset) -> str:
    """A row for each cable."""
    hertz = data.frequency_hz
    caption = f"{len(data.setpoint_c)} × {len(hertz)} steps and frequencies"
    if len(hertz):
        caption += f", {format_frequency(hertz.min())} to {format_frequency(hertz.max())}"
    rows = [
        (
            name,
            _extent(data.length_m[index : index + 1]),
            _extent(data.known_temperatures(index).round(1)),
            _extent(data.attenuation_db[index]),
            f"{np.isfinite(data.attenuation_db[index]).sum():,}",
            f"{np.count_nonzero(data.flags[index]):,}",
            describe_any(np.unique(data.flags[index]).tolist()),
        )
        for index, name in enumerate(data.cables)
    ]
    heads = ("cable", "length (m)", "temperature (°C)", "loss (dB)", "values", "flagged", "flags")
    warnings = data.provenance.get("warnings", "").splitlines()
    return html_notes(marks(data)) + html_table(caption, heads, rows) + html_notes(warnings)


def _extent(values: Floats) -> str:
    known = values[np.isfinite(values)]
    return (
        " to ".join(dict.fromkeys(f"{end:.4g}" for end in (known.min(), known.max())))
        if known.size
        else "unknown"
    )
