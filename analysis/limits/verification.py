"""Several cables against a specification."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...dataset import Dataset, InputError
from ...dataset.display import html_notes, html_table
from ...dataset.progress import counting, working
from ..records import marks, own_degrees, unique_names, withdrawn
from ..wording import counted
from .changes import Specimen
from .decision import Finding, gravest
from .judging import judge
from .phrases import HEAD, in_words, remarks, requirement, row, rule_in_words
from .reading import read_limits
from .specification import Limits

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class CableVerdict:
    """One cable against every limit."""

    name: str
    findings: tuple[Finding, ...]
    data: Dataset = field(repr=False)
    index: int = field(repr=False)

    @property
    def verdict(self) -> str:
        """The gravest of its findings' verdicts."""
        return gravest(finding.verdict for finding in self.findings)


@dataclass(frozen=True, eq=False)
class Verification:
    """What `verify` found. It prints as text, and shows as a table in a notebook."""

    cables: tuple[CableVerdict, ...]
    limits: Limits = field(repr=False)
    degrees: str = "F"
    """The unit in which it shows temperatures: "F" or "C"."""

    @property
    def verdict(self) -> str:
        """The first of "fail", "not judged", "incomplete", "inconclusive" and "pass" that any cable has.

        A cable that was dropped from its run before its first step does not count.
        """
        return gravest(cable.verdict for cable in self._tested)

    @property
    def _tested(self) -> Sequence[CableVerdict]:
        return [cable for cable in self.cables if not withdrawn(cable.data, cable.index)] or self.cables

    @property
    def warnings(self) -> list[str]:
        """What nobody may miss, such as that the data is simulated."""
        found = (mark for cable in self.cables for mark in marks(cable.data))
        return list(dict.fromkeys(f"{word.upper()}: {text}" for word, text in found))

    def lines(self) -> list[str]:
        """As `coaxlab verify` prints it."""
        lines = self.warnings
        for cable in self.cables:
            lines.append(f"{cable.name}: {cable.verdict.upper()}")
            for finding in cable.findings:
                lines.append(f"  {requirement(finding.limit, self.degrees)}: {finding.verdict.upper()}")
                lines += [f"    {in_words(finding, self.degrees)}"] if finding.deciding else []
            lines += [f"  Note. {remark}" for remark in remarks(cable.findings, self.degrees)]
        lines.append(f"Decision rule ({self.limits.rule}): {rule_in_words(self.limits.rule)}")
        dropped = len(self.cables) - len(self._tested)
        which = (
            f"Apart from {counted(dropped, 'dropped cable')}" if dropped else f"All {len(self.cables)} cables"
        )
        lines += [f"{which}: {self.verdict.upper()}"] * (len(self.cables) > 1)
        return [line.replace("\u00a0", " ") for line in lines]

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def _repr_html_(self) -> str:
        rows = [[c.name, *row(finding, self.degrees)] for c in self.cables for finding in c.findings]
        notes = [f"{c.name}: {remark}" for c in self.cables for remark in remarks(c.findings, self.degrees)]
        table = html_table(self.verdict.upper(), ["Cable", *HEAD], rows)
        return html_notes(self.warnings) + table + html_notes([*notes, rule_in_words(self.limits.rule)])

    def plot(self) -> "Figure":
        """A Matplotlib figure of each cable against each limit, where it comes closest."""
        from ...dataset.plotting import for_notebook
        from ..figures import drawing, stamp
        from .drawing import draw_findings

        found = [
            (cable.name, finding) for cable in self.cables for finding in cable.findings if finding.shown
        ]
        if not found:
            raise InputError("no limit could be applied, so there is nothing to plot")
        with drawing():
            figure = draw_findings(found, self.degrees, 2.3)
            if any(cable.data.simulated for cable in self.cables):
                stamp(figure, "includes simulated data")
        return for_notebook(figure, drawing)


def verify(
    datasets: Dataset | Sequence[Dataset],
    limits: Limits | Dataset | str | os.PathLike[str],
    *,
    velocity_factor: float | None = None,
    degrees: str | None = None,
) -> Verification:
    """Judge every cable against a limits file, or against a table of the most loss allowed.

    `velocity_factor` resolves aliased phase. `degrees` is "F" or "C"; by default, the data's own.
    """
    datasets = [datasets] if isinstance(datasets, Dataset) else list(datasets)
    if not all(isinstance(data, Dataset) for data in datasets):
        raise InputError("verify takes datasets, such as coaxlab.load returns")
    if degrees not in (None, "F", "C"):
        raise InputError(f'degrees must be "F" or "C", not "{degrees}"')
    specification = Limits.of(limits) if isinstance(limits, Limits | Dataset) else read_limits(limits)
    cables = [Specimen(*each, velocity_factor) for each in unique_names(datasets)]
    return verify_specimens(cables, specification, degrees or own_degrees(datasets))


def verify_specimens(cables: Sequence[Specimen], limits: Limits, degrees: str) -> Verification:
    """As `verify`, for a caller that has other uses for the cables' phase."""
    if not cables:
        raise InputError("the data holds no cable")
    verdicts = (
        CableVerdict(c.name, tuple(judge(c, x, limits.rule, cables) for x in limits.limits), c.data, c.index)
        for c in counting(cables)
    )
    with working("judging the cables", len(cables)):
        return Verification(tuple(verdicts), limits, degrees)
