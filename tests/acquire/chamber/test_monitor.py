"""Reading a scripted chamber, and writing to it."""

from dataclasses import replace

import pytest

from coaxlab.acquire.chamber.monitor import differ
from coaxlab.acquire.control import ChamberDanger, RunFailed
from coaxlab.drivers.errors import InstrumentError
from support.scripted import BEGAN_S, NAN, Rig, ramp

MOVING = {"shows_moving_setpoint": True}


def test_setpoints_differ_by_more_than_rounding():
    assert [differ(40, other) for other in (40, 40.14, 39.86, 40.16, 39.84, None, NAN)] == [0] * 3 + [1] * 4


@pytest.mark.parametrize(
    "garbled",
    [
        *({"air_c": 31.1}, {"air_c": 28.9}, {"air_c": NAN}, {"probe_c": 1.1}, {"setpoint_c": 31}),
        *({"running": False}, {"unit": "F"}, {"alarms": ("hot",)}, {"in_manual": True}),
        {"stop_cause": "power"},
    ],
)
def test_one_odd_reply_decides_nothing(garbled):
    rig = Rig(30.0, 30.0)
    rig.monitor.read()
    for replies in ([garbled], [garbled | {"air_c": 60}, garbled]):
        rig.once = replies
        with pytest.raises(InstrumentError, match="disagree"):
            rig.monitor.read()
    rig.once = [garbled, garbled]
    assert repr(rig.monitor.read()) == repr(replace(rig.monitor.state, **garbled)) and not rig.once


def test_a_small_change_is_read_once_and_a_slow_link_allows_for_the_ramp():
    rig = Rig([30, 30, 31, 40, 43, 50, 53.1])
    rig.read_s = 30
    assert [rig.monitor.read().air_c for _ in range(3)] == [30, 31, 43]
    with pytest.raises(InstrumentError):
        rig.monitor.read()


def test_new_alarms_and_a_new_unit_are_told_once():
    rig = Rig([20, 20, 20.1, 20.2])
    for shows in ({"alarms": ("a",)}, {}, {}, {"alarms": ("a", "b")}, {"unit": "F"}):
        rig.shows |= shows
        rig.read_for(30)
    assert rig.told("chamber-alarm") == ["the chamber raised 'a'", "the chamber raised 'b'"]
    assert rig.told("chamber-trouble") == ["the controller's unit was changed to °F"]
    assert rig.monitor.air.step_k == 1
    rig.shows["unit"] = "C"
    rig.read_for(30)
    assert len(rig.told("chamber-trouble")) == 2


@pytest.mark.parametrize(
    ("shows", "keys", "danger"),
    [
        ({"air_c": 80, "probe_c": -40}, {}, None),
        ({"air_c": 80.1}, {}, r"the air reached .*80.1 °C.*limit of .*\(80"),
        ({"air_c": -40.1}, {}, r"limit of .40"),
        ({"probe_c": 81}, {}, "the product probe reached"),
        ({"alarms": ("Low", "Hot")}, {"fatal_alarms": ("hOT",)}, "'Hot'"),
        ({"alarms": ("low",)}, {"fatal_alarms": ("*",)}, "'low'"),
        ({"alarms": ("low",)}, {"fatal_alarms": ("hot",)}, None),
        ({"in_manual": True}, {}, "in manual"),
        ({"in_manual": True, "running": False}, {}, None),
        ({"in_manual": True}, {"control": False}, None),
    ],
)
def test_what_is_dangerous(shows, keys, danger):
    rig = Rig(**keys)
    rig.once = [shows, shows]
    if danger is None:
        rig.read_for(30)
    else:
        with pytest.raises(ChamberDanger, match=danger):
            rig.read_for(30)


def strays(start_c, per_minute, minutes=6, shows=None, **rig):
    """What is said of air that has settled, and then moves off."""
    rig = Rig(lambda time: ramp(start_c, per_minute)(time - 900), start_c, **rig)
    rig.shows |= shows or {}
    try:
        rig.read_for(900 + 60 * minutes)
    except ChamberDanger as danger:
        return "danger" if "running away" in str(danger) else str(danger)
    return "door" * len(rig.told("chamber-trouble")) if rig.monitor.straying else None


def test_air_that_heads_for_the_room_may_be_an_open_door_until_it_has_passed_it():
    assert strays(50, 1) == strays(-10, -1) == strays(24.5, 1) == strays(50, -1, 41) == "danger"
    assert strays(50, -1) == strays(-10, 1) == strays(24, 1) == strays(50, -1, 40) == "door"
    assert strays(50, -1, running=False) is None


