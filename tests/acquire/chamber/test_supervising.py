"""What each kind of supervisor does about a scripted chamber."""

import math
from contextlib import nullcontext

import pytest

from coaxlab.acquire.chamber.approach import Watch
from coaxlab.acquire.chamber.by_hand import HandSetChamber, TypedChamber
from coaxlab.acquire.chamber.observer import ChamberObserver
from coaxlab.acquire.chamber.supervisor import ChamberSupervisor
from coaxlab.acquire.chamber.supervisors import supervisor_for
from coaxlab.acquire.control import ChamberDanger, Prompt, RunFailed
from coaxlab.acquire.storage.journal import AIR
from support.configs import make_config
from support.hands import DRIVEN, THERMOMETER
from support.scripted import BEGAN_S, NAN, Rig, alive, ramp

BY_HAND = {"set_by_hand": True}
WATCH = {"method": "watch", "duration": "1 h"}


def holding(celsius=40.0, kind=ChamberSupervisor, air=None, **keys):
    """A minute into its dwell."""
    rig = Rig(alive(celsius) if air is None else air, celsius, **keys)
    rig.supervised(kind).aim(celsius)
    rig.poll_for(60)
    rig.sent.clear()
    rig.mark()
    return rig, rig.supervisor


def test_the_dwell_counts_while_it_runs_at_its_setpoint_inside_the_band():
    rig = Rig(ramp(36, 1, 40), running=False)
    supervisor = rig.supervised(ChamberSupervisor)
    rig.poll_for(0)
    assert not rig.sent and supervisor.question is None and supervisor.excused_s() == 0
    supervisor.aim(40)
    rig.poll_for(90)
    assert rig.sent == [40, "start"] and not supervisor.steady
    rig.poll_for(150)
    assert supervisor.steady and rig.log.samples[-1].soaked_s == 120 and not rig.log.events
    rig.air = alive(37)
    rig.poll_for(60)
    assert rig.told("dwell-restarted") == ["the chamber left the band after 2 min"]


def test_a_lost_link_is_tried_again_at_once_and_a_long_gap_restarts_the_dwell():
    rig, supervisor = holding()
    rig.down = True
    rig.poll_for(400)
    assert not supervisor.steady and (rig.when("retry"), rig.when("instrument-lost")) == ([30], [31])
    rig.down = False
    rig.poll_for(30)
    assert supervisor.steady and rig.when("instrument-back") == rig.when("dwell-restarted") == [421]


def test_danger_is_logged_and_a_thermometer_guards_while_the_controller_is_silent():
    rig, _ = holding()
    rig.air = 81
    with pytest.raises(ChamberDanger):
        rig.poll_for(30)
    assert rig.log.samples[-1].air_c == 81
    rig, _ = holding(sensors={"reel": 40})
    rig.down, rig.sensors["reel"] = True, 81
    with pytest.raises(ChamberDanger, match='on "reel"'):
        rig.poll_for(30)


def test_a_set_up_that_is_unsafe_must_be_read_twice_and_is_asked_about_once():
    rig = Rig(running=False)
    rig.problems = [["manual"], ["manual"]]
    with pytest.raises(RunFailed, match="driven safely: manual"):
        rig.supervised(ChamberSupervisor).aim(40)
    rig.problems = [["garbled"], [], ["late"], ["late"]]
    rig.supervisor.aim(40)
    rig.supervisor.aim(50)
    assert rig.sent == [40, "start", 50, "start"]


@pytest.mark.parametrize(("setpoint_c", "running", "kept"), [(40, True, 1), (30, True, 0), (40, False, 0)])
def test_an_earlier_soak_counts_only_if_the_chamber_is_as_it_was(setpoint_c, running, kept):
    supervisor = Rig(40, setpoint_c, running).supervised(ChamberSupervisor)
    supervisor.band_timer.seconds = 500
    supervisor.aim(40)
    assert supervisor.band_timer.seconds == (500 if kept else None)


def test_a_changed_setpoint_is_restored_so_many_times_a_step_and_not_in_a_pause():
    rig, supervisor = holding(restores=2)
    rig.setpoint, rig.control.paused = 41, True
    rig.poll_for(60)
    assert not rig.sent and not supervisor.steady
    rig.control.paused = False
    for target_c in (40.0, 39.0, 40.0):
        supervisor.aim(target_c)
        for rig.setpoint in (41, 41):
            rig.poll_for(30)
    assert len(rig.told("chamber-trouble")) == 6 and rig.setpoint == 40
    supervisor.aim(float("40"))
    rig.setpoint = 41
    with pytest.raises(RunFailed, match="by something else, after 2 restores"):
        rig.poll_for(30)


