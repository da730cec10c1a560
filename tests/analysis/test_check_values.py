"""docs/reference/check-values.md is both the expected values and the page under test."""

import math
from decimal import Decimal
from functools import cache, partial

import numpy as np
import pytest

from coaxlab import analysis
from coaxlab.analysis import fit
from coaxlab.analysis.calculators.geometry import te11_root
from coaxlab.dataset import load
from support import ROOT, shared
from support.surfaces import CELSIUS, DATA, EQUALIZERS, HZ, TWO_LOSSES, read_table, surface, values

MIL, FEET_100 = 2.54e-5, 30.48
SPAN = (20, 300e6)


@cache
def table1(model="equalizer", normalize=None):
    return fit(HZ, CELSIUS, read_table()[1], model, normalize=normalize)


def table2(cable, field):
    fitted = fit(HZ, CELSIUS, surface("equalizer", EQUALIZERS[cable]))
    return getattr(
        analysis.design_equalizer(fitted, band_hz=(50e6, 300e6), at_hz=[50e6, 100e6, 200e6]), field
    )


def zones(hertz):
    found = analysis.zone_coefficients(HZ, CELSIUS, read_table()[1], hertz)
    return found.c_high, found.c_low


def wrong_form(cable):
    right, parameters = TWO_LOSSES[cable]
    return fit(
        HZ, CELSIUS, surface(right, parameters), "absorptive" if right == "reflective" else "reflective"
    )


def alpha_and_worst(result):
    return result.parameters["alpha_c"].value, result.max_deviation_db


def appendix_a():
    """Each conductor alone: the other is given no resistance."""
    copper = analysis.conductor_coefficient(MIL, 1e9, FEET_100)
    return copper, analysis.conductor_coefficient(MIL / 2, MIL, FEET_100, inner_s_per_m=1e30)


def appendix_b():
    return [rival.kc for rival in analysis.rival_fits(*read_table(DATA / "appendix_b.csv"))]


def ten_metres():
    data = load(shared("data/public/reach_anritsu_ms46122b/10m_cable.s2p"))
    result = fit(data.frequency_hz, data.temperature_c[0], data.attenuation_db[0])
    return *values(result), result.rms_db


def rg6(relative):
    hertz, (loss,) = read_table(shared("data/datasheets/rg-6.csv"))
    three = fit(hertz, math.nan, loss, u_db=loss if relative else None).residual_db
    if relative:
        terms = np.column_stack([np.sqrt(hertz), hertz]) / loss[:, None]
        two = loss * (1 - terms @ np.linalg.lstsq(terms, np.ones(len(loss)))[0])
    else:
        rival = analysis.rival_fits(hertz, loss)[1]
        two = loss - rival.kc * np.sqrt(hertz / 1e6) - rival.kd * hertz / 1e6
    return [100 * abs(errors / loss).max() for errors in (three, two)]


@cache
def burger(filling):
    dielectric = {"permittivity": 1.56, "loss_tangent": 3e-5} if filling == "PTFE" else {}
    return analysis.least_loss_coax(
        18.1e9, 50, inner_conductivity=5.16e7, outer_conductivity=5.16e7, **dielectric
    )


def roughness(hertz, microns, *conductivity):
    return [analysis.roughness_factor(hertz, each * 1e-6, *conductivity) for each in microns]


def degrees_and_ps(radians):
    return math.degrees(radians), radians / (2 * math.pi * 10e6) * 1e12


