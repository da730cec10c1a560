"""Parking and stopping a scripted chamber, and handing over one that coaxlab does not drive."""

import math

import pytest

from coaxlab.acquire.chamber.approach import Watch
from coaxlab.acquire.chamber.handover import Handover
from coaxlab.acquire.chamber.parking import Parking
from coaxlab.acquire.chamber.stopping import Stop
from support.scripted import NAN, Rig, alive, ramp

BY_HAND = {"set_by_hand": True}


def parked(rig, watch=Watch.ARRIVAL, patience_s=600, halt=False):
    """How long it took, the loose ends and the summary."""
    stop = Stop(rig.monitor, rig.commands, rig.log, 20.0) if halt else None
    parking = Parking(rig.monitor, rig.commands, rig.log, rig.schedule, watch, stop)
    assert not parking.commanded and not parking.loose_ends() and parking.look_s == 10
    return rig.attend(parking, patience_s), parking.loose_ends(), parking.summary()


def cooling(celsius):
    """As a stopped chamber drifts: 0.15 K a minute."""
    return lambda time: alive(celsius)(time) - max(time, 0) / 400


@pytest.mark.parametrize(("start_c", "rate"), [(40, -1), (0, 1)])
@pytest.mark.parametrize(
    ("watch", "took_s", "said"),
    [
        (Watch.READ_BACK, 0, "set to park"),
        (Watch.HEADING, 120, "set to park"),
        (Watch.ARRIVAL, 1500, "parked"),
    ],
)
def test_how_long_parking_is_watched(start_c, rate, watch, took_s, said):
    rig = Rig(ramp(start_c, rate, 20), start_c)
    took, loose_ends, summary = parked(rig, watch)
    assert (took, loose_ends, rig.sent) == (took_s, [], [20]) and len(rig.log.samples) == 1 + took_s // 30
    assert summary.startswith(f"the chamber is {said} at 68 °F (20 °C); the air was")


def test_air_that_is_there_already_needs_no_watch_and_air_that_passes_through_does():
    assert parked(Rig(22, 40))[0] == 0
    took, loose_ends, _ = parked(Rig(ramp(15, 2), 0))
    assert "running away" in loose_ends[0] and took > 300


@pytest.mark.parametrize(
    ("air", "cause", "at_s"),
    [
        (alive(50), "the air came no nearer in", 1230),
        (ramp(50, -1, 43.5), "the air came no nearer in", 1590),
        (50, "sensor is frozen", 600),
        (lambda time: NAN if time >= 60 else 50, "sensor is broken", 60),
        (ramp(78, 1), "past the limit", 150),
        (ramp(90, 2), "past the limit", 180),
        (ramp(-50, -2), "past the limit", 180),
    ],
)
def test_a_chamber_that_does_not_park_is_stopped(air, cause, at_s):
    rig = Rig(air, 50)
    _, loose_ends, _ = parked(rig)
    assert cause in loose_ends[0] and rig.when("chamber-trouble") == [at_s] and rig.sent[:2] == [20, "stop"]


def test_a_slow_chamber_gets_longer_and_a_changed_setpoint_stops_it():
    rig = Rig(alive(50), 50)
    rig.monitor.settings = rig.monitor.settings.model_copy(update={"ramp": 0.01})
    parked(rig)
    assert rig.when("chamber-trouble") == [2010]
    rig = Rig(50, 50)
    rig.once = [{}] * 6 + [{"setpoint_c": 60}] * 2
    assert "holds 140 °F (60 °C) instead" in parked(rig)[1][0] and not rig.running


def test_a_thermometer_that_belies_the_controller_stops_the_parking():
    rig = Rig(10, 10, sensors={"air": ramp(10, 1)})
    assert "sensor is frozen" in parked(rig)[1][0] and rig.when("chamber-trouble") == [300]
    assert rig.sent[:3] == [20, 10, "stop"]  # no higher than the frozen reading, or it would heat flat out


@pytest.mark.parametrize(
    ("loop_on", "sent", "said"), [(False, [], "nothing was"), (True, [20], "is now the")]
)
def test_a_stopped_chamber_is_left_so(loop_on, sent, said):
    rig = Rig(25, 50, running=False)
    rig.loop_on, rig.shows["alarms"] = loop_on, ("hot",)
    took, loose_ends, summary = parked(rig)
    assert (took, loose_ends, rig.sent) == (0, [], sent)
    assert "stopped with 'hot' showing" in summary and said in summary