@pytest.mark.parametrize(
    ("cause", "link_down", "setpoint_c", "keys", "asks"),
    [
        (None, False, 40, {}, True),
        (None, False, 40, {"restores": 3}, False),
        ("power", False, 40, {}, False),
        ("panel", True, 25, {}, True),
        *((None, True, reset_c, {}, False) for reset_c in (25, -40, 80)),
        *((None, True, kept_c, {}, True) for kept_c in (40, 20, -41, 81)),
        (None, False, 25, {}, True),
    ],
)
def test_only_a_power_cut_or_the_config_starts_it_unasked(cause, link_down, setpoint_c, keys, asks):
    rig, supervisor = holding(**keys)
    rig.down = link_down
    rig.poll_for(30)
    rig.down, rig.running, rig.setpoint, rig.shows["stop_cause"] = False, False, setpoint_c, cause
    supervisor.confirm(None, None)  # an answer to no question is no leave
    rig.poll_for(90)
    supervisor.aim(40)
    assert (supervisor.question is not None, rig.running) == (asks, not asks)
    assert any("restored" in news for news in rig.told("chamber-trouble")) != asks
    if asks:
        supervisor.confirm(supervisor.question, None)
        rig.poll_for(0)
        assert rig.sent == [40, "start"] and rig.told("chamber-restored") == ["the chamber was started again"]


def test_a_start_at_the_panel_answers_and_a_pause_starts_nothing():
    rig, supervisor = holding()
    for rig.running in (False, True):
        rig.poll_for(30)
    assert supervisor.question is None and "at its panel" in rig.told("chamber-restored")[0]
    rig.running, rig.shows["stop_cause"], rig.control.paused = False, "power", True
    rig.poll_for(900)
    assert not rig.sent


@pytest.mark.parametrize(("setpoint_c", "restarts"), [(40, False), (25, True)])
def test_after_a_resume_a_stopped_chamber_is_not_ours_to_start(setpoint_c, restarts):
    rig = Rig(alive(40), setpoint_c, running=False, restores=0) if restarts else Rig(40, 40, running=False)
    rig.supervised(ChamberSupervisor).expect_running(40)
    rig.supervisor.aim(40)
    rig.poll_for(30)
    assert rig.running == restarts


def test_a_trip_stands_but_an_advisory_is_none():
    rig, _ = holding(restores=3)
    rig.running, rig.shows = False, {"unit": "C", "alarms": ("water",), "advisories": ("water",)}
    rig.poll_for(30)
    assert rig.running
    rig.running, rig.shows["alarms"] = False, ("water", "limit")
    with pytest.raises(ChamberDanger, match="stopped with 'limit' showing"):
        rig.poll_for(30)
    with pytest.raises(ChamberDanger, match="'limit'"):
        rig.supervised(ChamberSupervisor).aim(40)
    assert not rig.running


def test_a_broken_sensor_stops_it_until_the_sensor_is_back():
    rig, supervisor = holding()
    rig.air, rig.shows["alarms"] = NAN, ("door",)
    rig.poll_for(55)
    supervisor.aim(45)
    assert rig.sent == [20, "stop"] and rig.when("unsafe") == [30] and supervisor.question is None
    assert supervisor.parking(Watch.HEADING, halt=False).stop is not None
    rig.air = alive(40)
    rig.poll_for(20)
    assert rig.sent[2:] == [45, "start"] and rig.when("chamber-restored") == [55, 55]
    assert supervisor.parking(Watch.HEADING, halt=False).stop is None
    assert supervisor.parking(Watch.HEADING, halt=True).stop is not None


def test_a_sensor_that_stays_out_ends_the_run_even_before_the_first_step():
    rig = Rig(NAN)
    rig.supervised(ChamberSupervisor)
    with pytest.raises(ChamberDanger, match="sensor is broken"):
        rig.poll_for(900)
    assert rig.time == 600 and not rig.running
    rig = Rig(NAN, running=False)
    rig.supervised(ChamberSupervisor)
    rig.poll_for(60)
    assert not rig.sent
    rig.supervisor.aim(40)
    assert not rig.sent


