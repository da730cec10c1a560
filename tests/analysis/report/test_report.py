"""What the report says, leaves out, and keeps as text."""

import re
from dataclasses import replace

import numpy as np
import pytest

import coaxlab
from coaxlab.analysis import read_limits
from coaxlab.analysis.report import ReportOptions, write_report
from coaxlab.analysis.report.alarms import alarms
from coaxlab.analysis.report.blocks import Points, Text
from coaxlab.analysis.report.condensing import condenser
from coaxlab.analysis.report.sections import SECTIONS
from coaxlab.analysis.report.study import Study
from coaxlab.dataset import Dataset, Event, Flag, InputError, load
from coaxlab.dataset.hdf5 import read_hdf5, write_hdf5
from coaxlab.dataset.plotting import peaks
from support import TABLE1
from support.lines import LOOP_C, PAPER_C, REEL_HZ, line_data, ptfe_ppm
from support.pages import Page

NAMES = ("<script>alert(1)</script> $x^$", "_{{ 7*7 }}\x01 同軸 & co")


def written(tmp_path, datasets, **options):
    report = write_report(datasets, tmp_path / "report.html", ReportOptions(**options))
    return report, Page(report.path)


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """A simulated run that failed, beside Table I."""
    table = load(TABLE1)
    loss, flags = table.attenuation_db.copy(), table.flags.copy()
    loss[0, 6:], loss[0, 1, -3:], flags[0, 1, -3:], flags[0, 2] = np.nan, np.nan, Flag.FLOOR, Flag.UNSETTLED
    loss[0, 3, 5] += 3
    flags[0, 5] = Flag.CHANGED
    ones = np.ones_like(loss)
    run = replace(
        table,
        cables=NAMES[:1],
        attenuation_db=loss,
        flags=flags,
        attenuation_u_db=0.05 * ones,
        budget_db={"noise": 0.03 * ones, "moon_phase": 0.04 * ones},
        drift_db=-0.27 * ones,
        events=(Event(5400, 0, "retry", "<b>no reply</b>"),),
        status="failed",
        simulated=True,
        provenance={
            "notes_1": "<img src=x> lot 9",
            "reason": "the meter died",
            "assumed": "linearity: 0.1 dB",
            "calibration_due_meter": "2001-01-01",
            "config": '[bench.meter]\ndriver = "x"\naddress = "meter.lab"\n[alerts]\nurls = ["json://u:secret@h"]',
        },
    )
    limits = replace(table, attenuation_db=table.attenuation_db + 0.25)
    datasets = [run, replace(table, cables=NAMES[1:])]
    return written(
        tmp_path_factory.mktemp("report"), datasets, limits=limits, band_hz=(50e6, 300e6), robust=True
    )


def test_simulated_and_unfinished_data_is_marked_at_the_top(troubled):
    top = troubled[1].text()
    assert f"The results for {NAMES[0]} come from a simulated bench" in top
    assert "failed, with 6 of 8 sweeps taken. The meter died." in top
    assert "may include simulated data" in troubled[1].drawn_text()


def test_conclusions_come_first_with_table_is_own_figures(troubled):
    page = troubled[1]
    assert re.findall('<section id="([^"]+)', page.html)[0] == "conclusions"
    assert "8.68 dB at 50 MHz and 23.66 dB at 300 MHz, at 70 °F" in page.text("conclusions")
    assert "50 MHz 0.000724 0.001424" in page.text("zones")
    assert "300 MHz 0.000549 0.001775" in page.text("zones")
    assert "1.124 ±" in page.text("model")


def test_limits_give_a_verdict_and_a_margin_from_every_point(troubled):
    report, page = troubled
    assert report.verdicts == {NAMES[0]: "fail", NAMES[1]: "pass"}
    assert "Fails by 2.75 dB at 100 MHz and 35 °F" in page.text("conclusions")
    assert "Passes, with a margin of 0.25 dB" in page.text("conclusions")