@pytest.mark.parametrize(("air", "how"), [(ramp(50, 1), "heated"), (ramp(0, -1), "cooled")])
def test_a_chamber_that_only_reads_as_stopped_is_found_out_by_its_air(air, how):
    rig = Rig(air, 50, running=False)
    _, (trouble, verdict), _ = parked(rig)
    assert f"reads as stopped, but its air is being {how}" in trouble and "by hand" in verdict
    assert rig.when("chamber-trouble") == [270] and set(rig.sent) == {"stop", "stop!"}


def test_a_stopped_chamber_is_watched_where_it_may_have_been_driven():
    assert parked(Rig(cooling(60), running=False))[:2] == (300, [])
    assert parked(Rig(60, running=False), Watch.READ_BACK)[:2] == (0, [])
    assert "past the limits" in parked(Rig(170, running=False), Watch.READ_BACK)[1][0]
    assert "past the limits; see that it comes back" in parked(Rig(90, 60), Watch.READ_BACK)[1][0]
    rig = Rig(alive(25), running=False)
    rig.commands.move(40)
    assert parked(rig)[:2] == (300, [])


def test_a_chamber_that_someone_starts_during_that_watch_is_parked():
    rig = Rig(ramp(35, -1, 20), 50)
    rig.once = [{"running": False}] * 3
    _, loose_ends, summary = parked(rig)
    assert not loose_ends and "is parked" in summary and rig.sent == [20]


@pytest.mark.parametrize(
    ("air", "took_s", "said"),
    [
        (cooling(60), 600, None),
        (alive(60), 1230, "unconfirmed"),
        (ramp(79, -0.5), 1800, "unconfirmed"),
        (ramp(50, 1), 1800, "still being heated"),
        (ramp(0, -1), 1800, "still being cooled"),
        (NAN, 1800, "sensor is broken"),
    ],
)
def test_a_stop_is_watched_until_more_would_settle_nothing(air, took_s, said):
    rig = Rig(air, 60)
    took, loose_ends, summary = parked(rig, patience_s=1800, halt=True)
    assert took == took_s and ("as its air shows" in summary) == (said is None)
    assert [said in loose_end for loose_end in loose_ends] == [True] * bool(said)
    assert len(rig.told("unsafe")) == (said not in (None, "unconfirmed"))


def test_a_doubted_stop_is_repeated_at_once_and_then_every_minute():
    rig = Rig(ramp(50, 1), 60)
    parked(rig, halt=True)
    assert rig.when("unsafe") == [270] and rig.sent == [20, "stop"] + ["stop!"] * 6
    rig = Rig(NAN, 60)
    assert parked(rig, Watch.READ_BACK, halt=True)[0] == 0 and rig.when("unsafe") == [0]


def test_a_chamber_that_starts_again_is_stopped_again():
    rig = Rig(cooling(60), 60)
    rig.once = [{}] * 6 + [{"running": True}] * 2
    parked(rig, halt=True)
    assert rig.sent == [20, "stop", "stop"]


def test_danger_stands_until_the_air_shows_a_stop():
    rig = Rig(ramp(50, 1, 58), 20)
    assert "still being heated" in parked(rig, patience_s=1800, halt=True)[1][0]
    rig = Rig(lambda time: 50 + time / 60 if time < 480 else cooling(58)(time - 480), 20)
    assert not parked(rig, patience_s=3600, halt=True)[1] and rig.told("unsafe")


@pytest.mark.parametrize(
    ("air", "second", "said"),
    [
        (NAN, cooling(60), None),
        (NAN, NAN, "sensor is broken"),
        (alive(50), ramp(50, 1), "still being heated"),
        (cooling(60), NAN, None),
        (alive(60), cooling(60), "unconfirmed"),
    ],
)
def test_a_thermometer_in_the_air_is_a_second_witness_of_a_stop(air, second, said):
    _, loose_ends, _ = parked(Rig(air, 60, sensors={"air": second}), halt=True)
    assert [said in loose_end for loose_end in loose_ends] == [True] * bool(said)


def handed_over(rig, operator=None, patience_s=1800, **keys):
    handover = Handover(rig.monitor, rig.log, rig.schedule, operator, **keys)
    assert handover.commanded and not handover.done
    return rig.attend(handover, patience_s), handover.loose_ends(), handover.summary()