def test_a_sensor_that_returns_to_show_driven_air_ends_the_run():
    rig, _ = holding(sensors={"air": alive(40)})
    rig.air, rig.sensors["air"] = NAN, ramp(40, 1)
    rig.poll_for(400)
    rig.air = ramp(40, 1)
    with pytest.raises(ChamberDanger, match="did not stop"):
        rig.poll_for(20)


@pytest.mark.parametrize(("target_c", "nudged_c"), [(40, 39), (21, 20), (19, 20), (-10, -9)])
def test_a_still_reading_is_tried_by_a_nudge_towards_the_middle(target_c, nudged_c):
    rig, supervisor = holding(target_c)
    rig.air = target_c + 0.5
    rig.poll_for(690)
    assert rig.sent == [nudged_c] and not supervisor.steady and supervisor.band_timer.seconds == 750
    rig.air = alive(target_c)
    rig.poll_for(90)
    assert rig.sent == [nudged_c, target_c] and supervisor.steady
    rig.air = target_c + 0.5
    rig.poll_for(960)
    assert "sensor is frozen" in rig.told("chamber-trouble")[0] and not rig.running


@pytest.mark.parametrize(("stuck_c", "frozen_s"), [(36, 420), (39.8, 1200)])
def test_a_brisk_reading_that_stops_dead_is_frozen_soon_unless_it_has_arrived(stuck_c, frozen_s):
    rig = Rig(lambda time: stuck_c + min(0, time / 60 - 5) + 0.1 * (time == 30), 40)
    rig.supervised(ChamberSupervisor).aim(40)
    rig.poll_for(frozen_s)
    assert rig.when("chamber-trouble") == [frozen_s]


def test_the_dwell_waits_for_the_thermometers_air_and_the_sweep_for_a_moving_cable():
    rig, supervisor = holding(air=40.0, sensors={"air": alive(42.5), "reel": 40})
    rig.poll_for(1110)
    assert supervisor.band_timer.seconds is None and not rig.told("chamber-trouble")
    rig.air = alive(40)
    rig.poll_for(300)
    assert ["the dwell waits for both" in news for news in rig.told("chamber-trouble")] == [True]
    rig, supervisor = holding(sensors={"air": 42, "reel": ramp(25, 0.1, 29)})
    rig.poll_for(3000)
    assert supervisor.band_timer.seconds and not supervisor.steady
    rig.poll_for(600)
    assert supervisor.steady and "will not wait" in rig.told("chamber-trouble")[0]


def test_an_observer_waits_reminds_and_gives_up_without_writing():
    rig, asked = Rig(alive(20), 20, control=False, wait=5 * 3600, poll=300), []
    observer = rig.supervised(ChamberObserver)
    observer.operator = asked.append
    rig.poll_for(0)
    for _ in range(2):
        observer.aim(float("52"))
    rig.poll_for(600)
    assert (observer.excused_s(), observer.excused_s(), len(asked)) == (600, 0, 1)
    rig.control.paused = True
    rig.poll_for(900)
    rig.control.paused = False
    with pytest.raises(RunFailed, match="wait allows"):
        rig.poll_for(20_000)
    assert rig.time == 900 + 5 * 3600 and rig.when("chamber-trouble") == [900 + 3 * 1800 + 7200]
    assert not rig.sent


@pytest.mark.parametrize(("fault", "air", "at_s"), [("broken", NAN, 30), ("frozen", 40.5, 630)])
def test_an_observer_with_no_sensor_waits_out_its_patience(fault, air, at_s):
    rig, observer = holding(kind=ChamberObserver, air=lambda time: 40 + time / 9000, control=False)
    rig.air = lambda time: 40.1 + time / 9000
    rig.poll_for(900)
    rig.mark()
    rig.air = air
    rig.poll_for(at_s + 570)
    assert not observer.steady and rig.when("chamber-trouble") == [at_s]
    assert f"is {fault}; nothing shows" in rig.told("chamber-trouble")[0]
    with pytest.raises(ChamberDanger, match="no sensor has shown"):
        rig.poll_for(30)


