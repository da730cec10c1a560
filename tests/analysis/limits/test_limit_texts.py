"""Limits as they are read from a file, and as they are told and drawn."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from coaxlab.analysis import read_limits, verify
from coaxlab.analysis.figures import COLOURS
from coaxlab.analysis.limits import phrases
from coaxlab.analysis.limits.decision import Finding, Point
from coaxlab.analysis.limits.reading import parse_coefficient
from coaxlab.analysis.limits.specification import Limit, Limits
from coaxlab.dataset import Dataset, InputError

NAN = math.nan
TABLE = Dataset.from_arrays(["most"], [100e6, 400e6], [20, 60], [[[11, 21], [12, 22]]])
CURVE = '{"1 GHz" = "3 %s", "10 MHz" = "1 %s", "0.1 GHz" = "2 %s"}'


@pytest.fixture
def read(tmp_path):
    def read(text, name="limits.toml"):
        (tmp_path / name).write_text(text.replace("; ", "\n"), encoding="utf-8")
        return read_limits(tmp_path / name, lambda _: TABLE)

    return read


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[loss]; max = "5 dB/100 m"; band = "5 MHz-1 GHz"', "Loss at most 5 dB per 100 m, 5 MHz to 1 GHz"),
        ('[loss]; max = "0 dB"; min = "0 dB"; band = "1 GHz"', "Loss within ±0 dB, 1 GHz"),
        ('[loss]; min = "2 dB"; temperature = ["60 C", "0 C"]', "Loss at least 2 dB, at 0 °C and 60 °C"),
        ('[loss]; min = "2 dB"; temperature = "20 C"', "Loss at least 2 dB, at 20 °C"),
        ('[loss]; table = "t.csv"', "Loss as tabulated, 100 MHz to 400 MHz, at 20 °C and 60 °C"),
        ('[return_loss]; min = "0.5 dB"', "Return loss at least 0.5 dB"),
        ('[impedance]; min = "48 ohm"; max = "52 Ω"', "Impedance from 48 to 52 Ω"),
        ('[loss_change]; max = "-1 %"; min = "−3 %"', "Change of loss from −3 to −1 %"),
        (
            '[delay_change]; max = "0.5 ns"; temperature = "0 C to 9 C to 60 C"',
            "Change of delay within ±500 ps, 0 °C to 60 °C",
        ),
        (f"[tracking]; max = {CURVE % (('dB',) * 3)}", "Tracking of loss within ±1…3 dB, 10 MHz to 1 GHz"),
        ('[tracking]; max = "2 rad"', "Tracking of phase within ±114.592 deg"),
        ('[phase_change]; max = "3 °/GHz"', "Change of phase within ±3 deg/GHz"),
        ('[phase_change]; max = "+/-3 deg"', "Change of phase within ±3 deg"),
    ],
)
def test_a_limit_reads_back_in_words(read, text, words):
    assert phrases.requirement(read(text).limits[0], "C").replace("\u00a0", " ") == words


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[loss]; max = "-0.5 dB"; min = "-1 dB"', "must not be negative"),
        ('[loss_change]; max = "-0.5 dB"', "must not be negative"),
        ('[loss_change]; min = "-1 dB"', "give max;"),
        ('[return_loss]; min = "0 dB"', "is positive"),
        ('[return_loss]; min = "9 dB/m"', "cannot be per length"),
        ('[loss]; table = "t.csv"; max = "1 dB"', "give max or min or table"),
        ('[loss]; table = "t.csv"; band = "1 GHz"', "gives the frequencies"),
        ('[loss]; table = "t.csv"; temperature = "20 C"', "states its own"),
        (f'[loss]; max = {CURVE % (("dB",) * 3)}; band = "1 GHz"', "take no band"),
        (f'[loss]; max = {CURVE % (("dB",) * 3)}; min = {{"10 MHz" = "0 dB"}}', "end together"),
        (f'[loss]; max = {CURVE % (("dB",) * 3)}; min = {{"1 GHz" = "0 dB"}}', "end together"),
        (f"[delay_change]; max = {CURVE % (('ps',) * 3)}", "one figure"),
        ('[loss]; max = {"1 GHz" = "1 dB", "1000 MHz" = "2 dB"}', "come once"),
        ('[loss]; max = {"0 Hz" = "1 dB"}', "above 0 Hz"),
        *(
            (f'[loss]; max = "1 dB"; band = "{band}"', "cannot use")
            for band in ("0 Hz to 1 Hz", "2 Hz to 1 Hz")
        ),
        ('[loss]; max = "1 dB"; band = ["1 Hz", "2 Hz", "3 Hz"]', "cannot use"),
        ('[loss]; max = "1 dB"; band = []', "is empty"),
        *(
            (f'[loss]; max = "1 dB"; uncertainty = "{u}"', "above 0, in dB")
            for u in ("0 dB", "-1 dB", "1 dB/m")
        ),
        ('[[loss]]; max = "1 dB"; [[loss]]; max = "1 ps"; [lose]', r'(?s)loss\[2\]: max: .*"1.5 dB".*lose'),
        ('[lose]; [loss]; max = "x"', "(?s)lose.*loss: max"),
        ("loss = 3", "must be a table"),
    ],
)
def test_what_cannot_be_meant_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_file_has_a_title_a_checksum_and_a_form(read):
    text = '[loss]; max = "1 dB"; uncertainty = "0.5 dB"; coefficient = "0.1 %/F"'
    limits = read(text, "spec.TXT")
    assert (limits.title, limits.limits[0].uncertainty) == ("spec.TXT", 0.5)
    assert limits.limits[0].coefficient_per_k == approx(0.0018) and parse_coefficient("2 % per C") == 0.02
    assert read(f'title = "Ours"; {text}').title == "Ours" and read(text + "; ").checksum != limits.checksum
    assert all(read(text, name).limits[0].table is TABLE for name in ("a.csv", "a.xlsx"))
    assert read("1,2", "a.txt").limits[0].table is TABLE
    for wrong in ("0 %/C", "-1 %/C", "2.1 %/C", "0.2", "0.2 dB"):
        with pytest.raises(InputError, match="coefficient"):
            parse_coefficient(wrong)


def plain(texts):
    return [text.replace("\u00a0", " ") for text in texts]


@pytest.mark.parametrize(
    ("unit", "margin", "u", "shown"),
    [
        ("dB", 0.5, NAN, ["9.50 dB", "10.00 dB", "+0.50"]),
        ("dB", 0, NAN, ["10.00 dB", "10.00 dB", "+0.00"]),
        ("dB", -0.0004, NAN, ["10.0004 dB", "10.0000 dB", "−0.0004"]),
        ("dB", -2e-9, 0, ["10.000000 dB", "10.000000 dB", "−0.000000"]),
        ("dB", -0.0004, 0.25, ["10.00 dB", "10.00 dB", "−0.00"]),
        ("ppm", 3, NAN, ["7 ppm", "10 ppm", "+3"]),
        ("deg", 3, NAN, ["7.0 deg", "10.0 deg", "+3.0"]),
    ],
)
def test_numbers_have_the_digits_that_u_supports_or_that_a_failure_needs(unit, margin, u, shown):
    assert plain(phrases.numbers(Point(NAN, NAN, 10 - margin, 10, margin, u, 0), unit))[:3] == shown


@pytest.mark.parametrize(
    ("point", "counts", "words"),
    [
        ((1e8, 20, 0.5, 0.25), {}, "Passes, with a margin of 0.50 dB at 100 MHz and 20 °C (U = 0.25 dB)."),
        ((NAN, NAN, -0.5, NAN), {"over": 1}, "Fails by 0.50 dB."),
        ((NAN, 20, 0, NAN), {"near": 1}, "Too near to call, being inside the limit by 0.00 dB at 20 °C."),
        (
            (NAN, NAN, -0.5, NAN),
            {"unchecked": 1},
            "Incomplete; where it can be judged, it is outside the limit by 0.50 dB.",
        ),
    ],
)
def test_a_finding_in_a_sentence_and_a_row(point, counts, words):
    hertz, celsius, margin, u = point
    point = Point(hertz, celsius, 10 - margin, 10, margin, u, 0)
    finding = Finding(limit=Limit(kind="loss", unit="dB", most=10), deciding=point, notes=("why",), **counts)
    assert plain([phrases.in_words(finding, "C")]) == [words]
    flagged = replace(finding, deciding=replace(point, flags=8))
    assert phrases.in_words(flagged, "C") == "Not judged: why."
    assert ["(flagged)" in phrases.row(each, "C")[2] for each in (finding, flagged)] == [False, True]
    assert len(phrases.row(replace(finding, deciding=None), "C")) == len(phrases.HEAD)


def test_a_verification_as_text():
    pair = Dataset.from_arrays(["a", "b"], [100e6, 400e6], [20], [[[10, 20]], [[10, 22]]])
    limits = Limits(
        limits=(Limit(kind="loss", unit="dB", most=21), Limit(kind="return_loss", unit="dB", least=9))
    )
    lines = verify(pair, limits, degrees="C").lines()
    assert lines[:4] == [
        "a: NOT JUDGED",
        "  Loss at most 21 dB: PASS",
        "    Passes, with a margin of 1.00 dB at 400 MHz and 20 °C.",
        "  Return loss at least 9 dB: NOT JUDGED",
    ]
    assert (
        lines[5].startswith("  Note. Return loss: the data has no reflection")
        and lines[-1] == "All 2 cables: FAIL"
    )
    assert verify(replace(TABLE, simulated=True), limits).lines()[0].startswith("SIMULATED")
    assert verify(TABLE, limits).lines()[-1].startswith("Decision rule (guarded)")


def test_a_figure_shows_the_band_of_u_and_marks_what_is_flagged():
    data = replace(TABLE, attenuation_u_db=np.full((1, 2, 2), 0.25), flags=np.uint16([[[0, 0], [0, 1]]]))
    limit = Limit(kind="loss", unit="dB", most=12, temperatures_c=(60,))
    figure = verify(data, Limits(limits=(limit,)), degrees="C").plot()
    (axes,) = figure.axes
    assert plain([axes.get_title("left")]) == ["most\nLoss at 60 °C: INCOMPLETE"]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {11.5, 12.5, 21.5, 22.5}
    assert [list(line.get_ydata()) for line in axes.lines] == [[12, 22], [12, 12], [22]]
    assert [text.get_text() for text in figure.legends[0].texts] == ["Measured", "Limit", "±U", "Flagged"]


@pytest.mark.parametrize(("celsius", "across"), [([20, 60], [68, 140]), ([NAN, NAN], [1, 2])])
def test_a_figure_of_one_frequency_runs_along_the_sweeps(celsius, across):
    data = Dataset.from_arrays(["reel"], [1e8], celsius, [[[10], [11]]])
    figure = verify(data, Limits(limits=(Limit(kind="loss", unit="dB", most=12),)), degrees="F").plot()
    measured, limit, flagged = figure.axes[0].lines
    assert list(measured.get_xdata()) == approx(across) and list(limit.get_ydata()) == [12, 12]
    assert not len(flagged.get_xdata()) and len(figure.legends[0].texts) == 2


@pytest.mark.parametrize(("points", "marker"), [(1, "o"), (19, "."), (20, ""), (30, "")])
def test_what_is_drawn_looks_as_its_legend_says_and_few_points_are_marked(points, marker):
    data = Dataset.from_arrays(["reel"], 1e8 * np.arange(1, points + 1), [20], [[[10] * points]])
    data.flags[0, 0, -1] = points > 1
    figure = verify(data, Limits(limits=(Limit(kind="loss", unit="dB", most=12),))).plot()
    drawn, keys = figure.axes[0].lines, figure.legends[0].legend_handles
    colours = [line.get_color() for line in drawn]
    assert colours == list(COLOURS[:3]) and [key.get_color() for key in keys] == colours[: 2 + (points > 1)]
    assert drawn[0].get_marker() == marker


def test_u_is_in_the_legend_only_where_there_is_some():
    data = replace(TABLE, attenuation_u_db=np.zeros((1, 2, 2)))
    assert len(verify(data, TABLE).plot().legends[0].texts) == 2


@pytest.mark.parametrize(("limit", "shown"), [(10.04, "10.04"), (9.96, "9.96"), (10.1, "10.1")])
def test_a_large_u_does_not_round_the_limit(limit, shown):
    assert plain(phrases.numbers(Point(NAN, NAN, 5, limit, limit - 5, 2.5, 0), "dB"))[1] == f"{shown} dB"


def test_two_bounds_by_frequency_must_share_their_ends_and_need_share_nothing_else(read):
    most = '[loss]\nmax = { "1 MHz" = "2 dB", "9 MHz" = "4 dB" }\n'
    assert read(most + 'min = { "1 MHz" = "1 dB", "4 MHz" = "1 dB", "9 MHz" = "3 dB" }').limits
    for ends in (("2 MHz", "9 MHz"), ("1 MHz", "8 MHz")):
        with pytest.raises(InputError, match="start and end together"):
            read(most + f'min = {{ "{ends[0]}" = "2 dB", "{ends[1]}" = "4 dB" }}')