def by_hand(air=None, set_c=60.0):
    rig = Rig(sensors=None if air is None else {"air": air}, traits=BY_HAND)
    rig.monitor.hand_set_c = set_c
    return rig


def test_a_person_is_told_to_park_unless_they_have():
    asked = []
    assert handed_over(by_hand(60))[:2] == (0, [])
    assert handed_over(by_hand(60))[2].startswith("set the chamber to 68 °F (20 °C) by hand")
    assert handed_over(by_hand(ramp(40, -1, 20)), asked.append)[:2] == (1500, [])
    assert handed_over(by_hand(20, 20), asked.append)[2].startswith("the chamber is parked at 68 °F")
    assert [prompt.setpoint_c for prompt in asked] == [20]
    assert "control is false" in handed_over(Rig(60, control=False), asked.append)[2] and len(asked) == 1


@pytest.mark.parametrize(
    ("air", "at_s", "said"),
    [
        (alive(-5), 1230, "but the air came no nearer in"),  # its controller has lost its sensor
        (ramp(-5, 1, 5.5), 1830, "but the air came no nearer in"),
        (lambda time: -5 if time < 60 else NAN, 1230, "but no sensor shows the air"),
        (ramp(-5, 1), 2130, "running away"),  # its controller's sensor is frozen
        (ramp(10, 0.4), 3030, "running away"),  # and it takes ten minutes to cross the band
    ],
)
def test_a_chamber_that_was_set_to_park_by_hand_and_does_not_is_unsafe(air, at_s, said):
    rig = by_hand(air, set_c=20)
    _, loose_ends, summary = handed_over(rig)
    assert said in loose_ends[0] and "by hand" in loose_ends[-1] and "is parked" not in summary
    assert rig.when("unsafe") == [at_s]


def test_without_a_sensor_in_the_air_parking_by_hand_is_seen_to_begin_or_called_unconfirmed():
    took, loose_ends, summary = handed_over(by_hand(set_c=20))
    assert (took, loose_ends) == (0, []) and "no sensor has shown that it does" in summary
    rig = Rig(sensors={"reel": ramp(60, -0.2)}, traits=BY_HAND)
    took, loose_ends, summary = handed_over(rig, lambda _: None)
    assert (took, loose_ends) == (600, []) and "to park at 68 °F (20 °C); the air was" in summary


def test_waiting_for_a_person_lasts_until_the_air_is_there_or_the_wait_is_over():
    assert handed_over(by_hand(ramp(40, -1, 20)), wait=True)[:2] == (1500, [])
    assert handed_over(by_hand(ramp(0, 1, 20)), wait=True)[:2] == (1500, [])
    took, (said,), _ = handed_over(Rig(alive(60), 60, control=False, wait=890), wait=True)
    assert took == 900 and said == "the chamber's air was not seen to come to 68 °F (20 °C) in 15 min"


def test_danger_in_a_chamber_that_is_not_ours_is_alerted_at_once():
    rig = Rig(60, control=False)
    took, loose_ends, summary = handed_over(rig, danger=True)
    assert (took, rig.sent, len(rig.told("unsafe"))) == (0, [], 1) and summary.startswith("the air was")
    assert loose_ends == ["coaxlab cannot stop this chamber; switch it off by hand"]
    for rig, wait in ((Rig(90, control=False), True), (by_hand(90), False)):
        took, (trouble, _), _ = handed_over(rig, wait=wait)
        assert took == 0 and "past the limit" in trouble and trouble in rig.told("unsafe")[0]
    took, (_, said), _ = handed_over(rig := by_hand(alive(90)), wait=True)
    assert took == 1800 and "cannot stop" in said and rig.control.prompt is None


def test_a_stop_that_nobody_confirms_is_asked_for_until_the_patience_is_spent():
    rig = by_hand(cooling(60))
    took, (said,), _ = handed_over(rig, danger=True)
    assert took == 1800 and "cannot stop" in said and rig.control.prompt.about == "stop"
    assert math.isnan(rig.monitor.hand_set_c)


def test_the_watch_on_a_stop_by_hand_begins_with_the_answer():
    def air(time):
        if time >= 100:
            rig.control.prompt = None
        return cooling(50)(time - 100)

    rig = by_hand(air)
    assert handed_over(rig, danger=True)[:2] == (700, [])


