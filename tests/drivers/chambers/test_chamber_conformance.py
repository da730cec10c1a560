"""What the Chamber role promises, held against every driver on its emulator."""

import math
from itertools import permutations

import pytest

from coaxlab.drivers import Chamber, InstrumentError
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.simulators.transport.local_link import LocalLink, LocalRegisterLink
from support.chambers import CHAMBERS, DRIVERS, emulated

TEXT = [name for name in CHAMBERS if not name.startswith("watlow")]
PROBED = {
    *("watlow-f4t espec cascade", "watlow-f4t no event", "watlow-f4 no event"),
    *("espec", "weiss probe", "thermotron"),
}
IN_EACH_UNIT = [(name, unit) for name, keys in CHAMBERS.items() for unit in keys.get("unit", "CF")]
LIKE_LINKS = [(one, other) for one, other in permutations(DRIVERS, 2) if (one in TEXT) == (other in TEXT)]
every_chamber = pytest.mark.parametrize("name", CHAMBERS)


def link_to(emulator):
    return LocalLink(emulator) if hasattr(emulator, "handle") else LocalRegisterLink(emulator, 5)


def running_at(environment, celsius):
    chamber = environment.connect()
    chamber.write_setpoint(celsius)
    chamber.set_running(True)
    return chamber


def test_every_chamber_driver_is_here():
    assert set(DRIVERS) == {name for name in BUILT_IN if issubclass(find_driver(name), Chamber)}


@every_chamber
def test_looking_changes_nothing(name):
    environment = emulated(name)
    chamber = environment.connect()
    assert chamber.identify() == environment.connect().identify() != ""
    chamber.set_up()
    chamber.verify()
    assert chamber.setpoint_range() in (None, pytest.approx((-70, 180), abs=0.01))
    state = chamber.read()
    assert (state.running, state.alarms, state.air_c) == (False, (), pytest.approx(21.5, abs=0.3))
    assert (environment.oven.running, environment.oven.setpoint_c) == (False, 21.5)


@pytest.mark.parametrize(("name", "unit"), IN_EACH_UNIT)
def test_it_goes_where_it_is_sent(name, unit):
    environment = emulated(name, unit)
    chamber = environment.connect()
    for celsius in (-28.89, 60.0):
        sent = chamber.write_setpoint(celsius)
        chamber.set_running(True)
        environment.clock.sleep(7200)
        state = chamber.read()
        assert sent == pytest.approx(celsius, abs=0.051)
        assert state.setpoint_c == pytest.approx(sent, abs=1e-4) == environment.oven.setpoint_c
        assert state.running and state.air_c == pytest.approx(celsius, abs=0.5)
        assert state.unit == ("C" if name.startswith("espec") else unit)
        assert state.probe_c == (
            pytest.approx(environment.oven.reel_c(0), abs=0.15) if name in PROBED else None
        )


@every_chamber
def test_starting_and_stopping_can_be_repeated(name):
    environment = emulated(name)
    chamber = running_at(environment, 30)
    for on in (True, False, False, True, True):
        chamber.set_running(on)
        assert chamber.read().running == environment.oven.running == on
    environment.connect().set_running(False)
    assert not environment.oven.running


@every_chamber
def test_a_setpoint_moves_a_running_chamber_and_starts_no_stopped_one(name):
    environment = emulated(name)
    chamber = running_at(environment, 60)
    chamber.write_setpoint(20)
    assert environment.oven.setpoint_c == pytest.approx(20)
    chamber.set_running(False)
    chamber.write_setpoint(25)
    assert not environment.oven.running and not chamber.read().running


@every_chamber
@pytest.mark.parametrize("celsius", [-70.06, 181, 6600])  # the last wraps round to 46.4 in 16 bits
def test_a_refused_setpoint_is_an_error(name, celsius):
    environment = emulated(name)
    chamber = running_at(environment, 30)
    with pytest.raises(InstrumentError, match=r"^chamber at the simulated bench, '.+': "):
        chamber.write_setpoint(celsius)
    assert environment.oven.running and environment.oven.setpoint_c == pytest.approx(30)


