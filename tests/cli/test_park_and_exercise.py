"""`coaxlab park` and `coaxlab check --exercise`, as they are typed."""

import io
import signal
import sys
from types import SimpleNamespace

import pytest

from coaxlab.cli.app import main
from support.stand_in import stand_in


@pytest.fixture
def command(monkeypatch, capsys):
    def command(*words, typed=""):
        monkeypatch.setattr(sys, "argv", ["coaxlab", *map(str, words)])
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ended.value.code, out=out, err=err)

    return command


@pytest.fixture
def hot(tmp_path, monkeypatch):
    return stand_in(tmp_path, monkeypatch, running_at=60)


def test_park_says_what_it_did_and_waits_if_asked(hot, command):
    quick = command("park", hot.path)
    assert quick.code == 0 and quick.out.startswith("RF is off") and "set to park at 21.1 °C" in quick.out
    assert hot.oven.air_c > 59 and not hot.world.generators["source"].on
    waited = command("park", hot.path, "--wait")
    assert waited.code == 0 and "is parked" in waited.out and hot.oven.air_c < 24


def test_park_claims_no_more_of_the_rf_than_it_knows(tmp_path, monkeypatch, command):
    bench = stand_in(
        tmp_path, monkeypatch, {"bench.lo.driver": "hp-8657b", "bench.lo.address": "GPIB0::7::INSTR"}
    )
    assert (
        "RF is off at the source; RF off was sent, unconfirmed, to the lo;" in command("park", bench.path).out
    )


def test_park_on_the_simulated_bench_leaves_the_real_one_alone(hot, command):
    assert command("park", hot.path, "--simulate").code == 0 and hot.oven.setpoint_c == 60


def test_park_exits_with_1_if_a_person_is_needed(hot, command):
    hot.strike("silent")
    ended = command("park", hot.path)
    assert ended.code == 1 and "coaxlab: could not park the chamber" in ended.err and "RF is off" in ended.out


def test_park_does_not_believe_a_stop_that_did_nothing(hot, command):
    hot.strike("heater-stuck")
    hot.chamber().stop_every_way(insist=False)
    ended = command("park", hot.path, "--wait")
    assert ended.code == 1 and "reads as stopped, but its air is being heated" in ended.err
    assert command("park", hot.path).code == 1  # by now it is past the limit


def test_ctrl_c_ends_parks_wait_with_the_setpoint_sent(hot, command):
    hot.oven.on_step.append(lambda: 50 < hot.oven.air_c < 55 and signal.raise_signal(signal.SIGINT))
    assert command("park", hot.path, "--wait").code == 130
    assert hot.oven.air_c > 50 and hot.oven.setpoint_c < 22


def test_park_names_what_is_no_bench(tmp_path, command):
    for target, cause in ((tmp_path, "holds no run"), (tmp_path / "none.toml", "none.toml")):
        ended = command("park", target)
        assert ended.code == 2 and cause in ended.err


def test_the_exercise_waits_for_a_person_and_fails_a_stop_that_does_nothing(tmp_path, monkeypatch, command):
    bench = stand_in(tmp_path, monkeypatch)
    unattended = command("check", bench.path, "--exercise")
    assert unattended.code == 130 and "nobody can answer" in unattended.err and bench.oven.setpoint_c == 21.5
    passed = command("check", bench.path, "--exercise", typed="\n")
    assert passed.code == 0 and "stay by it" in passed.err and "the air ignored its setpoint" in passed.out
    assert not bench.oven.driving and "--exercise" not in command("check", bench.path).out
    bench.strike("stop-ignored")
    failed = command("check", bench.path, "--exercise", typed="\n")
    assert failed.code == 1 and "its air went on" in failed.err and not bench.oven.driving
    assert "--exercise" in command("check", bench.path).out
