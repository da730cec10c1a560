"""How hard a shutdown tries, and what an ending says."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from coaxlab.acquire.bench.instruments import WrongInstrument
from coaxlab.acquire.engine import ending
from coaxlab.acquire.engine.cable_watch import CableWatch
from coaxlab.acquire.engine.shutdown import Left, make_safe
from coaxlab.acquire.storage import facts
from coaxlab.dataset import Dataset, Flag
from coaxlab.dataset.run_state import Status
from coaxlab.drivers.errors import InstrumentError
from coaxlab.drivers.generators.hp_8657b import Hp8657b
from coaxlab.drivers.roles import Tunable
from support.scripted import Rig

DEAD = InstrumentError("it", "here", "", "no answer")


class Doomed:
    """Stands for the bench and its parking. `errors` says what each try meets; the last for ever."""

    def __init__(self, errors, stop=None, looks=1):
        self.rig, self.errors, self.stop, self.looks = Rig(), errors, stop, looks
        self.emitters, self.tries, self.dropped = ["source", "lo"], {}, []
        self.slots = {name: SimpleNamespace(driver=Tunable) for name in self.emitters}
        self.commanded = self.done = False
        self.look_s = 10.0

    def shut_down(self, patience_s=600, **keys):
        return make_safe(self, self, self.rig.log, patience_s, **keys)

    def rf_off(self, name):
        self.tries.setdefault(name, []).append(self.rig.time)
        if error := self.rig.value(self.errors.get(name)):
            raise error

    def attend(self, _):
        self.rf_off("chamber")
        self.looks -= 1
        self.commanded, self.done = True, self.looks <= 0

    def drop(self, name):
        self.dropped.append(name)

    def close(self):
        self.dropped.append("all")

    def summary(self):
        return "parked"

    def loose_ends(self):
        return []


def test_rf_goes_off_at_once_while_the_chamber_is_still_watched():
    bench, looks = Doomed({}, looks=3), []
    assert bench.shut_down(on_look=lambda: looks.append(bench.rig.time)) == Left("parked", (), ())
    assert bench.tries == {"chamber": [0, 10, 20], "source": [0], "lo": [0]} and looks == [0, 10]
    assert bench.dropped == ["all"] and not bench.rig.log.events


@pytest.mark.parametrize(
    ("name", "stop", "what", "times", "alert_s"),
    [
        ("lo", None, "switch the lo's RF off", [0, 2, 6, 14, 30, *range(62, 603, 60)], 302),
        ("lo", "a stop", "switch the lo's RF off", [0, 2, 6, 14, 30, *range(62, 603, 60)], 302),
        ("chamber", None, "park the chamber", [0, 2, 6, 14, 30, *range(62, 603, 60)], 302),
        ("chamber", "a stop", "stop the chamber", [0, 2, 6, *range(14, 615, 15)], 59),
    ],
)
def test_what_fails_is_tried_for_the_patience_and_a_stop_more_often(name, stop, what, times, alert_s):
    bench = Doomed({name: DEAD}, stop)
    left = bench.shut_down(602)
    assert left == Left("parked", (f"could not {what}: {DEAD}",), (name,))
    assert bench.tries.pop(name) == times and list(bench.tries.values()) == [[0], [0]]
    assert bench.rig.when("unsafe") == [alert_s] and bench.dropped.count(name) == len(times)


@pytest.mark.parametrize(
    ("error", "stop", "keys", "tries"),
    [
        (DEAD, None, {"hurry": True}, 3),
        (DEAD, None, {"patience_s": 0}, 3),
        (DEAD, "a stop", {"hurry": True, "patience_s": 29}, 5),
        (WrongInstrument("it", "here", "", "a stranger"), "a stop", {}, 3),
        (ZeroDivisionError(), "a stop", {}, 3),
    ],
)
def test_only_a_stop_is_never_hurried_and_what_is_hopeless_is_given_up(error, stop, keys, tries):
    bench = Doomed({"chamber": error}, stop)
    assert bench.shut_down(**keys).failed == ("chamber",)
    assert len(bench.tries["chamber"]) == tries and bench.rig.when("unsafe") == [bench.rig.time]


@pytest.mark.parametrize(("failures", "told"), [(3, 0), (10, 1)])
def test_what_answers_again_is_no_loose_end_and_each_failure_starts_afresh(failures, told):
    bench = Doomed({"chamber": [*[DEAD] * failures, None, DEAD, DEAD, None]}, looks=2)
    assert not bench.shut_down().loose_ends and list(np.diff(bench.tries["chamber"][-4:])) == [10, 2, 4]
    assert len(bench.rig.told("unsafe")) == len(bench.rig.told("instrument-back")) == told
    assert "watch the" in Doomed({"chamber": [None, DEAD]}, looks=2).shut_down().loose_ends[0]


def test_a_generator_that_only_listens_is_not_taken_to_be_off():
    for errors, told in (
        ({}, ["the lo was told to switch RF off, but cannot confirm it"]),
        ({"lo": DEAD}, []),
    ):
        bench = Doomed(errors)
        bench.slots["lo"].driver = Hp8657b
        bench.shut_down(0)
        assert bench.rig.told("notice") == told


def test_an_interrupt_ends_the_watch_but_not_the_first_tries():
    bench = Doomed({"chamber": [KeyboardInterrupt(), DEAD, DEAD, None], "lo": DEAD}, "a stop", looks=99)
    assert bench.shut_down().failed == ("lo",) and bench.commanded and bench.rig.control.interrupted
    assert (len(bench.tries["chamber"]), len(bench.tries["lo"]), bench.rig.time) == (4, 3, 8)


def test_only_an_abort_that_comes_during_the_watch_ends_it():
    before, during = Doomed({}, looks=5), Doomed({}, looks=5)
    before.rig.control.abort()
    before.shut_down()
    during.shut_down(on_look=during.rig.control.abort)
    assert (before.looks, during.looks) == (0, 3)


@pytest.fixture
def ended(tmp_path, monkeypatch):
    """Ends a run whose one sweep has these losses, and whose run.h5 meets this trouble."""
    stored, rig = {}, Rig()
    rig.log.journal = SimpleNamespace(
        path=tmp_path / "journal", set=stored.__setitem__, durably=nullcontext, supersede_open_sweeps=list
    )

    def ended(status, loss_db, reason="", troubles=None):
        def build(*_):
            return Dataset.from_arrays(["reel"], [1e6], [20], [[[float(loss_db)]]])

        monkeypatch.setattr(ending, "build_dataset", build)
        monkeypatch.setattr(
            ending, "Snapshots", lambda *_: SimpleNamespace(write=lambda _: rig.value(troubles))
        )
        if status is None:
            return ending.restate_ending(None, rig.log.journal)
        outcome = ending.record_ending(None, rig.log, status, reason, Left("parked", ("RF is on",), ()))
        assert stored == {
            facts.STATUS: outcome.status,
            facts.REASON: outcome.reason,
            facts.LOOSE_ENDS: ["RF is on"],
        }
        assert rig.log.events[-1].kind == outcome.status
        return outcome

    ended.rig = rig
    return ended


def test_only_a_run_that_holds_a_loss_is_complete(ended):
    assert ended(Status.COMPLETE, 3).loose_ends == ("RF is on",) and ended(None, 3).status == "complete"
    assert ended.rig.told("complete") == ['the run is complete; RF is on; parked. "reel": 1 of 1 sweeps good']
    for outcome in (ended(Status.COMPLETE, np.nan), ended(None, np.nan)):
        assert outcome.status == "failed" and "no sweep holds a loss" in outcome.reason
    for status in (Status.ABORTED, Status.INTERRUPTED):
        assert ended(status, np.nan).status == status


def test_an_ending_is_told_whatever_else_has_gone_wrong(ended):
    assert "could not be worked out" in ended(Status.COMPLETE, "no number").reason
    assert ended(Status.FAILED, "no number", "it broke").reason == "it broke"
    assert ended.rig.told("failed")[-1] == "it broke; RF is on; parked"
    assert "held. The data is safe" in ended(Status.COMPLETE, 3, troubles="held").loose_ends[1]


def test_a_cable_is_told_of_when_it_is_lost_flagged_or_back():
    rig = Rig()
    watch = CableWatch(["a", "b"], rig.log)
    off, weak = np.uint16([Flag.FLOOR | Flag.DISCONNECTED] * 2), np.uint16([Flag.FLOOR] * 2)
    early = np.uint16([Flag.UNSETTLED | Flag.UNCALIBRATED, Flag.UNCALIBRATED])
    for step, flags in enumerate([early[1:], off, weak, early, np.uint16([0])]):
        watch.tell(1, usable := step not in (1, 2), flags)
        watch.remember(step, 1, usable)
        assert watch.has_a_loss(step) == usable
    assert [event.kind for event in rig.log.events] == [
        *("cable-lost", "flagged", "flagged", "cable-back", "flagged")
    ]
    assert ["had not settled" in news for news in rig.told("flagged")] == [False, False, True]
    assert rig.told("flagged")[-1].startswith('"b": 1 of 2 points')
    assert 'through "a", so it has come off' in (reason := str(watch.give_up({0: off, 1: weak})))
    assert '"b" has no value at any point (floor)' in reason
    assert "has no value" in str(watch.give_up({0: np.uint16([max(Flag)])}))


def test_an_interrupt_still_gives_a_controllers_own_ramp_a_moment_to_show(monkeypatch):
    bench = Doomed({}, looks=3)

    def attend(_):
        bench.rf_off("chamber")
        bench.looks -= 1
        bench.commanded = not bench.looks

    monkeypatch.setattr(bench, "attend", attend)
    bench.rig.control.interrupt()
    assert not bench.shut_down().loose_ends and bench.tries["chamber"] == [0, 2, 4]


@pytest.mark.parametrize(("stop", "errors", "alert_s"), [("a stop", 8, 59), (None, 11, 302)])
def test_a_failure_is_timed_from_its_own_beginning(stop, errors, alert_s):
    bench = Doomed({"chamber": [*[None] * 7, *[DEAD] * errors, None]}, stop, looks=8)
    assert not bench.shut_down().loose_ends and bench.rig.when("unsafe") == [70 + alert_s]


def test_even_a_short_wait_between_looks_is_kept():
    bench = Doomed({}, looks=3)
    bench.look_s = 0.5
    bench.shut_down()
    assert bench.tries["chamber"] == [0, 0.5, 1]
