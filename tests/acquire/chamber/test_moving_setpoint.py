"""A setpoint that coaxlab moves itself, and the air that must follow it."""

import pytest
from pytest import approx

from coaxlab.acquire.chamber.glide import Glide
from coaxlab.acquire.chamber.supervisor import ChamberSupervisor
from support.scripted import NAN, Rig, alive

T, RATE = 307.0, 0.5 / 60


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("end_k", "passed_s", "air_k", "air_rate", "moved_k", "waited_s", "arrived"),
    [
        (30, 30, 0, 0, 0.25, 0, False),
        (30, 900, 0, 0, 0.5, 0, False),  # it never jumps
        (30, 5, 0, 0, 0, 0, False),
        (30, 30, -3.2, 0, 0.25, 0, False),
        (30, 30, -3.3, 0, 0, 30, False),
        (30, 30, 3.3, 0, 0, 30, False),
        (0.9, 30, 0, -1, 0.12, 0, False),  # it slows before its end
        (4.3, 30, 0, 0.011, 0.1, 0, False),  # and leaves room for the air to coast
        (2.5, 30, 2.4, 0, 0.1, 0, False),
        (2.5, 30, 2.6, 0, 0, 0, True),
        (3.1, 30, 3.2, 0, 0, 0, False),
        (0.02, 30, 0, 0, 0.02, 0, False),
        (0, 30, 0, 0, 0, 0, True),
    ],
)
def test_one_move_of_the_setpoint(sign, end_k, passed_s, air_k, air_rate, moved_k, waited_s, arrived):
    glide = Glide(20.0, 20 + sign * end_k, RATE, T, 30)
    assert glide.advance(T + passed_s, 20 + sign * air_k, sign * air_rate) == approx(20 + sign * moved_k)
    assert (glide.waited_s, glide.stalled_s, glide.arrived) == (waited_s, waited_s, arrived)


def test_a_stall_ends_with_the_next_move_and_the_waiting_adds_up():
    glide = Glide(20.0, 50.0, RATE, T, 30)
    for number, air_c in enumerate((10, 10, 20, 10), 1):
        glide.advance(T + 30 * number, air_c, 0)
    assert (glide.waited_s, glide.stalled_s) == (90, 30)


@pytest.mark.parametrize(
    ("air_c", "end_c", "from_c"), [(30, 50, 30), (79, 0, 77), (79, 78, 78), (-39, 0, -37), (NAN, 50, 20)]
)
def test_it_sets_out_from_the_air_but_not_from_beside_a_limit(air_c, end_c, from_c):
    supervisor = Rig(air_c).supervised(ChamberSupervisor)
    supervisor.glide_to(end_c, RATE)
    assert supervisor.target_c == from_c
    glide = supervisor.glide
    supervisor.glide_to(float(str(end_c)), 2 * RATE)
    assert supervisor.glide is glide and glide.rate == 2 * RATE
    for other_c in (end_c - 1, end_c + 1):
        supervisor.glide_to(other_c, RATE)
        assert supervisor.glide.end_c == other_c


def following(end_c=70, **keys):
    rig = Rig(30.0, 30.0, **keys)
    rig.supervised(ChamberSupervisor).glide_to(end_c, RATE)
    rig.air = lambda time: alive(rig.setpoint)(time)
    return rig


def test_it_moves_at_each_poll_unless_paused_or_left_behind_by_the_product():
    rig = following()
    rig.poll_for(60)
    assert rig.sent == approx([30, "start", 30.25, 30.5])
    rig.control.paused = True
    rig.poll_for(60)
    assert len(rig.sent) == 4
    for traits, moves in (({"controls_product": True}, False), ({}, True)):
        rig = following(traits=traits)
        rig.shows["probe_c"] = 20
        rig.poll_for(60)
        assert (rig.setpoint > 30) == moves


@pytest.mark.parametrize("end_c", [70, -10])
@pytest.mark.parametrize(("froze_s", "noticed_s"), [(600, 720), (900, 1020), (30, 930)])
def test_a_reading_that_stops_following_is_frozen(end_c, froze_s, noticed_s):
    rig = following(end_c)
    rig.poll_for(froze_s)
    rig.air = rig.supervisor.air_c
    rig.poll_for(noticed_s - froze_s)
    assert rig.when("chamber-trouble") == [noticed_s] and not rig.told("dwell-restarted") and not rig.running