@pytest.mark.parametrize(
    ("from_c", "shown_c", "unit", "doubted"),
    [
        (-5, 23, "C", True),
        (-5, 26, "C", True),
        (-5, 19.6, "C", True),
        (-5, 19, "C", False),
        (-32, -25.6, "C", True),
        (-33, -27.4, "C", False),
        (-5, 28, "C", False),
        (-5, 23, "F", False),
        (-38, -36.4, "C", False),
    ],
)
def test_an_observer_sees_a_change_of_unit_that_the_driver_cannot_ask_about(from_c, shown_c, unit, doubted):
    rig, _ = holding(from_c, ChamberObserver, control=False)
    rig.air, rig.shows["unit"] = shown_c, unit
    with pytest.raises(RunFailed, match="unit seems") if doubted else nullcontext():
        rig.poll_for(30)
    assert rig.log.samples[-1].air_c == shown_c


def test_an_observer_goes_by_the_thermometer_while_the_controller_is_blind():
    rig, observer = holding(kind=ChamberObserver, sensors={"air": alive(41)}, control=False, running=False)
    rig.air = NAN
    rig.poll_for(900)
    assert observer.steady and observer.air_c == pytest.approx(41, abs=0.1)
    assert "going by the thermometer" in rig.told("chamber-trouble")[0]
    rig.air = 40
    rig.poll_for(900)
    assert rig.when("chamber-restored") == [930] and observer.band_timer.seconds == 1860
    rig.air = 81
    with pytest.raises(ChamberDanger):
        rig.poll_for(30)
    assert rig.log.samples[-1].air_c == 81


def test_a_person_is_asked_for_each_temperature_once():
    rig = Rig(sensors={"air": alive(20)}, traits=BY_HAND, wait=600)
    chamber = rig.supervised(HandSetChamber)
    assert chamber.question is None
    chamber.expect_running(40)
    chamber.aim(40)
    assert chamber.question is None
    chamber.aim(50)
    rig.poll_for(900)  # which is not counted as waiting for the air
    assert chamber.question.setpoint_c == 50 and math.isnan(rig.monitor.hand_set_c)
    chamber.confirm(chamber.question, None)
    rig.poll_for(0)
    assert chamber.question is None and rig.log.samples[-1].setpoint_c == 50
    rig.sensors["air"] = NAN
    rig.poll_for(60)
    assert not rig.told("chamber-trouble") and rig.told("instrument-lost")


def test_typed_air_starts_a_dwell_goes_stale_and_is_doubted_once_past_a_limit():
    rig = Rig(traits=BY_HAND)
    chamber = rig.supervised(TypedChamber)
    assert (chamber.air_c, chamber.air_typed_s) == (None, None) and "now" in chamber.question.text
    chamber.confirm(chamber.question, 21)
    assert chamber.question is None
    chamber.aim(40)
    chamber.confirm(chamber.question, None)
    assert "steady within 2 K" in chamber.question.text
    chamber.confirm(chamber.question, 30)
    rig.poll_for(29)
    assert chamber.question is None
    rig.poll_for(1)
    chamber.confirm(chamber.question, 41)
    rig.poll_for(300)
    chamber.want_fresh_air()
    assert (chamber.question, chamber.air_c, chamber.air_typed_s) == (None, 41, BEGAN_S + 30)
    assert (chamber.band_timer.seconds, chamber.band_timer.temperature()) == (300, 41)
    rig.poll_for(1)
    chamber.want_fresh_air()
    chamber.confirm(chamber.question, 39)
    assert chamber.band_timer.temperature() == 39
    rig.clock.sleep(400)
    chamber.poll()
    assert chamber.band_timer.seconds is None and "stood still" in rig.told("dwell-restarted")[0]
    chamber.confirm(chamber.question, 400)
    assert chamber.air_c == 39 and "past the limits" in chamber.question.text
    with pytest.raises(ChamberDanger):
        chamber.confirm(chamber.question, 400)


def test_a_lost_thermometer_is_told_once_and_tried_once_a_minute():
    rig = Rig(sensors={"air": 21, "reel": 25})
    rig.read_for(30)
    assert rig.monitor.witnesses.air_c == 21 and not rig.monitor.witnesses.lost
    rig.thermometer_down, rig.thermometer_reads = True, 0
    rig.read_for(300)
    assert (rig.when("retry"), rig.when("instrument-lost"), rig.thermometer_reads) == ([60], [60], 6)
    rig.thermometer_down, rig.sensors["air"] = False, NAN
    rig.read_for(120)
    assert rig.when("instrument-lost") == [60, 390] and rig.monitor.witnesses.air_c == 25
    assert "in the air is open or erratic" in rig.told("instrument-lost")[1]
    for rig.sensors["air"] in (21, NAN, 21):
        rig.read_for(30)
    assert rig.when("instrument-back") == [360, 480] and len(rig.told("instrument-lost")) == 2


