"""Whether the loss beyond the conductors' is absorbed (∝ f) or reflected (∝ f²)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..dataset.errors import InputError
from ..dataset.model import Floats
from ..dataset.units import format_frequency
from .fitting.error_bars import COVERAGE_FACTOR, estimate_scatter, with_linearity
from .fitting.fit import Fit
from .fitting.fitter import fit_losses
from .fitting.least_squares import LeastSquares, choose_model
from .fitting.losses import Losses
from .fitting.models import ABSORPTIVE, REFLECTIVE
from .fitting.outliers import find_outliers
from .other_causes import closest_other_cause
from .table import Table, require_positive

CONDUCTOR_ALPHA = 0.00109
"""Per °F: half the temperature coefficient of the resistivity of copper and of aluminium."""
_ALPHA_ALLOWANCE = 0.00012
"""The forms that the paper accepts lie within 0.00008 of theory, and those it rejects beyond 0.00024."""
_WIDEST_ALPHA_INTERVAL = 0.0003
_MOST_MISFIT_DB = 0.1
"""Rms, for each 20 dB. The paper accepts fits whose worst point is twice this."""
_DECISIVE_LOG_ODDS = 5.0
_DECISIVE_CHI_SQUARE = 6.0
_MEANING = {
    "absorptive": "The loss beyond the conductors' is absorbed in the dielectric: it grows as f.",
    "reflective": "The loss beyond the conductors' is reflected, as by discs or a spiral: it grows as f².",
}


@dataclass(frozen=True, eq=False)
class Separation:
    """Whether the loss beyond the conductors' is absorbed or reflected, with the evidence."""

    verdict: str
    """Absorptive, reflective or undecided, in lower case."""
    summary: str
    evidence: tuple[str, ...]
    absorptive: Fit
    reflective: Fit


def separate_losses(
    frequency_hz: ArrayLike,
    temperature_c: ArrayLike,
    loss_db: ArrayLike,
    *,
    u_db: ArrayLike | None = None,
    linearity_u_db: ArrayLike = 0.0,
    robust: bool = False,
    expected_kc: float | None = None,
) -> Separation:
    """Fit both forms, and name one only if it alone passes every test.

    A form must describe the data, give the alpha_c of a metal, and not follow frequency clearly worse than
    its rival. It must also follow the data clearly better than rough, plated or clad conductors do.
    `expected_kc`, from `conductor_coefficient`, adds a comparison to the evidence.
    """
    return separate(Losses(frequency_hz, temperature_c, loss_db, u_db, linearity_u_db), robust, expected_kc)


def separate(losses: Losses, robust: bool = False, expected_kc: float | None = None) -> Separation:
    """As `separate_losses`, for a caller that has other fits of the same cable."""
    require_positive(expected_kc=expected_kc)
    table = losses.table
    choose_model(table, "absorptive")
    if (count := len(np.unique(table.frequency_hz))) < 4:
        raise InputError(f"telling f from f² needs 4 frequencies, and the data has {count}")
    evidence = []
    if robust:  # The forms must be judged on the same points, and misfit to one of them is evidence.
        wrong = np.logical_and(
            *(find_outliers(LeastSquares(form, table)) for form in (ABSORPTIVE, REFLECTIVE))
        )
        if wrong.any():
            evidence.append(f"Outliers left out of both fits: {wrong.sum()}.")
            loss = np.where(table.in_origin(wrong, losses.loss_db.shape), np.nan, losses.loss_db)
            losses = Losses(
                losses.frequency_hz, losses.temperature_c, loss, losses.u_db, losses.linearity_u_db
            )
            table = losses.table
    fits = {name: fit_losses(losses, name) for name in _MEANING}
    if not robust and all(each.outliers for each in fits.values()):
        evidence.append("Both fits hold outliers, which a robust fit would leave out.")
    log_odds = _log_odds(table, *(np.nan_to_num(each.residual_db[table.origin]) for each in fits.values()))
    beaten = (
        None if not abs(log_odds) > _DECISIVE_LOG_ODDS else "absorptive" if log_odds > 0 else "reflective"
    )

    faults = {}
    for name, each in fits.items():
        misfit = _misfit_db(table, each)
        faults[name] = list(_faults(each, misfit, name == beaten))
        alpha = each.parameters["alpha_c"]
        evidence.append(
            f"{name.capitalize()}: alpha_c = {alpha.value:.6f} ± {COVERAGE_FACTOR * alpha.u:.6f} /°F (95 %), "
            f"against {CONDUCTOR_ALPHA} in theory. The worst point is {each.max_deviation_db:.2f} dB off, "
            f"and the misfit beyond noise is {misfit:.3f} dB rms per 20 dB. "
            + (f"Rejected: {'; '.join(faults[name])}." if faults[name] else "Nothing speaks against it.")
        )
    verdict, summary = _decide(fits, [name for name in fits if not faults[name]])
    if verdict in fits:
        metal = 1.8 * (CONDUCTOR_ALPHA - _ALPHA_ALLOWANCE), 1.8 * (CONDUCTOR_ALPHA + _ALPHA_ALLOWANCE)
        other = closest_other_cause(table, verdict, metal)
        if other.excess > _DECISIVE_CHI_SQUARE:
            evidence.append(
                f"Roughness, plating and cladding do not explain it: "
                f"at best, their chi-square is {other.excess:,.0f} higher."
            )
            evidence.append(_share(fits[verdict]))
        else:
            how = "better" if other.excess < -_DECISIVE_CHI_SQUARE else "as well"
            summary = (
                f"The {verdict} form passes its tests, but the data is explained {how} by {other.meaning}."
            )
            verdict = "undecided"
    if expected_kc is not None:
        found = " and ".join(
            f"{each.parameters['kc'].value / expected_kc - 1:+.1%} ({name})" for name, each in fits.items()
        )
        evidence.append(
            f"The dimensions give kc = {expected_kc:.4g} dB/√MHz, from which the fits differ by {found}. "
            "Rough, stranded or braided conductors lose more than their dimensions say."
        )
    return Separation(verdict, summary, tuple(evidence), fits["absorptive"], fits["reflective"])