@pytest.mark.parametrize(
    ("start_c", "per_minute", "limits", "stopped_c"),
    [
        (-30, 1, (-40, 25), 20.5),
        (-30, 3, (-40, 25), 16.5),
        (70, -1, (15, 80), 19.5),
        (-30, 1, (-40, 80), 30.5),
    ],
)
def test_a_runaway_towards_the_room_is_told_early_and_stopped_short_of_a_limit_there(
    start_c, per_minute, limits, stopped_c
):
    rig = Rig(lambda time: ramp(start_c + 1e-4, per_minute)(time - 900), start_c)
    rig.monitor.limits = limits
    with pytest.raises(ChamberDanger, match="running away"):
        rig.read_for(9000)
    (told_s,) = rig.when("chamber-trouble")
    assert rig.monitor.air_c == pytest.approx(stopped_c, abs=1.6) and abs(rig.air(told_s) - start_c) < 7


def test_a_fan_and_product_control_explain_air_beyond_the_setpoint():
    fan, product = {"fan_warms_to_c": 55}, {"controls_product": True}
    assert strays(40, 1, running=False, traits=fan) is None
    assert strays(40, 1, traits=fan) == strays(40, 1, running=False) == "danger"
    assert strays(52, 1, running=False, traits=fan) == strays(0, -1, running=False, traits=fan) == "danger"
    for start_c, sign in ((50, 1), (-10, -1)):
        lagging, there = {"probe_c": start_c - sign / 2}, {"probe_c": start_c}
        assert strays(start_c, sign, shows=lagging, traits=product) is None
        assert strays(start_c, sign, shows=there, traits=product) == "danger"
        assert strays(start_c, sign, shows=lagging) == strays(start_c, sign, traits=product) == "danger"


def test_straying_ends_inside_the_band():
    rig = Rig(lambda time: ramp(50, -1)(time - 900), 50)
    rig.read_for(1260)
    for rig.air, straying in ((47.9, True), (53, True), (48, False), (45, False)):
        rig.read_for(30)
        assert rig.monitor.straying == straying


def test_the_air_when_last_seen():
    rig = Rig(NAN)
    rig.monitor.read()
    assert (rig.monitor.air_c, rig.monitor.last_seen()) == (None, "the air was never seen")
    for rig.air in (30, 35, 40):
        rig.read_for(30)
    assert rig.monitor.last_seen() == "the air was 104 °F (40 °C) when last seen"
    rig.air = NAN
    rig.read_for(4170)
    assert rig.monitor.last_seen().endswith("(40 °C) when last seen, 70 min ago")


def test_the_log_keeps_the_last_real_setpoint_of_a_loop_that_is_off():
    rig = Rig(30)
    for rig.setpoint, rig.running in ((-99, False), (40, False), (-99, False), (90, True)):
        rig.monitor.store(rig.monitor.read(), 7)
    assert [sample.setpoint_c for sample in rig.log.samples] == [-99, 40, 40, 90]
    assert rig.log.samples[-1] == (BEGAN_S, 30, 90, None, 1e9, 7)


def test_a_setpoint_is_checked_before_it_is_sent_and_read_back_afterwards():
    rig = Rig(running=False)
    for celsius in (-40.01, 80.01):
        with pytest.raises(RunFailed, match="outside the limits"):
            rig.commands.start(celsius)
    assert not rig.commands.holds(rig.monitor.read()) and not rig.commands.read_back
    rig.commands.move(-40)
    assert not rig.commands.read_back
    rig.commands.start(80)
    assert rig.sent == [-40, 80, "start"] and rig.commands.read_back


@pytest.mark.parametrize(
    ("shown_c", "running", "found", "stopped"),
    [(30, True, "holds", False), (150, True, "holds", True), (150, False, "did not start", False)],
)
def test_a_setpoint_that_is_not_taken_is_an_error_and_a_wild_one_stops_it(shown_c, running, found, stopped):
    rig = Rig(setpoint=shown_c, running=running)
    rig.deaf = rig.jammed = True
    with pytest.raises(InstrumentError, match=found):
        rig.commands.start(50)
    assert rig.sent == [50, "start"] + ["stop"] * stopped


