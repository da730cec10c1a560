"""When a person is asked to reach into a chamber that coaxlab does not drive."""

import pytest

from coaxlab.simulators.operator import PanelOperator
from support.configs import make_config
from support.hands import BY_HAND, DRIVEN, TYPED
from support.rehearsal import rehearse

THROUGH = {"bench.vna.reference": "through", "schedule.dwell": "1 min", "bench.chamber.poll": "2 min"}
WATCHED = {"bench.chamber.control": False}


def last_request(folder, tables, changes):
    """The prompt for the closing through, and the true air at that moment."""
    asked = []

    def prepare(world, control):
        def hear(event):
            if event.kind == "prompt" and "the through" in event.message:
                asked.append((event.message, world.oven.air_c))

        control.on_event.append(hear)

    done = rehearse(make_config(tables, THROUGH | changes), folder, prepare=prepare)
    assert done.outcome.status == "complete" and len(asked) == 2
    return asked[-1]


@pytest.mark.parametrize(
    ("tables", "changes", "step"),
    [(DRIVEN, {}, "140 F"), (BY_HAND, {}, "-40 F"), (TYPED, {}, "140 F"), (DRIVEN, WATCHED, "140 F")],
    ids=["driven", "by hand", "typed", "only read"],
)
def test_the_closing_through_waits_for_the_park_temperature(tmp_path, tables, changes, step):
    text, air_c = last_request(tmp_path, tables, changes | {"schedule.temperatures": [step]})
    assert text == "Connect the through between the leads" and air_c == pytest.approx(21.1, abs=3.5)


def test_room_temperature_will_do_where_someone_else_never_parks(tmp_path, monkeypatch):
    do = PanelOperator.do
    monkeypatch.setattr(PanelOperator, "do", lambda self, what, celsius: do(self, what, max(celsius, 28)))
    changes = WATCHED | {"schedule.temperatures": ["140 F"], "schedule.band": "1 K"}
    assert last_request(tmp_path, DRIVEN, changes)[1] == pytest.approx(28, abs=1)


def test_a_request_to_reach_into_hot_air_says_so(tmp_path):
    text, _ = last_request(tmp_path, DRIVEN, {"schedule.temperatures": ["140 F"], "schedule.park": "140 F"})
    assert "once it is safe to reach in: the air is at 1" in text