def test_budget_flags_drift_and_outliers_are_shown(troubled):
    page = troubled[1]
    assert "±0.10 dB (95 %); the largest term is moon phase" in page.text("conclusions")
    assert "moon phase 0.040 noise 0.030" in page.text("uncertainty")
    assert "floor 3 300 MHz to 320 MHz are left out" in page.text("flags")
    assert "unsettled 28 50 MHz to 320 MHz are kept" in page.text("flags")
    assert "at most 0.270 dB" in page.text("flags")
    assert "1 outlier left out" in page.text("conclusions")
    assert "14.90†" in page.text("surface")


def test_a_lasting_change_an_overdue_calibration_and_assumptions_stand_out(troubled):
    page = troubled[1]
    assert page.text("conclusions").startswith(f"1 Conclusions “{NAMES[0]}”, or its connection, changed")
    assert "meter (due 2001-01-01) had run out" in page.text()
    assert "did not state these. linearity: 0.1 dB" in page.text("uncertainty")


def test_names_and_notes_stay_text(troubled):
    page = troubled[1]
    assert not re.search("<script|<img src=x|<b>no", page.html)
    assert "<img src=x> lot 9" in page.text("conclusions")
    assert "1:30 retry <b>no reply</b>" in page.text("events")
    assert {NAMES[0], NAMES[1].replace("\x01", " ")} <= page.drawn_text()
    assert not any(figure.findall(".//{*}script") for figure in page.figures)


def test_the_page_fetches_nothing_and_gives_away_no_password(troubled):
    page = troubled[1]
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#][^"]*)', page.html)} == {"data:"}
    assert "driver = x" in page.text("provenance")
    assert not re.search("secret|meter.lab", page.html)


def test_a_ptfe_step_its_hysteresis_and_the_incoming_check(tmp_path):
    data = line_data(REEL_HZ, LOOP_C, extra_ppm=ptfe_ppm(LOOP_C), ohms=50.0)
    unknown = replace(line_data(REEL_HZ, [20]), cables=("bare",), length_m=np.array([np.nan]))
    _, page = written(tmp_path, [data, unknown], degrees="C")
    summary = page.text("conclusions")
    assert re.search(r"steps by −(59\d|60\d) ppm near 20 °C, as PTFE does", summary)
    assert "20.0 °C rising and 18.0 °C falling: 2.0 °C of hysteresis" in summary
    assert "Impedance 75.1 Ω" in summary
    assert re.search("Left out for bare: .* may be aliased", page.text("delay"))
    assert {"Rising", "Falling", "Temperature (°C)", "Return loss (dB)"} <= page.drawn_text()
    assert "Simulated" not in page.text()
    assert "°F" not in page.html + " ".join(page.drawn_text())


def test_the_step_and_its_hysteresis_show_the_phases_uncertainty(tmp_path):
    data = line_data(np.linspace(1e9, 18e9, 35), LOOP_C, 1.0, extra_ppm=ptfe_ppm(LOOP_C))
    data = replace(data, phase_u_rad=np.full(data.flags.shape, 0.005))
    text = written(tmp_path, data, sections=["conclusions"], degrees="C")[1].text("conclusions")
    assert re.search(r"steps by −\d+ ± \d+ ppm.* 2\.0+ ± [\d.]+ °C of hysteresis", text)


def conclusions_of(data):
    """In words, with no figure drawn."""
    blocks = SECTIONS["conclusions"].build(Study([data], ReportOptions(degrees="C")))
    return " ".join(str(block) for block in blocks if isinstance(block, Text | Points))


def test_what_is_said_of_delay_does_not_rest_on_flagged_points():
    data = line_data(REEL_HZ, PAPER_C, 1.0)
    data.flags[0, [0, 2, -1]] = Flag.UNSETTLED
    words = conclusions_of(data)
    assert "ppm" in words
    assert conclusions_of(replace(data, phase_rad=data.phase_rad + 0.01 * (data.flags > 0))) == words
    data.flags[0, 1:] = Flag.UNSETTLED
    assert "ppm" not in conclusions_of(data)