def _log_odds(table: Table, absorptive: Floats, reflective: Floats) -> float:
    """For the reflective form against the absorptive, from their residuals and allowing for shared errors.

    A blend of the two is fitted, in which 0 is absorptive and 1 is reflective.
    """
    problem, root = LeastSquares(ABSORPTIVE, table), np.sqrt(table.weight)
    gap = absorptive - reflective
    size = np.linalg.norm(gap * root)
    if size <= 1e-9 * np.linalg.norm(table.loss_db * root):
        return 0.0
    length = np.linalg.norm(gap)
    solution = problem.plain
    slopes = np.array([*problem.evaluate(solution.freedoms), gap / length])
    amounts = np.linalg.lstsq((slopes * root).reshape(len(slopes), -1).T, (absorptive * root).ravel())[0]
    residual = absorptive - np.tensordot(amounts, slopes, 1)
    fitted = problem.evaluate(solution.coefficients) + np.tensordot(amounts, slopes, 1)
    scatter = estimate_scatter(slopes, fitted, residual, table.weight, problem.trends)
    scatter = with_linearity(scatter, slopes, fitted, table.weight, table.linearity_u_db)
    u = max(float(scatter.uncertainty(np.eye(len(slopes))[-1]) / length), 1e-6)
    return float((amounts[-1] / length - 0.5) / u**2)


def _misfit_db(table: Table, form: Fit) -> float:
    """The rms of what neighbouring frequencies' residuals have in common, for each 20 dB of loss."""
    residual = form.residual_db[table.origin][table.known]
    shared = max(float(np.mean(residual[1:] * residual[:-1])), 0.0)
    top = form.equation_db(table.frequency_hz[-1], table.temperature_c.mean())
    return float(np.sqrt(shared) * 20 / abs(top))


def _faults(form: Fit, misfit_db: float, beaten: bool) -> Iterator[str]:
    alpha, kd = form.parameters["alpha_c"], form.parameters["kd"]
    if misfit_db > _MOST_MISFIT_DB:
        yield "it does not describe the data"
    if abs(alpha.value - CONDUCTOR_ALPHA) > _ALPHA_ALLOWANCE + COVERAGE_FACTOR * alpha.u:
        yield "its alpha_c is not that of a metal"
    if beaten:
        yield "the other form follows frequency clearly better"
    if form.parameters["kc"].value <= 0 or kd.value < -COVERAGE_FACTOR * kd.u:
        yield "one of its two losses is negative"


def _decide(fits: dict[str, Fit], passed: list[str]) -> tuple[str, str]:
    if not passed:
        return "undecided", "Neither form passes every test, so the two losses cannot be separated."
    for name in passed:
        kc, alpha, kd, _ = fits[name].parameters.values()
        if not COVERAGE_FACTOR * alpha.u < _WIDEST_ALPHA_INTERVAL:
            return (
                "undecided",
                "The conductors' alpha_c is too uncertain; it needs more, or wider, temperatures.",
            )
        if not kd.value > max(3 * kd.u, 1e-12 * kc.value):
            return "undecided", "No loss beyond the conductors' stands clear of the scatter."
    if len(passed) > 1:
        return "undecided", "Both forms pass; a wider band or less noise would tell them apart."
    return passed[0], _MEANING[passed[0]]


def _share(form: Fit) -> str:
    top = form.frequency_range_hz[1]
    conductors = form.parameters["kc"].value * np.sqrt(top / 1e6) / form.equation_db(top)
    return f"At {format_frequency(top)} and 70 °F, the conductors cause {100 * conductors:.0f} % of the loss."
