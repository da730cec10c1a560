"""What a specification asks of a cable."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...dataset import Dataset, InputError
from ...dataset.model import Floats

RULES = {
    "guarded": (
        "A point passes if it is inside its limit by at least its expanded uncertainty U (k = 2, about "
        "95 %), and fails if it is outside by more than U. In between it is inconclusive."
    ),
    "simple": (
        "A point passes if it is on or inside its limit, and fails otherwise. Its expanded uncertainty U "
        "(k = 2, about 95 %) is not taken off, so a cable near its limit may be misjudged."
    ),
}
"""The decision rules, by name."""

WHOLE_BAND = ("ppm", "ps", "deg/GHz")
"""The units of a change of delay, which is one figure for the band."""
Spots = tuple[tuple[float, float], ...]
"""Pairs of a frequency and a bound, by rising frequency."""


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One requirement. Its bounds and its uncertainty are in `unit`."""

    kind: str
    """The name of its table in a limits file, such as "loss_change"."""
    unit: str
    most: float | Spots = math.inf
    least: float | Spots = -math.inf
    table: Dataset | None = None
    """The most loss by temperature and frequency, in place of `most`."""
    per_m: float = math.nan
    """The length that the bounds are for; NaN if they are for the whole cable."""
    band_hz: tuple[float, float] | None = None
    temperatures_c: tuple[float, ...] = ()
    """Where it applies. With none, it applies to every sweep."""
    between: bool = False
    """Whether it also applies between those temperatures."""
    reference_c: float | None = None
    """The temperature that a change is counted from."""
    uncertainty: float = math.nan
    """Expanded, as the lab states it. It never replaces a larger one that the data holds."""
    coefficient_per_k: float = math.nan
    """The fraction by which the loss rises for each kelvin, as the lab states it."""

    def frequencies(self, swept_hz: Floats) -> Floats:
        """Where it is judged: at the frequencies that it states, and at those swept between them."""
        spots = [hz for bound in (self.most, self.least) if isinstance(bound, tuple) for hz, _ in bound]
        low, high = self.band_hz or ((min(spots), max(spots)) if spots else (0.0, math.inf))
        every = np.concatenate([swept_hz, spots, self.band_hz or ()]).round(3)
        return np.unique(every[(every > 0) & (every >= round(low, 3)) & (every <= round(high, 3))])

    def bounds(self, at_hz: Floats, length_m: float) -> tuple[Floats, Floats]:
        """The least and the most allowed. Between frequencies, loss runs straight in √f and the rest in f."""
        if math.isfinite(self.per_m) and math.isnan(length_m):
            raise InputError("the limits are per length, and the cable's length is unknown; give --length")
        scale = length_m / self.per_m if math.isfinite(self.per_m) else 1.0
        power = 0.5 if self.unit == "dB" and self.kind != "return_loss" else 1.0

        def along(bound: float | Spots) -> Floats:
            if not isinstance(bound, tuple):
                return np.full(at_hz.shape, scale * bound)
            hertz, values = np.transpose(bound)
            return np.asarray(scale * np.interp(at_hz**power, hertz.round(3) ** power, values))

        return along(self.least), along(self.most)

    def for_cable(self, name: str) -> list["Limit"]:
        """Itself, or a limit for each temperature of its table."""
        if (table := self.table) is None:
            return [self]
        if len(table.cables) > 1 and name not in table.cables:
            raise InputError(f"the limits are for {', '.join(table.cables)}, and do not name this cable")
        which = table.cables.index(name) if len(table.cables) > 1 else 0
        order = np.argsort(table.frequency_hz)
        columns = []
        for at_c, most in zip(table.temperature_c[which], table.attenuation_db[which], strict=True):
            stated = order[np.isfinite(most[order])]
            if stated.size:
                own = {"temperatures_c": (float(at_c),), "between": False} if math.isfinite(at_c) else {}
                spots = tuple(zip(table.frequency_hz[stated].tolist(), most[stated].tolist(), strict=True))
                plain = replace(self, table=None, most=spots, per_m=float(table.length_m[which]))
                columns.append(replace(plain, **own))  # type: ignore[arg-type]
        if not columns:
            raise InputError("the table of limits holds no value for this cable")
        return columns


@dataclass(frozen=True, kw_only=True)
class Limits:
    """A specification: its requirements, and the rule by which they are decided."""

    limits: tuple[Limit, ...]
    rule: str = "guarded"
    title: str = ""
    checksum: str = ""
    """The SHA-256 of the file that they were read from, followed by any tables that it names."""

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f'there is no decision rule "{self.rule}"; use {" or ".join(RULES)}')
        if not self.limits:
            raise InputError("there is no limit to apply")

    @classmethod
    def of(cls, limits: "Limits | Dataset") -> "Limits":
        """The limits as they are, or those of a table of the most loss allowed."""
        if isinstance(limits, Limits):
            return limits
        return cls(limits=(Limit(kind="loss", unit="dB", table=limits),))

    def stating(self, uncertainty_db: float | None, coefficient_per_k: float | None) -> "Limits":
        """With this expanded uncertainty and this temperature coefficient for every limit on loss."""

        def stated(limit: Limit) -> Limit:
            if uncertainty_db is not None:
                limit = replace(limit, uncertainty=uncertainty_db)
            return limit if coefficient_per_k is None else replace(limit, coefficient_per_k=coefficient_per_k)

        if (uncertainty_db, coefficient_per_k) != (None, None) and all(x.kind != "loss" for x in self.limits):
            raise InputError("an uncertainty or a coefficient was given for the loss, which has no limit")
        return replace(self, limits=tuple(stated(x) if x.kind == "loss" else x for x in self.limits))