def test_a_report_fits_the_points_that_fit_does_and_warns_of_those_that_are_flagged():
    data = line_data(REEL_HZ, PAPER_C, 304.8)
    assert "may be wrong" not in conclusions_of(data)
    data.flags[0, -1] = Flag.UNSETTLED
    data.attenuation_db[0, -1] -= 0.2
    in_report, by_itself = Study([data], ReportOptions()).cables[0].fit, coaxlab.fit(data)
    assert in_report.predict(REEL_HZ, 60).loss_db == pytest.approx(by_itself.predict(REEL_HZ, 60).loss_db)
    assert "include points flagged unsettled, so what is said of its loss may be" in conclusions_of(data)


def test_the_budget_has_its_figure_when_it_is_asked_for(tmp_path):
    data = line_data(REEL_HZ, PAPER_C)
    u_db = np.full(data.flags.shape, 0.05)
    data = replace(data, attenuation_u_db=u_db, budget_db={"noise": 0.6 * u_db, "mismatch": 0.8 * u_db})
    options = ReportOptions(sections=("uncertainty",))
    write_report([data], tmp_path / "report.html", options, figures=tmp_path / "figures")
    assert {path.name for path in (tmp_path / "figures").iterdir()} >= {"uncertainty.png", "uncertainty.svg"}


def test_a_condensed_run_gives_the_same_page(tmp_path):
    data = line_data(REEL_HZ, PAPER_C, noise=0.002, ohms=50.0)
    noise, linearity, slope, drift = np.random.default_rng(0).uniform(0, 0.05, (4, *data.flags.shape))
    budget = {"noise": noise, "linearity": linearity, "slope": slope}
    ends = {"s12": data.reflection, "s22": 1.2 * data.reflection}
    run = replace(
        data, attenuation_u_db=noise + slope, budget_db=budget, drift_db=-drift, phase_u_rad=noise, **ends
    )
    write_hdf5(run, tmp_path / "run.h5")
    (tmp_path / "limits.toml").write_text('[return_loss]\nmin = "5 dB"')
    chosen = {"limits": read_limits(tmp_path / "limits.toml"), "sections": ["separation", "uncertainty"]}
    condensed = read_hdf5(tmp_path / "run.h5", condenser(ReportOptions(**chosen)))
    assert condensed.s12 is None and condensed.budget_db["slope"].strides[1:] == (0, 0)
    whole = written(tmp_path, run, **chosen)[1].html
    assert written(tmp_path, condensed, **chosen)[1].html == whole and "of drift was still to come" in whole


def anchors(page):
    return re.findall('<section id="([^"]+)', page.html)


def test_jumpers_lead_with_phase_and_tracking_and_a_reel_with_its_equalizers(tmp_path, troubled):
    hertz = np.linspace(0.1e9, 3e9, 30)
    jumpers = [replace(line_data(hertz, [20, -20, 70], 1.0, ppm), cables=(f"{ppm}",)) for ppm in (-15, -17)]
    report, page = written(tmp_path, jumpers, degrees="auto")
    assert anchors(page)[:4] == ["conclusions", "delay", "change", "tracking"]
    assert "track each other’s delay to 100 ppm at 70 °C" in page.text("conclusions")
    assert {"equalizers", "zones"} <= set(report.left_out)
    assert anchors(troubled[1])[:3] == ["conclusions", "limits", "equalizers"]


def test_chosen_sections_come_in_their_order_and_in_the_chosen_unit(tmp_path):
    _, page = written(tmp_path, line_data(REEL_HZ, [20, 60]), sections=["provenance", "delay"], degrees="F")
    assert anchors(page) == ["conclusions", "provenance", "delay"]
    assert re.search(r"Constant part \(ppm/°F\) −8\.3", page.text("delay"))  # −15 ppm/°C
    assert "°C" not in page.html + " ".join(page.drawn_text())
    with pytest.raises(InputError, match='did you mean "delay"'):
        written(tmp_path, load(TABLE1), sections=["dellay"])


