"""The RF path of an ordinary bench, and the analyser's two pairs of ports."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import skrf
from skrf.media import Coaxial

from coaxlab.dataset import InputError
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from coaxlab.simulators.hardware import SimulatedAnalyser
from coaxlab.simulators.served import ask_desk
from coaxlab.simulators.world.analyser import AnalyserPhysics, Grade, Stimulus
from coaxlab.simulators.world.networks import TwoPort, cascade
from coaxlab.simulators.world.reel_heat import AMBIENT_C
from support.configs import PAPER, PAPER_ON_VNA, SHORT, make_config, vary
from support.served import serve
from support.truth import data_sheet, true_loss_db, true_phase_rad

HERTZ = np.linspace(50e6, 320e6, 136)
JUMPER = {"name": "jumper", "length": "1 m", "port": 2, "simulate": {}}
PERFECT = Grade(noise_dbm=-300, trace_noise_db=0, accuracy_db=0, drift_db=0, directivity=0)
NO_SWITCH = {"bench.switch": None, "cables.0.port": None}


def make_world(tables, changes=None, seed=0, **rf):
    tables = vary(tables, {"simulation.rf": rf, **(changes or {})})
    return SimulatedBench(tables, Path, VirtualClock(), seed).world


def db(s):
    return -20 * np.log10(np.abs(s))


def metered(world, port, now=0.0):
    world.paths.throw(port, now)
    return np.array([world.paths.loss_db(hertz, now) for hertz in HERTZ.tolist()])


def swept(world, port=None, pair=1, now=0.0, hertz=HERTZ, **settings):
    if port:
        world.paths.throw(port, now)
    stimulus = Stimulus(0, 0, 0, 10.0, -20.0, listed_hz=hertz, **settings)
    return AnalyserPhysics(world, PERFECT, None).sweep_both_ways(stimulus, now, pair)


def path_db(world, port):
    return metered(world, port) if world.scenario.reference is None else db(swept(world, port).s21)


def as_skrf(network):
    s = np.moveaxis(np.array([[network.s11, network.s12], [network.s21, network.s22]]), -1, 0)
    return skrf.Network(frequency=skrf.Frequency.from_f(HERTZ, unit="Hz"), s=s)


def hold(world, celsius):
    world.oven.setpoint_c, world.oven.running = celsius, True
    world.clock.sleep(4 * 3600)
    return world.sync()


def test_a_cascade_is_scikit_rfs():
    dice = np.random.default_rng(1)
    a, b, c = (TwoPort(*dice.normal(0, 0.3, (4, 2 * len(HERTZ))).view(complex)) for _ in range(3))
    assert as_skrf(cascade(a, b, c)).s == pytest.approx((as_skrf(a) ** as_skrf(b) ** as_skrf(c)).s)


def test_a_75_ohm_cable_between_50_ohm_ports_is_scikit_rfs_on_both_paths():
    line = Coaxial(
        skrf.Frequency.from_f(HERTZ, unit="Hz"),
        z0_port=50,
        Dint=2.77e-3,
        Dout=11.48e-3,
        epsilon_r=1.29 * (1 - 3e-5 * 1.5),
        tan_delta=1e-4 * np.exp(0.005 * 1.5),
        inner_conductor={"sigma": 5.8e7 / (1 + 0.00393 * 1.5)},
        outer_conductor={"sigma": 3.5e7 / (1 + 0.00393 * 1.5)},
    ).line(1, "m")
    expected = db(line.s[:, 1, 0])
    assert np.ptp(expected) > 0.6
    meter = make_world(PAPER, {"cables": [JUMPER]}, impedance="50 ohm")
    with_cable = metered(meter, 2)
    meter.paths.plug(2, None)
    assert with_cable - metered(meter, 2) == pytest.approx(expected, abs=0.015)

    world = make_world(PAPER_ON_VNA, {"cables": [JUMPER], **NO_SWITCH, "bench.vna.reference": "none"})
    view = SimulatedAnalyser(SimpleNamespace(world=world, time_s=0.0), 50.0)
    assert view.sweep_matrix(HERTZ) == pytest.approx(line.s, abs=0.008)


@pytest.mark.parametrize("tables", [PAPER, PAPER_ON_VNA])
@pytest.mark.parametrize("return_loss", [15, 20])
def test_source_against_load_ripples_the_through(tables, return_loss):
    good, poor = (make_world(tables, **rf) for rf in ({}, {"return_loss": f"{return_loss} dB"}))
    ripple = np.std(path_db(poor, 1) - path_db(good, 1))
    assert ripple == pytest.approx(8.686 * 10 ** (-return_loss / 10) / 2**0.5, rel=0.35)


@pytest.mark.parametrize("seed", range(3))
def test_four_s_parameters_show_the_fixture_but_not_what_the_calibration_left(seed):
    world = make_world(PAPER_ON_VNA, {"cables.0.simulate": {}}, seed, return_loss="15 dB")
    cable = swept(world, 2)
    world.paths.plug(2, None)
    through = swept(world, 2)
    truth = true_loss_db(world, 0, HERTZ, AMBIENT_C)
    # A matched line's transmission is an eigenvalue of its transfer matrix over the through's.
    roots = np.linalg.eigvals(as_skrf(cable).t @ np.linalg.inv(as_skrf(through).t))
    left = np.std(-db(np.abs(roots).max(axis=1)) - truth)
    assert left < np.std(db(cable.s21 / through.s21) - truth) / 5
    fixture = world.paths.network(HERTZ, 0, 2, 75.0).s21
    assert np.std(db(through.s21 / fixture) + world.paths.through_db(HERTZ, 1)) > 0.004


def test_a_through_alone_corrects_transmission_and_leaves_reflections_raw():
    through = swept(make_world(PAPER_ON_VNA), 1, through_only=True)
    assert through.s21 == pytest.approx(1, abs=0.003)
    assert np.abs(through.s11) == pytest.approx(0.05, abs=0.001)


@pytest.mark.parametrize("tables", [PAPER, PAPER_ON_VNA])
def test_leakage_is_a_voltage_that_a_terminated_or_unused_port_shows(tables):
    lossy = {"cables": [{**JUMPER, "length": "1100 m"}]}
    tight, leaky = (make_world(tables, lossy, **rf) for rf in ({}, {"leakage": "-100 dB"}))
    through, sound = path_db(tight, 1), path_db(tight, 2)
    path_db(leaky, 1)
    error = path_db(leaky, 2) - sound
    most = 8.686 * 10 ** ((sound - through - 100) / 20)
    assert (np.abs(error) < 1.1 * most + 0.002).all()
    assert (error / most)[-40:].min() < -0.8 and (error / most)[-40:].max() > 0.8
    leaky.paths.plug(2, None, terminated=True)
    for port in (2, 4):
        assert path_db(leaky, port) - through == pytest.approx(100, abs=0.6)
    tight.paths.plug(2, None, terminated=True)
    assert path_db(tight, 2).min() > 200


def test_nothing_leaks_while_the_source_is_off():
    world = make_world(PAPER, {"bench.lo": None}, leakage="-30 dB")
    source = world.generators["source"]
    source.hertz, source.dbm = 100e6, 0.0
    world.paths.throw(4, 0)
    assert world.front_end.milliwatts(0, 1) < 1e-19
    source.on = True
    assert 10 * np.log10(world.front_end.milliwatts(0, 1)) == pytest.approx(-51, abs=1)


def test_a_wrong_slope_grows_with_the_loss():
    def losses(**rf):
        meter, vna = make_world(PAPER, {"bench.lo": None}, **rf), make_world(PAPER_ON_VNA, **rf)
        source = meter.generators["source"]
        source.hertz, source.dbm, source.on = HERTZ[-1], 10.0, True
        levels = [meter.paths.throw(port, 0) or meter.detector.read_dbm(0, 1000) for port in (1, 2)]
        return np.array([levels[0] - levels[1], path_db(vna, 2)[-1] - path_db(vna, 1)[-1]])

    assert losses(slope_percent=0.5) / losses() == pytest.approx(1.005, abs=1e-4)


def test_extra_lead_adds_its_own_change_of_delay_and_loss():
    def ratio(celsius, **rf):
        world = make_world(PAPER_ON_VNA, {"cables": [JUMPER]}, **rf)
        now = hold(world, celsius)
        paths = [world.paths.network(np.array([1e9]), now, port, None).s21[0] for port in (1, 2)]
        return paths[1] / paths[0]

    cold, cool, warm = (ratio(celsius, extra_lead="10 cm") / ratio(celsius) for celsius in (-30, 10, 30))
    radians = 2 * np.pi * 1e9 * 0.1 / (0.715 * 3e8)
    assert -np.angle(cool / cold) / radians == pytest.approx(-20e-6 * 40, rel=0.03)
    assert -np.angle(warm / cool) / radians == pytest.approx(-20e-6 * 20 - 600e-6, rel=0.03)
    assert db(warm / cold) > 0.004


@pytest.mark.parametrize("tables", [PAPER, PAPER_ON_VNA])
def test_an_attenuator_is_within_its_tolerance_but_not_exact(tables):
    errors = []
    for seed in range(6):
        world = make_world(tables, seed=seed, attenuator_tolerance="0.3 dB")
        through = path_db(world, 1)
        world.paths.plug(1, None, attenuator_db=20)
        errors.append(np.mean(path_db(world, 1) - through) - 20)
    assert 0.1 < np.abs(errors).max() < 0.31


def test_the_served_operator_plugs_terminations_and_attenuators():
    with serve(make_config(SHORT), speed=300) as (served, _):
        ask_desk(served.desk_port, plug=[1, None, True, None])
        ask_desk(served.desk_port, plug=[2, None, False, 30])
        assert metered(served.bench.world, 1).min() > 200
        assert metered(served.bench.world, 2) == pytest.approx(31, abs=0.6)


@pytest.mark.parametrize("tables", [PAPER, PAPER_ON_VNA])
@pytest.mark.parametrize("grade", [{}, {"simulation.effects": ["leakage"]}])
def test_a_loose_connector_and_a_lasting_change_act_at_once(tables, grade):
    fault = {"at": "1 s", "instrument": "reel-1", "kind": "loose-connector", "size": "0.4 dB"}
    world = make_world(tables, {"simulation.faults": [fault], **grade})
    read = metered if tables is PAPER else lambda world, port, now=0: db(swept(world, port, now=now).s21)
    before = read(world, 2)
    assert read(world, 2, now=2) - before == pytest.approx(0.4, abs=0.001)
    world.paths.cables[0].lasting = 1.03
    grown = 0.03 * true_loss_db(world, 0, HERTZ, AMBIENT_C, lasting=1)
    assert read(world, 2, now=2) - before == pytest.approx(0.4 + grown, abs=0.001)


def test_two_cables_sit_on_the_two_pairs():
    cables = [{"name": name, "length": length} for name, length in (("a", "100 m"), ("b", "200 m"))]
    world = make_world(PAPER_ON_VNA, {"bench.switch": None, "cables": cables})
    for path, (pair, name) in enumerate([(1, "a"), (3, "b")]):
        assert db(swept(world, pair=pair).s21) == pytest.approx(0, abs=0.005)
        world.paths.plug(None, name)
        found = swept(world, pair=pair)
        for s in (found.s21, found.s12):
            assert db(s) == pytest.approx(true_loss_db(world, path, HERTZ, AMBIENT_C), abs=0.02)
            phase = true_phase_rad(world, path, HERTZ, AMBIENT_C)
            assert np.angle(s / np.exp(1j * phase)) == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("seed", range(4))
def test_a_twin_shares_most_of_the_drift(seed):
    changes = {"cables": [JUMPER], **NO_SWITCH, "bench.vna.reference": "twin"}
    world = make_world(PAPER_ON_VNA, changes, seed, drift="0.1 dB", phase_drift="2 deg", room_swing="0 K")
    cable, twin = (swept(world, pair=pair, now=86400).s21 / swept(world, pair=pair).s21 for pair in (1, 3))
    assert -db(cable) == pytest.approx(0.1) and np.angle(cable, deg=True) == pytest.approx(2)
    assert 1e-6 < np.abs(db(cable / twin)).max() < 0.008
    assert 1e-5 < np.abs(np.angle(cable / twin, deg=True)).max() < 0.16


def test_a_twin_follows_the_room_and_not_the_chamber():
    world = make_world(PAPER_ON_VNA, {**NO_SWITCH, "bench.vna.reference": "twin"})
    now = hold(world, 60)
    losses = [db(swept(world, pair=3, now=now + 3600 * hour).s21[-1]) for hour in range(0, 24, 3)]
    assert np.abs(losses - true_loss_db(world, 0, HERTZ, AMBIENT_C)[-1]).max() < 0.03
    assert np.ptp(losses) > 0.01
    assert db(swept(world, now=now).s21[-1]) > losses[0] + 0.5


def test_drawn_parts_keep_to_their_data_sheets_whatever_the_config_states():
    config = make_config(PAPER, {"simulation.grade": "ordinary"})
    stated = make_config(PAPER, {"simulation.grade": "ordinary", "uncertainty.port_return_loss": "40 dB"})
    sheets = [data_sheet(config, seed) for seed in range(8)]
    assert len(set(sheets)) == 8 and data_sheet(stated, 0) == sheets[0]
    for seed, sheet in enumerate(sheets):
        world = make_world(config.tables, seed=seed)
        assert 0 < abs(world.effects.slope) < sheet.slope
        assert 0 < abs(world.effects.extra_lead_m(2)) < sheet.extra_lead_m
        assert (metered(world, 4) - world.paths.through_db(HERTZ, 1)).min() > sheet.isolation_db
        ends = cascade(*world.effects.junctions(2, "near")(HERTZ))
        assert db(ends.s22).min() > sheet.worst_return_loss_db(HERTZ[-1], switched=True)


def test_the_true_phase_has_two_branches_and_asking_changes_nothing():
    world = make_world(PAPER_ON_VNA, {"cables": [{**JUMPER, "simulate": {"ptfe": {}}}]})
    before = world.paths.cables[0].lag_rad(HERTZ, 19)
    warming, cooling = (true_phase_rad(world, 0, HERTZ, 19, cooling) for cooling in (False, True))
    assert cooling / warming - 1 == pytest.approx(-600e-6 * 0.5**0.5, rel=0.01)
    assert (world.paths.cables[0].lag_rad(HERTZ, 19) == before).all()


def test_a_leakage_with_the_wrong_sign_is_refused():
    with pytest.raises(InputError, match=r"simulation\.rf\.leakage"):
        make_config(PAPER, {"simulation.rf.leakage": "100 dB"})
