"""Models of today's cables: conductors that are not smooth, solid and thick, and a curved dielectric.

All share one equation. The conductors' resistivity is ρ = 1 + 2·alpha_c·d times its value at the reference,
so their loss is kc·√(ρ·f), and the skin depth is some dimension of the conductor over s = √(f/(ρ·f0)).
What that dimension adds to the loss is kx·√(ρ·f)·X(s).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...dataset.model import Floats
from .cells import Cells
from .surface import Equation

COPPER_ALPHA_PER_K = 0.00196
_STEEL = 25.0
"""Its surface resistance over copper's, for a relative permeability near 100."""
_TIN = 2.6
_LEAST_RESISTIVITY = 0.01
_STEP = 1e-6
_UNITS = {
    **{"kc": "{dB}/√MHz", "kx": "{dB}/√MHz", "kd": "{dB}/MHz", "kd1": "{dB}/MHz/{deg}"},
    **{"kd2": "{dB}/MHz/{deg}²", "alpha_c": "1/{deg}", "f0": "MHz"},
}
_DEGREES = {"kd1": 1, "kd2": 2, "alpha_c": 1}


def _layered(s: Floats, below: float) -> Floats:
    """The surface resistance of a layer `s` skin depths thick, on a metal that has `below` times its own."""
    tanh = np.tanh((1 + 1j) * np.minimum(s, 20))
    return np.asarray(((1 + 1j) * (below + tanh) / (1 + below * tanh)).real)


def _wire(s: Floats) -> Floats:
    """Joins a round wire's resistance at 0 Hz to its limit of skin resistance plus a quarter of that."""
    return np.asarray((0.25 + (0.75**6 + (s / 2) ** 6) ** (1 / 6)) / (s / 2) - 1)


@dataclass(frozen=True, eq=False)
class Conductor:
    """One way in which a conductor departs from loss as √f."""

    meaning: str
    excess: Callable[[Floats], Floats] | None
    """X(s)."""


CONDUCTORS = {
    "curved": Conductor("smooth conductors and a dielectric whose loss is curved in temperature", None),
    "rough": Conductor("rough conductors", lambda s: 1 / (1 + 1 / s + 0.5 / s**2)),  # Huray's spheres
    "plated": Conductor(
        "conductors plated with a poorer metal", lambda s: (_TIN * _layered(s, 1 / _TIN) - 1) / (_TIN - 1)
    ),
    "clad": Conductor("a copper-clad steel conductor, or a thin foil", lambda s: _layered(s, _STEEL) - 1),
    "thin": Conductor("a wire that is thin against the skin depth at low frequency", _wire),
}


