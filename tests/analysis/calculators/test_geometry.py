"""Burger's cables, the gradient model and the discs, against the papers and scikit-rf."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import ndtr
from skrf import Frequency
from skrf.media import Coaxial

from coaxlab.analysis.calculators.geometry import Coax, disc_loss_db, least_loss_coax, te11_root
from coaxlab.analysis.calculators.roughness import MU0, roughness_factor, skin_depth_m
from coaxlab.dataset import InputError

SILVER = {"inner_conductivity": 5.16e7, "outer_conductivity": 5.16e7}


@pytest.mark.parametrize(
    ("dielectric", "ratio", "root", "outer_mm", "loss", "printed"),
    [
        ({}, 2.3023, 0.61822, 7.504, 0.4515, 0.318),
        ({"permittivity": 1.56, "loss_tangent": 3e-5}, 2.8336, 0.53540, 6.404, 0.6756, 0.48),
    ],
)
def test_burgers_cables(dielectric, ratio, root, outer_mm, loss, printed):
    cable = least_loss_coax(18.1e9, 50.0, **dielectric, **SILVER)
    assert cable.ratio == approx(ratio, abs=5e-5)
    assert te11_root(cable.ratio) == approx(root, abs=5e-6)
    assert cable.outer_m * 1e3 == approx(outer_mm, abs=5e-4)
    assert cable.loss_db_per_m(18e9) == approx(loss, abs=5e-5)
    assert cable.loss_db_per_m(18e9) / printed == approx(2**0.5, abs=0.01)
    assert (cable.impedance_ohm, cable.cutoff_hz) == approx((50, 18.1e9))


@pytest.mark.parametrize("ratio", [1.05, 1.3, 2.3, 3.6, 10])
@pytest.mark.parametrize(("permittivity", "tangent"), [(1, 0), (1.29, 1e-4), (2.25, 5e-4)])
@pytest.mark.parametrize(("inner", "outer"), [(5.8e7, 5.8e7), (5.8e7, 3.5e7), (1.4e6, 5.8e7), (5.8e7, 1.4e6)])
def test_loss_agrees_with_scikit_rf_wherever_the_skin_is_thin(ratio, permittivity, tangent, inner, outer):
    cable = Coax(3e-3, 3e-3 * ratio, permittivity, tangent, inner, outer)
    lowest = (skin_depth_m(1.0, min(inner, outer)) / (cable.inner_m / 1000)) ** 2
    hertz = np.geomspace(lowest, 100 * lowest, 7)
    theirs = Coaxial(
        Frequency.from_f(hertz, unit="Hz"),
        Dint=cable.inner_m,
        Dout=cable.outer_m,
        epsilon_r=permittivity,
        tan_delta=tangent,
        inner_conductor={"sigma": inner},
        outer_conductor={"sigma": outer},
    )
    assert cable.loss_db_per_m(hertz) == approx(20 / np.log(10) * theirs.gamma.real, rel=1e-3)


def test_a_thin_skin_gives_burgers_equations():
    cable, hertz, epsilon = Coax(3e-3, 9e-3, 2.0, 2e-4, 5.8e7, 3.5e7), 1e10, 2.0 * 8.8541878e-12
    metals = 1 / (3e-3 * 5.8e7**0.5) + 1 / (9e-3 * 3.5e7**0.5)
    conductor = 8.686 * (np.pi * hertz * epsilon) ** 0.5 / np.log(3) * metals
    assert cable.conductor_db_per_m(hertz) == approx(conductor, rel=1e-4)
    assert cable.dielectric_db_per_m(hertz) == approx(
        8.686 * np.pi * hertz * 2e-4 * 2**0.5 / 2.99792e8, rel=2e-4
    )


def test_the_cut_off_tends_to_a_round_waveguides():
    assert te11_root(9000) * 9000 == approx(1.84118, abs=1e-5)  # the first zero of J1′


def test_a_free_impedance_gives_less_loss_than_its_neighbours():
    best = least_loss_coax(18e9, None)
    assert best.impedance_ohm > 85  # not the 77 Ω of a fixed outer diameter
    for ohms in (best.impedance_ohm - 3, best.impedance_ohm + 3):
        assert least_loss_coax(18e9, ohms).loss_db_per_m(18e9) > best.loss_db_per_m(18e9)


@pytest.mark.parametrize(
    ("microns", "gigahertz", "factor", "within"),
    [
        (0.25, 1, 1.0261, 5e-5),
        (1, 1, 1.3041, 5e-5),
        (0.5, 10, 1.5975, 5e-5),
        (1, 10, 2.4161, 5e-5),
        (2, 10, 3.9535, 5e-5),
        (0, 18, 1, 1e-12),
    ],
)
def test_roughness(microns, gigahertz, factor, within):
    assert roughness_factor(gigahertz * 1e9, microns * 1e-6) == approx(factor, abs=within)


def test_roughness_on_burgers_silver_far_exceeds_his_borrowed_figures():
    factors = [float(roughness_factor(18e9, rq, 5.16e7)) for rq in (0.4e-6, 1e-6)]
    assert factors == approx([1.61, 2.84], abs=5e-3)


def test_a_very_rough_surface_agrees_with_a_stiff_solver():
    rq, hertz, sigma = 20e-6, 40e9, 5.8e7
    rs = np.sqrt(np.pi * hertz * MU0 / sigma)

    def slope(x, z):
        return rq * (sigma * ndtr(x) * z**2 - 2j * np.pi * hertz * MU0)

    z = solve_ivp(slope, (8, -5), [(1 + 1j) * rs], method="BDF", rtol=1e-8, atol=1e-10).y[0, -1]
    assert roughness_factor(hertz, rq) == approx(z.real / rs, rel=1e-4)


def test_roughness_raises_the_conductor_loss_alone():
    smooth, rough = (Coax(1e-3, 3e-3, 2.1, 2e-4, roughness_m=rq) for rq in (0, 1e-6))
    assert rough.conductor_db_per_m(1e10) / smooth.conductor_db_per_m(1e10) == approx(2.4161, abs=1e-4)
    assert rough.dielectric_db_per_m(1e10) == smooth.dielectric_db_per_m(1e10)


def test_discs_follow_appendix_c_with_its_misprint_mended():
    k = np.pi * 0.05e-12 * 75
    assert disc_loss_db(300e6, 12000, 0.05e-12) == approx(4.343 * 12000 * k**2 * 300e6**2, rel=1e-4)
    one_disc = -20 * np.log10(abs(2 / (2 + 2j * np.pi * 300e6 * 0.05e-12 * 75)))
    assert disc_loss_db(300e6, 1, 0.05e-12) == approx(one_disc, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Coax(3e-3, 2e-3), "outer diameter"),
        (lambda: Coax(0, 2e-3), "inner diameter"),
        (lambda: Coax(1e-3, 2e-3, 0.5), "permittivity"),
        (lambda: Coax(1e-3, 2e-3, float("nan")), "permittivity"),
        (lambda: Coax(1e-3, 2e-3, 1, -1), "loss tangent"),
        (lambda: Coax(1e-3, 2e-3, outer_conductivity=0), "conductivity"),
        (lambda: Coax(1e-3, 2e-3).loss_db_per_m([1e6, 0]), "frequency"),
        (lambda: least_loss_coax(1e9, 5000), "impedance"),
        (lambda: roughness_factor(1e9, 1.0), "skin depths"),
        (lambda: disc_loss_db(1e10, 5, 1e-12), "reflect little"),
    ],
)
def test_impossible_cables_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