TABLE2_ROWS = {
    **{"fixed equalizer": "fixed_db", "fixed shape": "fixed_shape", "ALC": "alc_db"},
    **{"thermal equalizer per 100 °F": "thermal_per_100f_db", "thermal shape": "thermal_shape"},
    "thermal swing": "thermal_swing_db",
}
COMPUTED = {
    "Table I: a1, b1, a2, b2, c": lambda: values(table1()),
    "Table I: worst, rms": lambda: (table1().max_deviation_db, table1().rms_db),
    "Table I at 20 dB: a1, b1, a2, b2, c": lambda: values(table1(normalize=SPAN)),
    "Table I at 20 dB: worst, rms": lambda: (
        table1(normalize=SPAN).max_deviation_db,
        table1(normalize=SPAN).rms_db,
    ),
    "Table I at 50 MHz: C_H, C_L": partial(zones, 50e6),
    "Table I at 300 MHz: C_H, C_L": partial(zones, 300e6),
    **{
        f"Cable {cable}: {row}": partial(table2, cable, field)
        for cable in "ABC"
        for row, field in TABLE2_ROWS.items()
    },
    "Cable C, wrong form: kc, αc, kd": lambda: values(wrong_form("C"))[:3],
    "Spiral, wrong form: kc, αc, kd": lambda: values(wrong_form("spiral"))[:3],
    "Cable B, wrong form: αc, worst": lambda: alpha_and_worst(wrong_form("B")),
    "Table I at 20 dB, absorptive: αc, worst": lambda: alpha_and_worst(table1("absorptive", SPAN)),
    "Appendix A: kc·d of copper, kc·D of aluminium": appendix_a,
    "Appendix A: R·d/√f of copper": lambda: appendix_a()[0] * 75 / 4.343,
    "Appendix B: kc for G = 1, f, f^1.5, f²": lambda: appendix_b()[:4],
    "Appendix B: kc for G = ln f, (ln f)², √f·ln f, f·ln f": lambda: appendix_b()[4:],
    "Appendix C: loss over n·k²f²": lambda: (
        analysis.disc_loss_db(1e8, 1000, 1e-14, 75) / (1000 * (math.pi * 1e-14 * 75 * 1e8) ** 2)
    ),
    "Type 174: a, b, c": lambda: values(fit([1e6, 10e6, 100e6], 20, [5.281, 16.584, 52.61])),
    "A measured 10 m cable: a, b, c, rms": ten_metres,
    "An RG-6 datasheet: worst error of three terms, of two": partial(rg6, relative=False),
    "The same, with weights for relative error": partial(rg6, relative=True),
    "Air: D/d, D in mm": lambda: (burger("air").ratio, burger("air").outer_m * 1e3),
    "PTFE: D/d, D in mm": lambda: (burger("PTFE").ratio, burger("PTFE").outer_m * 1e3),
    "TE11 root: air, PTFE": lambda: [te11_root(burger(filling).ratio) for filling in ("air", "PTFE")],
    "Air: dB/m at 18 GHz": lambda: burger("air").loss_db_per_m(18e9),
    "PTFE: dB/m at 18 GHz": lambda: burger("PTFE").loss_db_per_m(18e9),
    "Roughness factor at 18 GHz: 0.4 µm, 1 µm": partial(roughness, 18e9, (0.4, 1), 5.16e7),
    "Copper at 1 GHz: 0.25 µm, 1 µm": partial(roughness, 1e9, (0.25, 1)),
    "Copper at 10 GHz: 0.5 µm, 1 µm, 2 µm": partial(roughness, 10e9, (0.5, 1, 2)),
    "Γ = 1/11, power ratio changing by 0.2: degrees, ps at 10 MHz": lambda: degrees_and_ps(
        2 * analysis.standing_wave(1 / 11, power_change=0.2).loss_change_rad
    ),
    "Γ = 0.1, impedance changing by 1 %: degrees, ps at 10 MHz": lambda: degrees_and_ps(
        analysis.standing_wave(0.1, impedance_change=0.01).impedance_change_rad
    ),
    "LMR-240 at 10 MHz: resistance term": lambda: analysis.delay_terms(10e6, 0.03251, 0.84).resistance,
    "LMR-240 at 10 MHz: inductance term": lambda: analysis.delay_terms(10e6, 0.025, 0.84).inductance,
}


def page():
    """By quantity: the printed values, the computed ones, and how well they agree."""
    lines = (
        (ROOT / "docs" / "reference/check-values.md")
        .read_text(encoding="utf-8")
        .replace("−", "-")
        .splitlines()
    )
    rows = ([cell.strip() for cell in line.split("|")[1:5]] for line in lines if line.startswith("| "))
    return {name: cells for name, *cells in rows if name != "Quantity"}


def test_the_page_has_a_row_for_each_check_and_no_other():
    assert page().keys() == COMPUTED.keys()


@pytest.mark.parametrize("name", COMPUTED)
def test_check_value(name):
    printed, computed, within = page()[name]
    found = np.ravel(COMPUTED[name]())
    for value, shown in zip(found, computed.split(","), strict=True):
        assert value == pytest.approx(float(shown), abs=0.501 * 10.0 ** Decimal(shown).as_tuple().exponent)
    if within:
        tolerance = {"rel": float(within[:-1]) / 100} if within.endswith("%") else {"abs": float(within)}
        assert found == pytest.approx([float(each) for each in printed.split(",")], **tolerance)