@dataclass(frozen=True, eq=False)
class PhysicalEquation(Equation):
    """One of CONDUCTORS, fitted."""

    conductor: str
    reference_c: float
    orders: int
    """How many powers of d the dielectric has."""
    bends: Floats
    """alpha_c per 1,000 K, and ln f0: what is not linear."""
    amounts: Floats

    @property
    def name(self) -> str:
        return self.conductor

    @property
    def text(self) -> str:
        rho = "ρ·" if self.orders > 1 else ""
        dielectric = ("kd", "(kd + kd1·d)", "(kd + kd1·d + kd2·d²)")[self.orders - 1]
        size = f"(kc + kx·X(f/({rho}f0)))" if CONDUCTORS[self.conductor].excess else "kc"
        return f"{size}·√({rho}f) + {dielectric}·f" + ", where ρ = 1 + 2·alpha_c·d" * bool(rho)

    @property
    def units(self) -> Mapping[str, str]:
        names = ["kc", "kx"][: 1 + self.free[1]] + ["kd", "kd1", "kd2"][: self.orders]
        names += [name for name, has in zip(("alpha_c", "f0"), self.free, strict=True) if has]
        return {name: _UNITS[name] for name in names}

    @property
    def free(self) -> list[bool]:
        """Which of the `bends` this equation has."""
        return [self.orders > 1, CONDUCTORS[self.conductor].excess is not None]

    def terms(self, frequency_hz: Floats, temperature_c: Floats, bends: Floats) -> Floats:
        f, d = frequency_hz / 1e6, temperature_c - self.reference_c
        d = d if self.orders > 1 else np.zeros_like(d)
        rho = np.maximum(1 + 2e-3 * bends[0] * d, _LEAST_RESISTIVITY)
        terms = [np.sqrt(rho * f)]
        if excess := CONDUCTORS[self.conductor].excess:
            terms.append(terms[0] * excess(np.sqrt(f / (rho * np.exp(bends[1])))))
        return np.stack([*terms, *(f * d**order for order in range(self.orders))], axis=-1)

    def loss_db(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        return np.asarray(self.terms(frequency_hz, temperature_c, self.bends) @ self.amounts)

    def slopes(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        terms = self.terms(frequency_hz, temperature_c, self.bends)
        moved = (
            (self.terms(frequency_hz, temperature_c, self.bends + _STEP * way) - terms) @ self.amounts / _STEP
            for way in np.eye(2)[self.free]
        )
        return np.concatenate([terms, *(each[..., None] for each in moved)], axis=-1)

    def parameters(self, degree_k: float) -> tuple[Floats, Floats]:
        f0 = np.exp(self.bends[1]) if self.amounts[1] else np.nan  # nothing fixes it if kx is 0
        values = np.append(self.amounts, np.array([self.bends[0] / 1e3, f0])[self.free])
        slopes = np.append(np.ones_like(self.amounts), np.array([1e-3, f0])[self.free])
        per_degree = degree_k ** np.array([_DEGREES.get(name, 0) for name in self.units])
        return values * per_degree, np.diag(slopes * per_degree)

    def times(self, factor: float) -> Self:
        return replace(self, amounts=self.amounts * factor)


def fit_physical(conductor: str, cells: Cells, reference_c: float, orders: int) -> PhysicalEquation:
    """Search f0 far beyond the band either way, then refine it and alpha_c by Gauss and Newton's method."""
    root = np.sqrt(cells.weight).ravel()
    hertz, celsius, loss = (
        cells.frequency_hz.ravel(),
        cells.temperature_c.ravel(),
        cells.loss_db.ravel() * root,
    )
    blank = PhysicalEquation(conductor, reference_c, orders, np.zeros(2), np.zeros(0))
    low, high = np.log(hertz.min() / 1e6) - 6, np.log(hertz.max() / 1e6) + 6
    signed = 2 + blank.free[1]  # kc, any kx, and kd: no part of a cable has gain

    def solve(bends: Floats) -> tuple[float, PhysicalEquation]:
        bends = np.clip(bends, [-5, low], [10, high])
        terms = blank.terms(hertz, celsius, bends) * root[:, None]
        live = np.ones(terms.shape[1], bool)
        while (amounts := _least_squares(terms * live, loss))[:signed].min() < 0:
            worst = int((amounts * np.linalg.norm(terms, axis=0))[:signed].argmin())
            live[worst : worst + 1 if worst < signed - 1 else None] = False
        return float(np.sum((loss - terms @ amounts) ** 2)), replace(blank, bends=bends, amounts=amounts)

    trials = np.linspace(low, high, 17) if blank.free[1] else [0.0]
    error, best = min(
        (solve(np.array([1e3 * COPPER_ALPHA_PER_K, each])) for each in trials), key=lambda found: found[0]
    )
    for _ in range(12 * any(blank.free)):
        slopes = best.slopes(hertz, celsius) * root[:, None]
        slopes[:, : len(best.amounts)] *= best.amounts != 0
        step = np.zeros(2)
        moves = _least_squares(slopes, loss - best.loss_db(hertz, celsius) * root)
        step[blank.free] = moves[len(best.amounts) :]
        step /= max(np.abs(step).max(), 1)
        before = error
        for part in (1, 0.3, 0.05):
            if (found := solve(best.bends + part * step))[0] < error:
                error, best = found
                break
        if error > before * (1 - 1e-4):
            break
    return best


def _least_squares(terms: Floats, values: Floats) -> Floats:
    """A column of zeros gets exactly 0."""
    sizes = np.linalg.norm(terms, axis=0)
    live, amounts = sizes > 0, np.zeros(len(sizes))
    amounts[live] = np.linalg.lstsq(terms[:, live] / sizes[live], values, rcond=1e-10)[0] / sizes[live]
    return amounts