@pytest.mark.parametrize(("name", "unit"), IN_EACH_UNIT)
def test_a_unit_changed_at_minus_40_never_makes_it_hotter(name, unit):
    environment = emulated(name, unit)
    chamber = running_at(environment, -40)
    before = chamber.read()
    environment.strike("unit-changed")
    stated = "unit" in CHAMBERS[name]
    assert (abs(chamber.read().setpoint_c - before.setpoint_c) > 0.15) == stated
    chamber.write_setpoint(60)
    assert environment.oven.setpoint_c == pytest.approx(15.56 if stated else 60, abs=0.01)


@pytest.mark.parametrize("name", [name for name in CHAMBERS if "3800" not in name])
def test_an_alarm_is_reported(name):
    environment = emulated(name)
    chamber = running_at(environment, 30)
    environment.strike("alarm")
    names = {"weiss": ("alarm", "Temperature limiter"), "thermotron": ("high deviation",)}
    assert chamber.read().alarms == chamber.read().alarms == names.get(name.split()[0], ("alarm 1",))


@every_chamber
def test_a_broken_sensor_is_nan_and_the_chamber_can_still_be_stopped(name):
    environment = emulated(name)
    chamber = running_at(environment, 30)
    environment.strike("broken-sensor")
    assert math.isnan(chamber.read().air_c)
    environment.connect().set_running(False)
    assert not environment.oven.running


@every_chamber
@pytest.mark.parametrize("on", [True, False])
def test_it_takes_over_from_a_profile(name, on):
    environment = emulated(name)
    chamber = running_at(environment, 30)
    environment.emulator.profile, environment.oven.setpoint_c = True, 100
    state = chamber.read()
    assert state.running and state.setpoint_c == pytest.approx(100)
    if on:
        chamber.write_setpoint(10)
    chamber.set_running(on)
    assert not environment.emulator.profile and environment.oven.running == on
    assert not on or environment.oven.setpoint_c == pytest.approx(10)


@every_chamber
def test_silence_is_an_error_and_a_poll_is_short(name):
    environment = emulated(name)
    chamber = running_at(environment, 30)
    began = environment.clock.now()
    chamber.read()
    assert environment.clock.now() - began < 1
    environment.strike("silent")
    with pytest.raises(InstrumentError, match="within 5 s"):
        chamber.read()


@pytest.mark.parametrize("name", TEXT)
def test_replies_that_run_one_behind_are_an_error(name):
    environment = emulated(name)
    sent, chamber = [], running_at(environment, 30)
    send = chamber.link.send
    chamber.link.send = lambda data: (sent.append(data), send(data))
    chamber.read()
    for unanswered in sent:
        chamber = environment.connect()
        chamber.link.send(unanswered)
        with pytest.raises(InstrumentError):
            chamber.read()


@every_chamber
def test_garbled_replies_raise_nothing_else_and_send_no_wrong_setpoint(name):
    environment = emulated(name)
    chamber = running_at(environment, 60)
    environment.strike("garbled")
    errors = 0
    for attempt in range(300):
        chamber.link = link_to(environment.emulator)
        environment.clock.sleep(0.1)
        try:
            chamber.write_setpoint(60) if attempt % 2 else chamber.read()
        except InstrumentError:
            errors += 1
        assert environment.oven.setpoint_c == pytest.approx(60)
    assert errors > 100


@pytest.mark.parametrize(("name", "other"), LIKE_LINKS)
def test_another_controller_is_refused(name, other):
    driver, environment = find_driver(name), emulated(other)
    with pytest.raises(InstrumentError):
        driver("chamber", link_to(environment.emulator), driver.options_type(), environment.clock).identify()
    assert not environment.oven.running