@pytest.mark.parametrize(
    ("readings", "celsius"),
    [
        ([30, 30.25], 30.25),
        ([30, 29.7, 30.1], 30.1),
        ([30, 31, 32.2, 50, 70], 32.2),
        ([30, NAN, 30], 30),
        ([30, NAN, NAN, 30], None),
        ([30, 50, 10, 70, 30], 30),
        ([30, 50, 10, 70, 0, 30], None),
    ],
)
def test_a_thermometers_reading_counts_once_another_agrees(readings, celsius):
    rig = Rig(sensors={"reel": list(readings)})
    rig.read_for(30)
    assert rig.monitor.witnesses.celsius.get(0) == celsius


@pytest.mark.parametrize(("per_minute", "lost_s"), [(1, [660]), (-0.2, [990]), (0, [])])
def test_a_sensor_is_frozen_once_the_air_has_moved_without_it(per_minute, lost_s):
    rig = Rig(ramp(25, per_minute), 25 + 30 * per_minute, sensors={"reel": 25})
    rig.read_for(1200)
    assert rig.when("instrument-lost") == lost_s
    assert all("is frozen" in news for news in rig.told("instrument-lost"))


@pytest.mark.parametrize(
    ("second", "belied_s"),
    [
        (ramp(31, 1), 330),
        (ramp(29, -1), 330),
        (ramp(20, 1, 30), None),
        (lambda time: 50 if time == 120 else 30, None),
    ],
)
def test_a_sensor_that_moves_away_from_a_still_controller_belies_it(second, belied_s):
    rig = Rig(30, 30, sensors={"reel": second})
    while rig.time < 900 and not rig.monitor.air.belied:
        rig.read_for(30)
    assert rig.time == (belied_s or 900)
    assert rig.monitor.last_seen().startswith("the thermometer" if belied_s else "the air was")


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, ChamberSupervisor),
        ({"bench.chamber.control": False}, ChamberObserver),
        ({"bench.chamber.driver": "manual"}, TypedChamber),
        ({"bench.chamber.driver": "manual", **THERMOMETER}, HandSetChamber),
        ({"bench.chamber.driver": "manual", "schedule": WATCH, **THERMOMETER}, ChamberObserver),
        ({"schedule": WATCH}, ChamberObserver),
    ],
)
def test_who_sets_the_chamber_and_what_shows_its_air_choose_the_supervisor(changes, kind):
    rig = Rig()
    assert type(supervisor_for(make_config(DRIVEN, changes), rig.bench, rig.log, None)) is kind


def test_a_target_that_could_not_be_sent_is_sent_at_the_next_poll_unless_paused():
    rig, supervisor = holding()
    assert supervisor.air_typed_s is None and not supervisor.awaits_sensor
    supervisor.target_c, rig.control.paused = 45, True
    rig.poll_for(60)
    assert not rig.sent
    rig.control.paused = False
    rig.poll_for(60)
    assert rig.sent == [45, "start"] and not rig.told("chamber-trouble")
    rig.air = NAN
    rig.poll_for(30)
    assert supervisor.awaits_sensor and supervisor.next_poll_s == rig.log.elapsed() + 10


@pytest.mark.parametrize("kind", [ChamberSupervisor, ChamberObserver])
def test_a_new_target_is_looked_at_at_once(kind):
    rig, supervisor = holding(kind=kind)
    supervisor.aim(45)
    assert supervisor.next_poll_s == 0
    rig.poll_for(0)
    assert supervisor.next_poll_s == rig.log.elapsed() + 30


def test_a_new_leg_of_a_ramp_has_its_own_restores():
    rig = Rig(alive(30), 30, restores=1)
    supervisor = rig.supervised(ChamberSupervisor)
    for end_c in (50, 60):
        supervisor.glide_to(end_c, 0.0)
        rig.setpoint = 31
        rig.poll_for(30)
    rig.setpoint = 31
    with pytest.raises(RunFailed, match="after 1 restores"):
        rig.poll_for(30)


@pytest.mark.parametrize(("cause", "asks"), [("power", False), ("panel", True), ("remote", True)])
def test_only_the_controllers_word_of_a_power_cut_is_one(cause, asks):
    rig, supervisor = holding()
    rig.running, rig.shows["stop_cause"] = False, cause
    rig.poll_for(30)
    assert (supervisor.question is not None) == asks


