"""Simulated cables against scikit-rf, and against the tables that they replay."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from skrf import Frequency
from skrf.media import Coaxial

from coaxlab.dataset import InputError
from coaxlab.dataset.hdf5 import write_hdf5
from coaxlab.simulators.world.cables import make_cable
from coaxlab.simulators.world.scenario import read_scenario
from support import TABLE1
from support.analysers import ON_VNA
from support.configs import make_config
from support.lines import LOOP_C, PAPER_C, REEL_HZ, line_data, ptfe_ppm


def scatter(line, hertz, celsius, port_ohm):
    """S11, and what S21 has beyond the matched loss: its phase, and any mismatch."""
    network = line.network(hertz, celsius, port_ohm)
    return network.s11, network.s21 * 10 ** (line.losses_db(hertz, celsius) / 20)


def cable(simulate, **keys):
    problems = []
    scenario = read_scenario({"cables": [{"name": "reel", "simulate": simulate, **keys}]}, problems)
    assert not problems
    return make_cable(scenario.reels[0], Path)


def visit(line, celsius, hertz):
    """S11, and the phasor of S21, after the reel has come to a temperature."""
    for memory in line.memories:
        memory.follow(celsius)
    return scatter(line, np.asarray(hertz), celsius, 75.0)


@pytest.mark.parametrize("celsius", [-40, 20, 57.3])
@pytest.mark.parametrize("ohm", [50, 75])
def test_a_geometry_is_scikit_rfs_line(celsius, ohm):
    hertz, warming = np.array([0.3e6, 5.1e6, 333e6, 1.8e9, 6e9]), celsius - 20
    expected = Coaxial(
        Frequency.from_f(hertz, unit="Hz"),
        z0_port=ohm,
        Dint=2.77e-3,
        Dout=11.48e-3,
        epsilon_r=1.29 * (1 - 3e-5 * warming),
        tan_delta=1e-4 * np.exp(0.005 * warming),
        inner_conductor={"sigma": 5.8e7 / (1 + 0.00393 * warming)},
        outer_conductor={"sigma": 3.5e7 / (1 + 0.00393 * warming)},
    ).line(100, "m")
    line = cable({"geometry": {}}, length="100 m")
    s11, beyond_loss = scatter(line, hertz, celsius, ohm)
    s21 = beyond_loss * [10 ** (-line.loss_db(one, celsius) / 20) for one in hertz]
    assert s21 == pytest.approx(expected.s[:, 1, 0], rel=3e-4)
    assert s11 == pytest.approx(expected.s[:, 0, 0], abs=3e-4)


@pytest.mark.parametrize("table", [{}, {"table": str(TABLE1)}])
def test_velocity_and_impedance_are_as_asked(table):
    line = cable({"velocity_factor": 0.66, "impedance": "52 ohm", **table}, length="300 m")
    s11, turn = scatter(line, np.array([1e9, 1e9 + 1e4]), 20.0, 50.0)
    assert -np.angle(turn[1] / turn[0]) / (2 * np.pi * 1e4) == pytest.approx(1.5162e-6, rel=1e-3)
    assert (line.nominal_ohm, s11[0]) == (50, pytest.approx(2 / 102, abs=0.002))


def test_a_cable_is_as_fast_as_its_config_states():
    assert cable({}, length="300 m", velocity_factor=0.66).delay_s == pytest.approx(1.5162e-6, rel=1e-3)


def test_ptfe_steps_later_going_up_than_coming_down_and_stays_put_between():
    plain, stepping = cable({}, length="1 m"), cable({"ptfe": {"step_ppm": -500}}, length="1 m")
    steps = []
    for celsius in (10, 18, 20, 19, 22, 30, 20, 18, 19, 16):
        turned = np.angle(visit(stepping, celsius, [1e9])[1] / visit(plain, celsius, [1e9])[1])[0]
        steps.append(-1e6 * turned / (2 * np.pi * 1e9 * plain.delay_s))
    assert steps == pytest.approx([0, 0, -250, -250, -500, -500, -500, -250, -250, 0], abs=2)


@pytest.mark.parametrize("known", [True, False], ids=["length known", "length unknown"])
@pytest.mark.parametrize("celsius", [PAPER_C, LOOP_C, [20.0]], ids=["rising", "loop", "one"])
def test_a_table_gives_back_its_phase_and_reflection(celsius, known, tmp_path):
    data = line_data(REEL_HZ, celsius, extra_ppm=ptfe_ppm(celsius))
    data.phase_rad[0, 0, 3] = np.nan
    write_hdf5(data if known else replace(data, length_m=np.array([np.nan])), tmp_path / "reel.h5")
    line = cable({"table": str(tmp_path / "reel.h5")})
    for step, degrees in enumerate(celsius):
        s11, turn = visit(line, degrees, REEL_HZ)
        assert np.nanmax(np.abs(turn - np.exp(1j * data.phase_rad[0, step]))) < 1e-6
        assert s11 == pytest.approx(data.reflection[0, step], abs=1e-3)


def test_between_a_tables_points_the_phase_is_the_lines_own(tmp_path):
    write_hdf5(line_data(REEL_HZ, PAPER_C, ppm_per_c=-150), tmp_path / "reel.h5")
    between = REEL_HZ[:-1] + 3.3e6
    turn = visit(cable({"table": str(tmp_path / "reel.h5")}), 30.0, between)[1]
    assert turn == pytest.approx(
        np.exp(1j * line_data(between, [30.0], ppm_per_c=-150).phase_rad[0, 0]), abs=0.02
    )


@pytest.mark.parametrize(
    ("simulate", "message"),
    [
        ({"geometry": {}, "ppm_per_c": 3}, "simulate: the geometry fixes ppm_per_c"),
        ({"velocity_factor": 1.2}, "simulate.velocity_factor"),
        ({"ptfe": {"hysteresis": 2}}, "simulate.ptfe.hysteresis"),
        ({"geometry": {"permittivity_per_k": -15}}, "geometry.permittivity_per_k"),
    ],
)
def test_a_bad_key_is_named(simulate, message):
    with pytest.raises(InputError, match=message):
        make_config(ON_VNA, {"cables.0.simulate": simulate})