@pytest.mark.parametrize(
    ("air", "took_s", "said"),
    [
        (None, 0, "no sensor has shown it"),
        (NAN, 0, "no sensor has shown it"),
        (alive(60), 1200, "no sensor has shown it"),
        (ramp(79, -0.5), 1800, "no sensor has shown it"),
        (cooling(50), 600, None),
        (ramp(50, 1, 58), 1800, "still being heated"),
        (ramp(0, -1), 1800, "still being cooled"),
    ],
)
def test_the_air_confirms_or_denies_a_stop_by_hand(air, took_s, said):
    rig, asked = by_hand(air), []
    took, loose_ends, summary = handed_over(rig, asked.append, danger=True)
    assert took == took_s and [said in loose_end for loose_end in loose_ends] == [True] * bool(said)
    assert [prompt.about for prompt in asked] == ["stop"] and ("air shows" in summary) == (said is None)
    assert len(rig.told("unsafe")) == 1 + ("still" in (said or ""))


@pytest.mark.parametrize(("per_minute", "enough"), [(0.0, True), (-0.5, False)])
def test_with_the_sensor_out_a_thermometer_decides_how_long_a_stop_is_watched(per_minute, enough):
    rig = Rig(NAN, 60.0, sensors={"air": lambda time: alive(60.0)(time) + per_minute * time / 60})
    rig.read_for(60)
    stop = Stop(rig.monitor, rig.commands, rig.log, 20.0)
    for _ in range(130):
        stop.attend(rig.monitor.read())
        rig.clock.sleep(10)
    assert stop.sensor_out and stop.showing.value == "nothing"
    assert stop.watched_enough(3600) is enough


def test_waiting_for_a_chamber_that_someone_else_drives_ends_when_its_air_is_near_park():
    rig = Rig(ramp(29.8, -1.0, 20.0), control=False)
    took_s = rig.attend(Handover(rig.monitor, rig.log, rig.schedule, None, wait=True))
    assert took_s == pytest.approx(10 * 60 + 300, abs=30)


@pytest.mark.parametrize("make", [lambda: by_hand(cooling(60)), lambda: by_hand(alive(90))])
def test_a_patience_that_falls_between_two_looks_is_spent_at_the_next(make):
    rig = make()
    rig.clock.sleep(1234)
    assert handed_over(rig, patience_s=95, danger=rig.value(rig.sensors["air"]) < 80, wait=True)[0] == 100


def test_danger_while_parking_by_hand_asks_for_a_stop_and_watches_it():
    rig, asked = by_hand(lambda time: 79.5 + time / 60 if time < 60 else cooling(80.5)(time - 60)), []
    took, (trouble,), summary = handed_over(rig, asked.append)
    assert [prompt.about for prompt in asked] == ["setpoint", "stop"] and "past the limit" in trouble
    assert took == 670 and summary.startswith("the chamber is stopped, as its air shows")


@pytest.mark.parametrize(
    ("air", "watch", "frozen"),
    [(25, Watch.HEADING, True), (25, Watch.READ_BACK, False), (alive(25), Watch.HEADING, False)],
)
def test_an_unconfirmed_stop_says_so_if_the_reading_has_never_moved(air, watch, frozen):
    (said,) = parked(Rig(air, 25), watch, halt=True)[1]
    assert "unconfirmed" in said and ("may be frozen" in said) == frozen


@pytest.mark.parametrize(("found_c", "sign"), [(90, 1), (-50, -1)])
@pytest.mark.parametrize("where", ["air", "probe", "reel"])
def test_what_is_found_past_a_limit_may_coast_on_by_5_k(where, found_c, sign):
    rig = Rig(found_c if where == "air" else 50, sensors={"reel": found_c} if where == "reel" else None)
    rig.shows["probe_c"] = found_c if where == "probe" else None
    assert len(parked(rig, Watch.READ_BACK)[1]) == (where == "air") and "stop" not in rig.sent
    assert rig.monitor.limits == ((-40, 95) if sign > 0 else (-55, 80))


def test_air_on_a_limit_widens_nothing():
    for celsius in (-40, 80):
        parked(rig := Rig(celsius), Watch.READ_BACK)
        assert rig.monitor.limits == (-40, 80)


def test_while_its_own_sensor_works_that_decides_how_long_a_stop_is_watched():
    rig = Rig(alive(60), 60, sensors={"air": ramp(79, -0.5)})
    assert parked(rig, patience_s=1800, halt=True)[0] == 1230
