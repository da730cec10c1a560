import numpy as np
import pytest

from coaxlab.analysis import Coax, conductor_coefficient, rival_fits, separate_losses
from coaxlab.dataset import InputError
from support.surfaces import CELSIUS, EQUALIZERS, HZ, TWO_LOSSES, noise, read_table, surface, verdicts


def noisy(loss, **sizes):
    return loss + noise(np.random.default_rng(0), loss.shape, **sizes)


@pytest.mark.parametrize("cable", TWO_LOSSES)
def test_the_papers_cables_get_the_papers_verdicts(cable):
    """Cable B's wrong form has the alpha_c nearer to theory."""
    form, parameters = TWO_LOSSES[cable]
    found = separate_losses(HZ, CELSIUS, surface(form, parameters))
    assert found.verdict == form
    assert "Nothing speaks against it" in found.evidence[form == "reflective"]


@pytest.mark.parametrize("kind", ["absorptive", "reflective"])
@pytest.mark.slow
def test_seeded_cables(kind):
    found = verdicts(kind, 20, alone=0.02)
    assert set(found) <= {kind, "undecided"}
    assert found.count("undecided") <= 2


def test_alpha_c_decides_where_ripple_hides_the_shape():
    found = separate_losses(HZ, CELSIUS, noisy(surface("reflective"), by_frequency=0.15))
    assert found.verdict == "reflective"
    assert found.evidence[0].endswith("Rejected: its alpha_c is not that of a metal.")


def test_table_1_fits_neither_form_though_its_alpha_c_is_right():
    found = separate_losses(HZ, CELSIUS, read_table()[1])
    assert found.verdict == "undecided"
    assert all("does not describe the data" in sentence for sentence in found.evidence)


@pytest.mark.parametrize(
    ("steps", "loss", "summary"),
    [
        (np.s_[:], surface("absorptive", (1.1, 0.00109, 0, 0)), "No loss beyond"),
        (np.s_[:], surface("absorptive", (1.2, 0.00109, -0.004, 0.003)), "Neither"),
        (np.s_[:], surface("equalizer", EQUALIZERS["C"]), "Neither"),  # its shape says f, and its alpha_c f²
        (np.s_[6:], noisy(surface("absorptive"), alone=0.02), "too uncertain"),
        (np.s_[:], noisy(surface("absorptive", (1.1, 0.00109, 0.008, 0.0011)), by_frequency=0.2), "Both"),
    ],
)
def test_undecided(steps, loss, summary):
    found = separate_losses(HZ, CELSIUS[steps], noisy(loss)[steps])
    assert found.verdict == "undecided"
    assert summary in found.summary


def test_robust_judges_both_forms_without_the_outliers():
    loss = noisy(surface("reflective"))
    loss[[0, 3, 7], [2, 20, 27]] += 8
    found = separate_losses(HZ, CELSIUS, loss, robust=True)
    assert (found.verdict, found.absorptive.points, found.reflective.points) == ("reflective", 221, 221)
    assert "hold outliers" in separate_losses(HZ, CELSIUS, loss).evidence[0]


def test_kc_from_dimensions_is_set_beside_the_fits():
    found = separate_losses(HZ, CELSIUS, surface("absorptive"), expected_kc=1.0)
    assert "+9.0% (absorptive)" in found.evidence[-1]


def test_kc_from_dimensions_agrees_with_the_full_line_model():
    coax = Coax(2.77e-3, 11.48e-3, permittivity=1.29, inner_conductivity=6e7, outer_conductivity=3e7)
    kc = conductor_coefficient(coax.inner_m, coax.outer_m, 100, coax.impedance_ohm, 6e7, 3e7)
    assert kc * 1000**0.5 == pytest.approx(100 * coax.conductor_db_per_m(1e9), rel=0.002)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: separate_losses(HZ, 20, surface("absorptive")[4]), "needs 2 temperatures"),
        (lambda: separate_losses(HZ[:3], CELSIUS, surface("absorptive")[:, :3]), "needs 4 frequencies"),
        (lambda: rival_fits(HZ[:2], [1, 2]), "need 3 frequencies"),
        (lambda: conductor_coefficient(0.01, 0.002, 100), "must be greater"),
        (lambda: conductor_coefficient(0.002, 0.01, np.nan), "length must be above 0"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
