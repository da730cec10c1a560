"""One cable against a table of the most loss allowed."""

from dataclasses import dataclass

from ...dataset import Dataset, InputError
from .changes import Specimen
from .decision import COVERAGE, verdict_of
from .judging import judge
from .specification import Limits


@dataclass(frozen=True)
class Margin:
    """The point of one sweep that comes nearest to its limit, or lies farthest over."""

    frequency_hz: float
    temperature_c: float
    loss_db: float
    limit_db: float
    u_db: float

    @property
    def margin_db(self) -> float:
        """Negative over the limit."""
        return round(self.limit_db - self.loss_db, 9)  # so that rounding cannot fail a loss on its limit


@dataclass(frozen=True)
class LimitCheck:
    """How one cable's loss compares with its limits."""

    margins: tuple[Margin, ...]
    checked: int
    over: int
    """Points that are over their limit by more than their expanded uncertainty."""
    unchecked: int
    """Points with a limit, but with no measurement or only a flagged one."""
    near: int = 0
    """Points whose margin is inside their expanded uncertainty."""
    notes: tuple[str, ...] = ()

    @property
    def worst(self) -> Margin:
        return min(self.margins, key=lambda margin: margin.margin_db)

    @property
    def verdict(self) -> str:
        """One of "pass", "fail", "inconclusive" and "incomplete", as `verify` gives them."""
        return verdict_of(self.over, self.unchecked, self.near)


def check_limits(data: Dataset, limits: Dataset, cable: int = 0) -> LimitCheck:
    """Hold the cable with this index against `limits`, whose losses are the most allowed.

    The rule is the default of `verify`. Raises InputError if no limit can be applied.
    """
    specification = Limits.of(limits)
    found = judge(Specimen(data, cable, data.cables[cable]), specification.limits[0], specification.rule)
    if not found.points:
        raise InputError(found.reason or "; ".join(found.notes))
    margins = tuple(
        Margin(
            point.frequency_hz, point.temperature_c, point.value, point.limit, point.uncertainty / COVERAGE
        )
        for point in found.points
    )
    return LimitCheck(margins, found.checked, found.over, found.unchecked, found.near, found.notes)