@pytest.mark.parametrize(("setpoint_c", "restarts"), [(40, False), (25, True)])
def test_a_resume_takes_a_forgotten_setpoint_for_a_power_cut(setpoint_c, restarts):
    rig = Rig(alive(40), setpoint_c, running=False)
    rig.supervised(ChamberSupervisor).expect_running(40)
    rig.supervisor.aim(40)
    rig.poll_for(30)
    assert rig.running == restarts


@pytest.mark.parametrize("halt", [False, True])
def test_an_observer_hands_its_chamber_over_without_writing(halt):
    rig, observer = holding(kind=ChamberObserver, control=False)
    leaving = observer.parking(Watch.ARRIVAL, halt=halt)
    assert leaving.look_s == (10 if halt else 30) and rig.attend(leaving) == 0
    assert len(leaving.loose_ends()) == len(rig.told("unsafe")) == halt and not rig.sent


def test_a_hand_set_chamber_that_is_someone_elses_is_waited_for_and_never_asked_about():
    rig = Rig(sensors={"air": alive(20)}, traits=BY_HAND, control=False)
    chamber = rig.supervised(HandSetChamber)
    chamber.aim(40)
    assert chamber.question is None and "someone else" in rig.told("remark")[0]


@pytest.mark.parametrize("about", ["air", "stop"])
def test_only_the_answer_about_the_setpoint_says_that_it_is_set(about):
    chamber = Rig(sensors={"air": alive(20)}, traits=BY_HAND).supervised(HandSetChamber)
    chamber.aim(40)
    chamber.confirm(Prompt("Something else", None, about=about, setpoint_c=40), None)
    assert chamber.question.about == "setpoint"


@pytest.mark.parametrize(
    ("reel", "rests"),
    [
        (lambda time: 30 + time / 4100, True),
        (lambda time: 30 + time / 3900, False),
        (lambda time: 30 - time / 3900, False),
        (lambda time: 30 + 1.4 * (time % 120 == 0), True),
        (lambda time: 30 + 1.6 * (time % 120 == 0), False),
    ],
)
def test_a_cable_rests_once_it_has_kept_within_its_ripple_and_drifted_little_for_20_minutes(reel, rests):
    rig = Rig(alive(40), 40, sensors={"reel": reel})
    rig.read_for(1200)
    witnesses = rig.monitor.witnesses
    assert witnesses.cables_on_their_way(40, 2) and not witnesses.cables_on_their_way(31, 2)
    rig.read_for(30)
    assert witnesses.cables_on_their_way(40, 2) != rests
    for target_c in (40, 40, 31, 40):
        witnesses.compare(40, target_c, 2)
    assert len(rig.told("chamber-trouble")) == 2 * rests


def test_with_no_sensor_in_the_air_the_cables_mean_stands_in():
    witnesses = Rig().monitor.witnesses
    assert math.isnan(witnesses.air_c) and not witnesses.air_outside(40, 2)
    witnesses.celsius = {0: 30.0, 1: 35.0, 2: 43.0}
    assert witnesses.air_c == 36 and not witnesses.air_outside(40, 2)
    for witnesses.celsius[AIR], outside in ((37.9, True), (38, False), (42, False), (42.1, True)):
        assert witnesses.air_outside(40, 2) == outside and witnesses.air_c == witnesses.celsius[AIR]


@pytest.mark.parametrize(
    ("readings", "celsius"),
    [
        ([30, 34, 38.1, 0, 9], 38.1),
        ([30, 34, 38.3, 0, 9], None),
        ([9, 30, 26, 22], 22),
        ([9, 70, 30, 26, 22], 22),
    ],
)
def test_a_slow_thermometer_in_quick_air_agrees_with_its_own_trend(readings, celsius):
    rig = Rig(sensors={"reel": list(readings)})
    rig.read_for(30)
    assert rig.monitor.witnesses.celsius.get(0) == celsius


def test_a_blind_observer_gives_up_at_the_first_look_after_its_patience_and_says_how_long_it_was():
    rig, _ = holding(kind=ChamberObserver, control=False, poll=240)
    rig.air = NAN
    with pytest.raises(ChamberDanger, match="air for 12 min"):
        rig.poll_for(9000)


def test_a_sensor_that_is_open_from_the_start_is_told_at_its_second_miss():
    rig = Rig(sensors={"reel": NAN})
    rig.read_for(90)
    assert rig.when("instrument-lost") == [60]
