"""What `check` foresees of each method, against what rehearsals then take."""

import re

import pytest

from coaxlab.acquire.check.comparison import compare_methods
from coaxlab.acquire.check.plan import plan_lines
from support.configs import PAPER, make_config, vary
from support.hands import BY_HAND
from support.moving import RAMP
from support.rehearsal import rehearse
from support.settling import FEW_POINTS, cycle_s

TABLES = vary(PAPER, FEW_POINTS | {"schedule.temperatures": ["-20 C", "20 C", "60 C"]})


def foreseen(config, words):
    """Hours, and the lag's uncertainty, for a lag of 30 min and for one of 2 h."""
    (line,) = (line for line in compare_methods(config, 24.0, 0.2) if line.strip().startswith(words))
    return [tuple(map(float, pair)) for pair in re.findall(r"([\d.]+) h, [\d.]+ dB \(lag ([\d.]+)\)", line)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "changes"),
    [
        ("dwell for", {}),
        ("dwell until", {"schedule.settle": "0.02 dB", "schedule.dwell": "0 s"}),
        ("ramp", RAMP),
    ],
)
def test_the_hours_foreseen_are_those_that_a_30_min_reel_takes(tmp_path, words, changes):
    config = make_config(TABLES, changes)
    hours = cycle_s(rehearse(config, tmp_path / "run")) / 3600
    assert foreseen(config, words)[0][0] == pytest.approx(hours, rel=0.25)


def test_a_heavy_reel_costs_a_fixed_dwell_accuracy_and_the_others_time():
    fixed, settled, ramp = (foreseen(make_config(TABLES), w) for w in ("dwell for", "dwell until", "ramp"))
    assert fixed[1][0] == fixed[0][0] and fixed[1][1] > 3 * fixed[0][1]
    assert settled[1][0] > 2 * settled[0][0] and 2 * ramp[0][0] < ramp[1][0] < settled[1][0]


@pytest.mark.parametrize(("first", "warned"), [("30 C", True), ("10 C", False)])
def test_a_ramp_that_never_turns_back_is_warned_of(first, warned):
    config = make_config(TABLES, RAMP | {"schedule.temperatures": [first, "50 C"]})
    assert any("never turns back" in line for line in compare_methods(config, None, None)) == warned
    assert "  a ramp does not use schedule.dwell" in plan_lines(config)


@pytest.mark.parametrize("air", [None, "101"])
def test_the_plan_says_when_no_sensor_is_in_a_hand_set_chambers_air(air):
    lines = plan_lines(make_config(BY_HAND, {"bench.thermometer.air": air}))
    assert any("no sensor is in the air" in line for line in lines) == (air is None)
