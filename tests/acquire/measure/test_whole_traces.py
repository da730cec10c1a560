"""An analyser's sweep is taken whole, and its defences are paid for only where they are needed."""

from contextlib import suppress

import numpy as np
import pytest

from coaxlab.dataset import Flag
from coaxlab.drivers import InstrumentError, NetworkAnalyser, Playback, read_transcript
from coaxlab.drivers.transcript import recording
from coaxlab.drivers.vnas.keysight_pna import KeysightPna
from coaxlab.simulators.world.faults import Fault
from support.analysers import DRIVERS, Desk

SHORT = {
    "cables.0.length": "3 m",
    "bench.vna.impedance": "75 ohm",
    "cables.0.simulate": None,
    "bench.vna.if_bandwidth": "1 kHz",
}
GRID = np.linspace(50e6, 280e6, 41)


def measure(desk, frequencies=GRID):
    *_, (points,) = desk.receiver.measure(frequencies)
    return points


def listening(desk):
    """Starts the receiver, and gives the list that each later message is added to."""
    desk.receiver.start()
    heard, handle = [], desk.emulator.handle
    desk.emulator.handle = lambda message: heard.append(message) or handle(message)
    return heard


def afflicted(driver, kind):
    desk = Desk(driver, SHORT)
    desk.world.faults.add(Fault("vna", kind, 0, 1e9, 0))
    desk.receiver.start()
    return desk


@pytest.mark.parametrize("driver", ["keysight-ena", "keysight-pna", "rs-znb"])
@pytest.mark.parametrize(
    "grid", [np.linspace(50e6, 280e6, 1601), np.geomspace(50e6, 280e6, 60)], ids=["even", "log"]
)
def test_a_pass_that_agrees_with_the_last_is_one_sweep_and_one_fetch(driver, grid):
    desk = Desk(driver, SHORT)
    heard = listening(desk)
    measure(desk, grid)
    assert sum("SDAT" in message for message in heard) == 4 * 3  # twice, and a point standing
    heard.clear()
    points = measure(desk, grid)
    assert sum("SDAT" in message for message in heard) == 4 and heard.count("*OPC?") == 1
    assert points["level_db"] == pytest.approx(desk.true_db(grid), abs=0.5)


def test_a_driver_that_states_no_limits_gets_at_most_101_points(monkeypatch):
    sweep, asked = KeysightPna.sweep, []
    desk, hidden = Desk("keysight-pna", SHORT), Desk("keysight-pna", SHORT).bench.vna
    hidden.set_output(True)
    vna = desk.bench.vna
    for name in ("sweep_limits", "begin_traces", "busy_with_traces", "fetch_traces", "confirm_traces"):
        monkeypatch.setattr(vna, name, getattr(NetworkAnalyser, name).__get__(vna))
    monkeypatch.setattr(vna, "sweep", lambda *span: asked.append(span[2]) or sweep(hidden, *span))
    desk.receiver.start()
    assert len(measure(desk, np.linspace(50e6, 280e6, 250))) == 250 and max(asked) == 101


@pytest.mark.parametrize("driver", ["keysight-pna", "librevna"])
def test_the_caller_has_a_turn_every_few_seconds_of_a_long_sweep(driver):
    desk = Desk(driver, SHORT | {"bench.vna.if_bandwidth": "10 Hz"})
    desk.receiver.start()
    times = [desk.clock.now() for _ in desk.receiver.measure(np.linspace(50e6, 280e6, 1601))]
    assert 350 < times[-1] - times[0] < 370 and np.diff(times).max() < 10


def test_a_weak_stretch_is_averaged_by_sweeping_it_again():
    desk = Desk(changes={"cables.0.simulate": None, "cables.0.length": "1200 m"})
    heard = listening(desk)
    points = measure(desk, np.linspace(50e6, 260e6, 201))
    assert points["averaged"][0] == 1 and points["averaged"][-1] > 5 and not points["flags"].any()
    assert points["noise_db"].max() < 0.005 * 2**0.5 * 1.03 and heard.count("*OPC?") < 60


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("kind", ["padded", "odd-model", "point-trigger", "echo"])
def test_an_awkward_analyser_or_link_changes_nothing(driver, kind):
    if (driver, kind) == ("nanovna", "echo"):
        pytest.skip("its shell always echoes")
    desk = afflicted(driver, kind)
    for _ in range(2):
        points = measure(desk)
        assert points["level_db"] == pytest.approx(desk.true_db(GRID), abs=0.5) and not points["flags"].any()
        assert np.abs(points["reflection"]).max() < 0.3


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_reflection_that_is_not_corrected_is_not_kept(driver):
    points = measure(afflicted(driver, "through-only"))
    assert np.isnan([points["reflection"], points["s22"]]).all() and not points["flags"].any()


@pytest.mark.parametrize("driver", ["keysight-ena", "copper-mountain"])
def test_one_changed_byte_in_a_trace_is_an_error_or_within_the_noise(driver):
    desk, dice = Desk(driver, SHORT), np.random.default_rng(3)
    handle, caught, countdown = desk.emulator.handle, 0, [0]

    def garbling(message):
        reply = handle(message)
        if "SDAT" in message and (countdown.append(countdown.pop() - 1) or countdown == [0]):
            place = dice.integers(len(reply))
            return reply[:place] + str(dice.integers(10)) + reply[place + 1 :]
        return reply

    desk.emulator.handle = garbling
    for _ in range(60):
        desk.receiver.start()
        countdown[0] = 0
        clean = measure(desk)
        countdown[0] = dice.integers(1, 5)
        try:
            points = measure(desk)
        except InstrumentError:
            caught += 1
            desk.bench.drop("vna")
            continue
        for name, most in (
            ("level_db", 0.04),
            ("phase_rad", 0.005),
            ("reflection", 0.002),
            ("s12", 0.005),
            ("s22", 0.002),
        ):
            assert np.abs(points[name] - clean[name]).max() < most
    assert caught > 10


def test_a_garbling_link_never_gives_a_wrong_trace():
    desk = Desk("keysight-pna", SHORT)
    desk.receiver.start()
    clean = measure(desk)
    desk.world.faults.add(Fault("vna", "garbled", desk.clock.now(), 1e9, 0))
    kept = []
    for _ in range(300):
        desk.bench.vna.link._arrived = b""
        with suppress(InstrumentError):
            kept.append(measure(desk))
    good = [points[points["flags"] != Flag.INVALID] for points in kept]
    assert len(kept) < 200 and all(np.abs(points["s22"] - clean["s22"]).max() < 0.005 for points in good)


def test_binary_blocks_are_recorded_and_played_back(tmp_path):
    desk = Desk("rs-znb", SHORT)
    slot = desk.bench.slots["vna"]

    def sweep(link):
        vna = slot.driver("vna", link, slot.options, desk.clock)
        vna.set_up()
        return vna.sweep(50e6, 280e6, 201).s22

    with recording(desk.bench.connect, tmp_path / "wire.jsonl", desk.clock) as connect:
        live = sweep(connect("vna", slot.driver, slot.options))
    entries = read_transcript(tmp_path / "wire.jsonl", "vna")
    assert "receive_more" in {entry["call"] for entry in entries}
    assert sweep(Playback(entries)).tolist() == live.tolist()