@pytest.mark.parametrize(("air_c", "allowed"), [(90, True), (85, True), (84.5, False), (95.5, False)])
def test_a_controllers_ramp_may_set_out_from_air_that_is_past_a_limit(air_c, allowed):
    rig = Rig(air_c, 90, traits=MOVING)
    rig.deaf = True
    if allowed:
        rig.commands.move(20)
    else:
        with pytest.raises(InstrumentError):
            rig.commands.move(20)
    assert rig.running == allowed


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("steps", "holds", "read_back"),
    [
        ([(10, 9.5)], True, True),
        ([(10, 0.5)], True, True),
        ([(179, 10)], True, False),
        ([(180, 10)], False, False),
        ([(500, 10)], False, False),
        ([(170, 9), (170, 9)], True, True),
        ([(10, 9), (10, 9.5)], False, True),
        ([(10, 10.5)], False, False),
        ([(10, -3)], False, False),
        ([(10, 0), (10, 5)], False, True),
    ],
)
def test_a_moving_setpoint_holds_while_it_keeps_coming_nearer(sign, steps, holds, read_back):
    rig = Rig(setpoint=30 + sign * 10, traits=MOVING)
    rig.deaf = True
    rig.commands.move(30)
    for seconds, away_k in steps:
        rig.clock.sleep(seconds)
        rig.setpoint = 30 + sign * away_k
        held = rig.commands.holds(rig.monitor.read())
    assert (held, rig.commands.read_back) == (holds, read_back)


@pytest.mark.parametrize(("shown_c", "doubted"), [(122, True), (10.25, True), (9.75, True), (10.35, False)])
def test_a_setpoint_that_has_been_converted_means_a_new_unit_and_no_more_are_sent(shown_c, doubted):
    rig = Rig()
    rig.commands.move(50)
    rig.commands.guard_unit(rig.monitor.read())
    rig.setpoint = shown_c
    if doubted:
        with pytest.raises(ChamberDanger, match="unit"):
            rig.commands.guard_unit(rig.monitor.read())
    else:
        rig.commands.guard_unit(rig.monitor.read())
    rig.commands.stop(20, insist=False)
    assert rig.sent == ([50, "stop"] if doubted else [50, 20, "stop"])


@pytest.mark.parametrize(("running", "harmless_c"), [(False, 20), (True, 50), (True, 90)])
def test_a_stop_sends_no_setpoint_that_is_needless_or_could_start_it(running, harmless_c):
    rig = Rig(setpoint=50, running=running)
    rig.commands.stop(harmless_c, insist=True)
    assert rig.sent == ["stop!"]


def test_a_stop_goes_on_if_the_setpoint_is_refused_and_fails_if_it_still_runs(monkeypatch):
    rig = Rig(setpoint=50)
    chamber = rig.bench.chamber

    def refuse(_):
        raise chamber.error("", "refused")

    monkeypatch.setattr(chamber, "write_setpoint", refuse)
    rig.jammed = True
    with pytest.raises(InstrumentError, match="still running"):
        rig.commands.stop(20, insist=False)
    assert rig.sent == ["stop"] and rig.bench.chamber is not chamber


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("from_k", "to_k", "holds"), [(0.6, 0.2, True), (0.6, -0.2, False), (9, -0.5, False)]
)
def test_a_moving_setpoint_may_come_close_but_not_pass(sign, from_k, to_k, holds):
    rig = Rig(setpoint=30 + sign * from_k, traits=MOVING)
    rig.deaf = True
    rig.commands.move(30)
    rig.setpoint = 30 + sign * to_k
    assert rig.commands.holds(rig.monitor.read()) == holds


def test_a_limit_allows_for_the_rounding_of_a_conversion_and_no_more():
    within = Rig().monitor.within_limits
    assert [within(celsius) for celsius in (-40 - 2e-6, -40 - 1e-6, 80 + 1e-6, 80 + 2e-6, NAN)] == [
        0,
        1,
        1,
        0,
        0,
    ]


def test_a_sample_is_stamped_with_the_time_of_the_thermometers_reading():
    for sensors, ago_s in (({"air": 21}, 7), (None, 0)):
        rig = Rig(sensors=sensors)
        state = rig.monitor.read()
        rig.clock.sleep(7)
        rig.monitor.store(state)
        assert (rig.log.samples[0].elapsed_s, rig.log.samples[0].utc_s) == (
            BEGAN_S + 7 - ago_s,
            1e9 + 7 - ago_s,
        )
