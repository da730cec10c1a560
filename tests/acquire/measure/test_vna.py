"""The VNA receiver on the simulated bench."""

import numpy as np
import pytest

from coaxlab.dataset import Flag, InputError
from coaxlab.drivers import InstrumentError
from coaxlab.simulators.world.faults import Fault
from support.analysers import DRIVERS, Desk

GRID = np.linspace(50e6, 290e6, 25)
LONG_REEL = {"cables.0.simulate": None, "cables.0.length": "1200 m"}


def measure(desk, frequencies=GRID):
    """One pass, whose fields are its attributes."""
    desk.receiver.start()
    *_, (points,) = desk.receiver.measure(np.asarray(frequencies, float))
    return points.view(np.recarray)


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize(
    "frequencies",
    [
        [77e6],
        [50e6, 130e6, 200e6, 290e6],
        np.geomspace(50e6, 290e6, 9),
        [51e6, *np.linspace(60e6, 100e6, 8), *np.linspace(110e6, 111e6, 6), 250e6, 250e6, 90e6],
        np.linspace(50e6, 290e6, 204),
    ],
    ids=["one", "probes", "log", "mixed", "many"],
)
def test_any_list_of_frequencies_is_read_in_order(driver, frequencies):
    desk = Desk(driver)
    got = measure(desk, frequencies)
    assert got.frequency_hz.tolist() == list(frequencies)
    assert got.detuned_hz == pytest.approx(0, abs=1.5)
    assert got.level_db == pytest.approx(desk.true_db(frequencies), abs=0.5)
    assert not got["flags"].any() and np.isfinite([got.phase_rad, got.reflection, got.noise_db]).all()


def test_the_top_of_the_range_can_be_read():
    desk = Desk(changes={"bench.vna.range": ["1 MHz", "300 MHz"]})
    assert measure(desk, [300e6]).detuned_hz == pytest.approx([0], abs=1)


def test_an_analyser_that_sweeps_elsewhere_is_not_believed():
    with pytest.raises(InstrumentError, match="swept 300000 Hz, not 100000 Hz"):
        measure(Desk("copper-mountain"), [100e3])


@pytest.mark.parametrize("bandwidth", ["1 Hz", "10 Hz", "100 Hz"])
def test_it_returns_within_a_minute_however_long_it_averages(bandwidth):
    desk = Desk("nanovna", {"bench.vna.if_bandwidth": bandwidth, "uncertainty.target": "0.0001 dB"})
    desk.receiver.start()
    times = [desk.clock.now(), *(desk.clock.now() for _ in desk.receiver.measure(GRID))]
    assert times[-1] > 40 and np.diff(times).max() < 60


def test_weak_points_are_averaged_to_the_target_and_their_noise_is_as_predicted():
    # The simulated floor is -99.5 dB here, and the leads take about 1 dB of it.
    stated = {
        "bench.vna.if_bandwidth": "70 Hz",
        "bench.vna.floor": "-98.4 dB",
        "uncertainty.noise": "0.001 dB",
    }
    desk = Desk(changes=LONG_REEL | stated)
    passes = [measure(desk, [10e6, 50e6, 240e6, 280e6]) for _ in range(40)]
    first = passes[0]
    assert first.averaged[0] == 3 and first.averaged[-1] > first.averaged[-2] > 3
    assert first.noise_db.max() < 0.005 * 2**0.5 * 1.03
    assert np.std([one.level_db for one in passes], axis=0) == pytest.approx(first.noise_db, rel=0.35)


def test_points_near_the_floor_are_flagged():
    desk = Desk(changes=LONG_REEL)
    got = measure(desk, hertz := np.linspace(50e6, 1.8e9, 36))
    truth = np.array(desk.true_db(hertz))
    assert (got["flags"][truth < -56] == Flag.FLOOR).all() and not got["flags"][truth > -54].any()
    assert 0 < np.count_nonzero(got["flags"]) < 36


def test_an_overloaded_receiver_is_flagged():
    desk = Desk(changes={"bench.vna.level": "10 dBm"})
    assert not measure(desk)["flags"].any()
    desk.world.paths.throw(1, 0.0)
    assert (measure(desk)["flags"] == Flag.COMPRESSED).all()


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize(("kind", "flags"), [("sentinel", {0, Flag.INVALID}), ("no-output", {Flag.SPIKE})])
def test_what_is_no_measurement_is_flagged(driver, kind, flags):
    desk = Desk(driver)
    desk.world.faults.add(Fault("vna", kind, 0, 1e6, 0))
    got = measure(desk)
    assert got["flags"].any() and set(got["flags"]) <= flags
    good = got["flags"] == 0
    assert got.level_db[good] == pytest.approx(desk.true_db(GRID[good]), abs=0.5)


def test_an_analyser_that_outruns_the_delay_is_read_standing():
    desk = Desk()
    stepped = measure(desk)
    desk.emulator.stimulus.stepped = False
    outrun = 20 * np.log10(np.abs(desk.bench.vna.sweep(GRID[0], GRID[-1], len(GRID)).s21))
    assert (outrun < stepped.level_db - 10).all()
    assert measure(desk).level_db == pytest.approx(stepped.level_db, abs=0.01)
    assert (stepped.averaged == 1).all()


def test_the_bandwidth_is_narrowed_for_a_long_reel_only():
    taken = []
    for length in ("1 m", "1000 ft"):
        desk = Desk(changes={"bench.vna.if_bandwidth": "10 kHz", "cables.0.length": length})
        desk.receiver.start()
        taken.append(desk.emulator.stimulus.bandwidth_hz)
    assert taken == [10e3, 300]


@pytest.mark.parametrize("driver", DRIVERS)
def test_correction_must_be_on_before_and_after_a_sweep(driver):
    desk = Desk(driver)
    desk.receiver.start()
    desk.emulator.stimulus.corrected = False
    for check in (desk.receiver.verify, desk.receiver.start):
        with pytest.raises(InstrumentError, match="error correction is off"):
            check()


@pytest.mark.parametrize(
    "changes",
    [
        {"bench.vna.if_bandwidth": "0.1 Hz"},
        {"bench.vna.floor": "-90 dBm"},
        {"bench.vna.floor": "90 dB"},
        {"bench.vna.impedance": 75},
        {"bench.vna.state": "a.sta", "bench.vna.driver": "nanovna"},
    ],
)
def test_a_bad_key_is_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        Desk(changes=changes)