@pytest.mark.parametrize(("u_db", "shown"), [(0.3, "23.7 dB"), (0.02, "23.66 dB"), (0.002, "23.660 dB")])
def test_a_loss_has_the_digits_that_its_uncertainty_supports(tmp_path, u_db, shown):
    u = np.full((1, 1, 2), u_db)
    data = Dataset.from_arrays(["x"], [5e7, 3e8], [20], [[[8.68, 23.66]]], attenuation_u_db=u)
    assert f"{shown} at 300 MHz" in written(tmp_path, data, sections=["conclusions"])[1].text("conclusions")


@pytest.mark.slow
def test_a_model_that_does_not_suit_is_said_first_and_a_notch_is_named(tmp_path):
    mhz, celsius = np.linspace(5, 1800, 360), np.array([-20.0, 20, 60])
    clad = 0.6 * np.sqrt(mhz + 60) + 3 / (1 + ((mhz - 1200) / 10) ** 2)
    loss = np.outer(1 + 0.002 * (celsius - 20), clad) + np.random.default_rng(0).normal(0, 0.005, (3, 360))
    data = Dataset.from_arrays(["x"], 1e6 * mhz, celsius, [loss])
    text = written(tmp_path, data, sections=["conclusions"])[1].text("conclusions")
    assert re.match("1 Conclusions The equalizer model does not suit", text)
    assert re.search(r"Features .*notch.* 1\.2\d* GHz", text)


@pytest.mark.slow
def test_the_papers_coefficients_follow_the_unit_too(tmp_path):
    _, page = written(tmp_path, load(TABLE1), sections=["zones", "separation"], degrees="C")
    assert "50 MHz 0.001303 0.002564" in page.text("zones")  # 1.8 times those for each °F
    assert "against 0.00196 in theory" in page.text("separation")
    assert "°F" not in page.html + " ".join(page.drawn_text())


def test_a_long_line_is_thinned_but_keeps_its_peaks():
    line = np.sqrt(np.arange(10_001.0))
    line[[1234, 7777, 9000]] = 500, -500, np.nan
    assert {0, 1234, 7777, 10_000} <= set(peaks(line)) and len(peaks(line)) <= 602


@pytest.mark.parametrize(
    ("hertz", "celsius", "loss", "section", "reason"),
    [
        ([1e8, 2e8, 3e8], [20], [[3, 4.3, 5.4]], "equalizers", "temperature"),
        ([1e8, 2e8], [np.nan], [[3, 4.3]], "model", "frequenc"),
        ([1e8], [20], [[3]], "change", "two temperatures"),
        ([1e8, 2e8], [0, 20], np.full((2, 2), np.nan), "loss", "no measured loss"),
        ([1e8, 2e8], [20], [[-3, -4]], "loss", "negative"),
    ],
)
def test_a_section_that_the_data_cannot_support_is_left_out_with_its_reason(
    tmp_path, hertz, celsius, loss, section, reason
):
    report, page = written(tmp_path, Dataset.from_arrays(["x"], hertz, celsius, [loss]), sections=["all"])
    assert reason in report.left_out[section]
    assert report.left_out[section] in page.text("left-out")
    assert f'id="{section}"' not in page.html
    assert not re.search(r"\b(nan|inf|None)\b", page.text("conclusions") + page.text())


@pytest.mark.parametrize(
    "options",
    [{"model": "cubic"}, {"band_hz": (3e8, 5e7)}, {"span_db": 0}, {"velocity_factor": 87}, {"degrees": "K"}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        ReportOptions(**options)


@pytest.mark.parametrize(("u_db", "warned"), [(0.3, False), (3.0, True)])
def test_a_change_with_temperature_that_is_within_its_uncertainty_is_warned_of(u_db, warned):
    table = load(TABLE1)  # whose loss moves by 1 to 2.5 dB
    run = replace(table, change_u_db=np.full_like(table.attenuation_db, u_db), reference_step=4)
    warnings = alarms(Study([run], ReportOptions()))
    assert any("by less than the uncertainty of that change" in words for words in warnings) == warned
