"""The decision rule, and each kind of limit against a line from scikit-rf."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from coaxlab.analysis import check_limits, read_limits, verify
from coaxlab.analysis.limits.phrases import in_words, row
from coaxlab.dataset import Dataset, Flag, InputError
from support.lines import REEL_HZ, line_data
from support.near_limits import verdict_near_limit

HERTZ = np.array([100e6, 400e6])
CELSIUS = [20.0, -20.0, 60.0]
JUMPER_HZ = np.linspace(0.1e9, 10e9, 100)


def sweeps(celsius, *rows, u=np.nan, flags=0):
    shape = (1, len(rows), 2)
    extra = {"attenuation_u_db": np.full(shape, u), "flags": np.broadcast_to(np.uint16(flags), shape)}
    return Dataset.from_arrays(["reel"], HERTZ, celsius, [rows], **extra)


def jumper(name="reel", ppm_per_c=-15.0, **fields):
    return replace(line_data(JUMPER_HZ, CELSIUS, 2.0, ppm_per_c, **fields), cables=(name,))


@pytest.fixture
def judged(tmp_path):
    def judged(data, text):
        (tmp_path / "limits.toml").write_text(text, encoding="utf-8")
        return verify(data, tmp_path / "limits.toml")

    return lambda data, text: judged(data, text).cables[0].findings[0]


@pytest.mark.parametrize(
    ("most", "verdict"), [(20.1, "pass"), (20.09, "inconclusive"), (19.9, "inconclusive"), (19.89, "fail")]
)
def test_a_margin_inside_the_expanded_uncertainty_is_neither_pass_nor_fail(most, verdict):
    data, limits = sweeps([20], [10, 20], u=0.05), sweeps([20], [11, most])
    assert verify(data, limits).verdict == check_limits(data, limits).verdict == verdict


def test_the_point_that_decides_need_not_have_the_least_margin():
    data = sweeps([20], [10, 20], u=[0.01, 0.2])
    (found,) = verify(data, sweeps([20], [10.1, 20.3])).cables[0].findings
    assert (found.verdict, found.deciding.frequency_hz) == ("inconclusive", 400e6)


def test_stated_uncertainty_and_the_simple_rule(judged):
    bare, limit = sweeps([20], [10, 20]), '[loss]\nmax = "20.05 dB"\n'
    assert judged(bare, limit).verdict == "pass"
    assert "margin alone" in judged(bare, limit).notes[0]
    assert judged(bare, limit + 'uncertainty = "0.1 dB"').verdict == "inconclusive"
    stored = sweeps([20], [10, 20], u=0.05)
    assert judged(stored, limit + 'uncertainty = "0.01 dB"').verdict == "inconclusive"
    assert judged(stored, 'rule = "simple"\n' + limit).verdict == "pass"


@pytest.mark.parametrize("flag", list(Flag))
def test_no_flagged_point_decides(flag):
    data = sweeps([20], [10, 20], flags=[0, flag])
    assert {check_limits(data, sweeps([20], [11, most])).verdict for most in (19, 99)} == {"incomplete"}
    assert check_limits(data, sweeps([20], [9, 99])).verdict == "fail"


def test_a_cable_that_changed_later_in_the_run_does_not_pass():
    data = sweeps([20, 60], [10, 20], [11, 22], flags=[[0], [Flag.CHANGED]])
    assert [check_limits(data, sweeps([20], [11, most])).verdict for most in (21, 19)] == [
        "incomplete",
        "fail",
    ]


def test_a_flagged_sweep_neither_moves_another_nor_serves_as_its_reference(judged):
    data = sweeps([18, 60], [10, 20], [9, 18], flags=[[0], [Flag.UNSETTLED]])
    assert check_limits(data, sweeps([20], [11, 19.99])).worst.loss_db == 20
    assert judged(data, '[loss_change]\nmax = "9 dB"\nreference = "60 C"').verdict == "incomplete"


@pytest.mark.parametrize("rule", ["guarded", "simple"])
def test_a_sweep_that_cannot_be_moved_keeps_its_temperature_and_passes_only_with_room(judged, rule):
    def against(most):
        return judged(
            sweeps([18], [10, 20]), f'rule = "{rule}"\n[loss]\nmax = "{most} dB"\ntemperature = "20 C"'
        )

    assert (against(20.1).verdict, against(20.1).deciding.temperature_c) == ("inconclusive", 18)
    assert against(20.5).verdict == "pass"


def test_moving_a_sweep_adds_to_its_uncertainty(judged):
    limit = '[loss]\nmax = "21 dB"\ntemperature = "20 C"\n'
    by_data = judged(sweeps([18, 58], [10, 20], [10.8, 21.6], u=0.01), limit).deciding
    stated = judged(sweeps([10], [10, 19.6], u=0.01), limit + 'coefficient = "0.2 %/C"').deciding
    assert (by_data.value, stated.value) == approx((20.08, 20))
    assert min(by_data.uncertainty, stated.uncertainty) > 0.04


def test_a_reel_that_fell_short_of_its_setpoint_does_not_pass():
    data = replace(sweeps([60, 60], [10, 20], [10, 20]), temperature_c=np.array([[52.0, 60.0]]))
    assert verify(data, sweeps([60], [99, 99])).verdict == "incomplete"


def test_change_of_loss_in_db_and_per_cent_either_way(judged):
    data = sweeps(CELSIUS, [10, 20], [9, 18.2], [10.5, 21], u=0.1)
    assert judged(data, '[loss_change]\nmax = "1.5 dB"').deciding.value == approx(-1.8)
    assert judged(data, '[loss_change]\nmax = "±9 %"').deciding.value == approx(-10)
    assert judged(data, '[loss_change]\nmax = "4 dB"\nreference = "-20 C"').deciding.value == approx(2.8)
    assert judged(data, '[loss_change]\nmax = "1.5 dB"\ntemperature = "20 C to 60 C"').verdict == "pass"
    assert judged(data, '[loss_change]\nmax = "9 dB"\ntemperature = "-20 C to 85 C"').verdict == "incomplete"


def test_a_change_uses_its_own_uncertainty_where_the_data_has_it(judged):
    data, limit = sweeps(CELSIUS, [10, 20], [9, 18], [10.5, 21], u=0.1), '[loss_change]\nmax = "2.1 dB"'
    assert judged(data, limit).deciding.uncertainty == approx(0.2 * 2**0.5)
    known = replace(data, change_u_db=np.full((1, 3, 2), 0.01), reference_step=0)
    assert (judged(known, limit).verdict, judged(known, limit).deciding.uncertainty) == ("pass", approx(0.02))


DELAY_S = 2.0 * 1.29**0.5 / 299_792_458


@pytest.mark.parametrize(
    ("limit", "size"),
    [
        ('[delay_change]\nmax = "500 ppm"', 600),
        ('[delay_change]\nmax = "0.004 ns"', 600e6 * DELAY_S),
        ('[phase_change]\nmax = "1 deg/GHz"', 600e-6 * DELAY_S * 360e9),
        ('[phase_change]\nmax = "10 deg"', 600e-6 * DELAY_S * 360 * 10e9),
    ],
)
def test_change_of_phase_in_each_unit(judged, limit, size):
    found = judged(jumper(), limit)
    assert (found.verdict, abs(found.deciding.value)) == ("fail", approx(size, rel=0.04))


def test_whole_turns_of_a_long_reels_phase_are_counted(judged):
    found = judged(line_data(REEL_HZ, CELSIUS, ppm_per_c=-60), '[phase_change]\nmax = "180 deg"')
    assert abs(found.deciding.value) == approx(2400e-6 * DELAY_S * 152.4 * 360 * 320e6, rel=0.06)


def test_return_loss_at_the_worse_end_and_impedance(judged):
    data = line_data(REEL_HZ, [20], ohms=50.0)
    assert judged(data, '[return_loss]\nmin = "20 dB"').verdict == "fail"
    assert judged(data, '[return_loss]\nmin = "10 dB"').verdict == "pass"
    far = replace(data, s22=np.full(data.flags.shape, 0.5 + 0j))
    assert judged(far, '[return_loss]\nmin = "10 dB"').deciding.value == approx(6.02, abs=0.01)
    found = judged(data, '[impedance]\nmin = "72 ohm"\nmax = "78 Ω"')
    assert (found.verdict, found.deciding.value) == ("pass", approx(75.1, abs=0.1))
    assert judged(data, '[impedance]\nmin = "48 ohm"\nmax = "52 ohm"').verdict == "fail"


def test_tracking_compares_cables_of_one_type_across_runs(judged):
    limit = '[tracking]\nmax = "100 ppm"'
    assert abs(judged([jumper(), jumper("b", -17)], limit).deciding.value) == approx(80, abs=1)
    assert judged([jumper(), jumper("b", -17), jumper("c", -19)], limit).verdict == "fail"
    other = jumper("c", -19, provenance={"type_1": "foam"})
    assert judged([jumper(), jumper("b", -17), other], limit).verdict == "pass"
    assert "another cable" in judged(jumper(), limit).reason


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ('[phase_change]\nmax = "5 deg"', "no phase"),
        ('[return_loss]\nmin = "5 dB"', "no reflection"),
        ('[loss]\nmax = "5 dB/m"', "length is unknown"),
        ('[loss]\nmax = "99 dB"\nband = "1 GHz to 2 GHz"', "no limit lies"),
        ('[loss_change]\nmax = "5 dB"\nreference = "0 C"', "no sweep was taken at the reference"),
    ],
)
def test_a_limit_that_cannot_be_applied_gives_its_reason(judged, limit, reason):
    found = judged(sweeps([20, 60], [10, 20], [11, 22]), limit)
    assert (found.verdict, reason in found.reason) == ("not judged", True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no limit"),
        ('[los]\nmax = "1 dB"', 'did you mean "loss"'),
        ('[loss]\nmaxi = "1 dB"', 'did you mean "max"'),
        ("[loss]\nmax = 1", "loss: max: .* a number and dB"),
        ("[loss]\nmax = 1 dB", "straight quotes"),
        ('[loss]\nband = "1 GHz"', "give max"),
        ('[return_loss]\nmin = "-20 dB"', "is positive"),
        ('[impedance]\nmin = "78 ohm"\nmax = "72 ohm"', "min is above max"),
        ('[loss_change]\nmax = "1 dB"\nmin = "-3 %"', "one unit"),
        ('[phase_change]\nmax = "5 deg"\nuncertainty = "1 ps"', "in deg"),
        ('[loss]\nmax = "1 dB"\ntemperature = "20"', "no unit"),
        ('rule = "kind"\n[loss]\nmax = "1 dB"', "guarded or simple"),
        ('[loss]\ntable = "none.csv"', "none.csv"),
    ],
)
def test_a_faulty_limits_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "limits.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_limits(tmp_path / "limits.toml")


def test_limits_pasted_from_a_word_processor_are_read(judged):
    assert judged(sweeps([20], [10, 20]), "[loss]\nmax\u00a0= “19\u00a0dB”").deciding.margin == -1


def test_cables_near_their_limit_are_seldom_misjudged():
    assert sum(verdict_near_limit(seed, -0.001) == "pass" for seed in range(100)) <= 6
    assert sum(verdict_near_limit(seed, 4) == "pass" for seed in range(100)) >= 93


def test_a_verdict_shows_as_a_table_and_a_figure():
    found = verify(replace(sweeps([20], [10, 20], u=0.01), cables=("<b>",)), sweeps([20], [11, 19]))
    assert "<td>&lt;b&gt;</td>" in found._repr_html_()
    assert "<td>−1.000</td><td>0.020</td><td>FAIL</td>" in found._repr_html_()
    assert [list(line.get_ydata()) for line in found.plot().axes[0].lines[:2]] == [[10, 20], [11, 19]]


def test_without_an_uncertainty_the_move_in_temperature_does_not_pass_for_u(judged):
    data, limit = sweeps([22, 60], [10, 20], [11, 22]), '[loss]\nmax = "19.9 dB"\ntemperature = "20 C"'
    found = judged(data, limit)
    assert np.isnan(found.deciding.uncertainty) and found.deciding.known_part > 0
    assert (found.verdict, row(found, "C")[-2]) == ("inconclusive", "unknown")
    assert "U is unknown, and more than 0.05 dB" in in_words(found, "C")


def test_a_cable_dropped_before_its_first_step_does_not_decide_the_run(tmp_path):
    loss = jumper().attenuation_db * np.array([1, 1, np.nan])[:, None, None]
    data = Dataset.from_arrays(["a", "b", "c"], JUMPER_HZ, CELSIUS, loss)
    (limits := tmp_path / "limits.toml").write_text('[loss]\nmax = "9 dB"\n[tracking]\nmax = "1 dB"')
    assert verify(data, limits).verdict == "not judged"
    found = verify(replace(data, provenance={"dropped_3": "yes"}), limits)
    assert [cable.verdict for cable in found.cables] == ["pass", "pass", "not judged"]
    assert (found.verdict, found.lines()[-1]) == ("pass", "Apart from 1 dropped cable: PASS")
    assert verify(replace(data, provenance={"dropped_2": "yes"}), limits).verdict == "not judged"
