"""A config is checked whole, and every problem is named by its key."""

import re

import pytest

from coaxlab.acquire.config.loading import parse_config
from coaxlab.dataset import InputError
from support.configs import PAPER, make_config

SECOND = {"name": "reel-2", "port": 2}


def problems(changes):
    with pytest.raises(InputError) as caught:
        make_config(PAPER, changes)
    return [line.strip() for line in str(caught.value).splitlines()[1:]]


def test_quantities_arrive_in_base_units():
    config = make_config(PAPER, {"schedule.park": "293.15 K", "schedule.dwell": "90min"})
    assert config.schedule.temperatures[::7] == pytest.approx((-40, 60))
    assert (config.schedule.band, config.schedule.park) == pytest.approx((25 / 9, 20))
    assert config.schedule.dwell == 5400
    assert config.cables[0].length == pytest.approx(304.8)


@pytest.mark.parametrize(
    "sweep",
    [
        {"start": "50 MHz", "stop": "0.07 GHz", "step": "10000 kHz"},
        {"start": "50 MHz", "stop": "70 MHz", "points": 3},
        {"frequencies": ["70 MHz", "50 MHz", "60 MHz", "50 MHz"]},
    ],
)
def test_three_ways_to_give_a_sweep(sweep):
    assert make_config(PAPER, {"sweep": sweep}).frequency_hz == pytest.approx([50e6, 60e6, 70e6])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"schedule.dwel": "4 h"}, 'schedule.dwel: unknown key; did you mean "dwell"'),
        ({"shedule": {}}, 'shedule: unknown key; did you mean "schedule"'),
        ({"bench.meter.average": 4}, 'bench.meter.average: unknown key; did you mean "averages"'),
        ({"bench.meter.driver": "keysight"}, 'bench.meter.driver: .* did you mean "keysight-meter"'),
        ({"bench.meter.driver": "scpi-generator"}, "bench.meter.driver: unknown meter driver"),
        ({"bench.meter.driver": "os.system"}, "bench.meter.driver: unknown"),
        ({"schedule.dwell": 4}, "schedule.dwell: 4 has no unit"),
        ({"schedule.band": "5 MHz"}, 'schedule.band: "MHz" is not a unit of temperature'),
        ({"bench.meter.timeout": 5}, "bench.meter.timeout: 5 has no unit"),
        ({"schedule.temperatures": ["0 F", "140"]}, r"schedule.temperatures\[2\]: 140 has no unit"),
        (
            {"schedule.temperatures": ["140 C"]},
            "schedule.temperatures: 140 °C .284 °F. is outside bench.chamber.limits",
        ),
        ({"schedule.temperatures": []}, "schedule.temperatures: "),
        ({"schedule.park": "-60 F"}, "schedule.park: .* outside"),
        ({"bench.chamber.limits": ["150 F", "-50 F"]}, "bench.chamber.limits: give the low limit"),
        ({"bench.chamber": None}, "bench.chamber: is missing"),
        ({"sweep.stop": "5.99 GHz"}, "bench.lo: the sweep needs 6.02 GHz"),
        ({"sweep.start": "50 kHz", "bench.lo": None}, "bench.source: the sweep needs 50 kHz"),
        ({"sweep.start": "20 MHz"}, "sweep: at 30 MHz the source lies in the IF passband"),
        ({"bench.lo.offset": "-30 MHz"}, "sweep: at 60 MHz the LO lies in the IF passband"),
        ({"sweep.step": "1 Hz"}, "sweep.step: gives more than"),
        ({"sweep.points": 5}, "sweep: give start, stop and either step or points"),
        ({"cables": [*PAPER["cables"], SECOND]}, r'cables\[2\].port: port 2 is already used by "reel-1"'),
        ({"cables.0.port": 1}, "already used by the reference"),
        ({"cables": [*PAPER["cables"], SECOND], "bench.switch": None}, "needs a .bench.switch."),
        ({"cables.0.simulate.table": "nowhere.csv"}, r"cables\[1\].simulate.table: .*nowhere.csv"),
        ({"cables.0.simulate.tau": "1 h"}, r"cables\[1\].simulate.tau: unknown key"),
        (
            {"simulation.faults": [{"at": "1 h", "instrument": "meter", "kind": "silnt"}]},
            r'simulation.faults\[1\].kind: .* did you mean "silent"',
        ),
        (
            {"simulation.faults": [{"at": "1 h", "instrument": "meter", "kind": "stuck"}]},
            "stuck can befall: switch",
        ),
    ],
)
def test_one_mistake_gives_one_problem(changes, expected):
    (problem,) = problems(changes)
    assert re.search(expected, problem)


def test_every_problem_is_reported_at_once():
    found = problems(
        {
            "schedule.dwel": "4 h",
            "schedule.band": 5,
            "schedule.temperatures": ["200 F", 70],
            "sweep.start": "30 MHz",
            "sweep.stop": "7 GHz",
            "cables": [{**PAPER["cables"][0], "length": 1000}, SECOND],
        }
    )
    assert {problem.split(":")[0] for problem in found} == {
        *("schedule.dwel", "schedule.band", "schedule.temperatures", "schedule.temperatures[2]"),
        *("sweep", "bench.source", "bench.lo", "cables[1].length", "cables[2].port"),
    }


def places(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from places(value, f"{prefix}{key}.")


@pytest.mark.parametrize("nonsense", [True, -1, float("nan"), "1e999 h", [[]], {"a": 1}], ids=repr)
def test_nonsense_anywhere_is_a_clear_error(nonsense):
    keys = [*places(PAPER), *places(PAPER["cables"][0], "cables.0."), "simulation", "simulation.faults"]
    for key in keys:
        if not (key == "cables.0.name" and isinstance(nonsense, str)):
            assert problems({key: nonsense}), key


def test_broken_toml_names_the_line():
    with pytest.raises(InputError, match=r"not valid TOML.*line 2"):
        parse_config("[schedule]\ndwell = 4 h\n", "bad.toml", None)
