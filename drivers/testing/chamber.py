"""What the Chamber role promises."""

import math
from typing import Literal
from unittest.mock import patch

import pytest

from ..errors import InstrumentError
from ..instrument import TextInstrument
from ..roles import Chamber, ChamberState, from_unit
from .emulated import Emulated
from .suite import Suite


class ChamberSuite(Suite[Chamber]):
    """Tests a chamber's driver against its emulator."""

    name, role = "chamber", Chamber

    unit: Literal["panel", "celsius", "stated"] = "panel"
    """The unit on its link: its panel's, which it reports; always °C; or its panel's, taken to be °C."""
    probe = False
    """Whether it reads a product probe."""
    alarms: tuple[str, ...] = ("alarm 1",)
    """What it reports when the simulated alarm is up; empty if it reports no alarms."""
    profiles = False
    """Whether its emulator has a `profile` flag, true while a stored program commands the setpoint."""
    resolution_k = 0.1
    """The step of its setpoint."""
    poll_s = 1.0
    """The longest that `read` may take."""
    notices_stale_replies = True
    """False if it speaks text in which the reply to one query cannot be told from that to another."""
    garbles_noticed = 1
    """The fewest of 300 calls that must fail while half of the replies are damaged."""

    def use(self, instrument: Chamber) -> ChamberState:
        return instrument.read()

    def emulate(self, panel: str | None = None) -> Emulated[Chamber]:
        panel = panel or ("C" if self.unit == "stated" else "F")
        return Emulated(self.name, self.role, self.table, chamber_unit=panel)

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if "panel" in metafunc.fixturenames:
            metafunc.parametrize("panel", ["C"] if self.unit == "stated" else ["C", "F"])

    def running_at(self, emulated: Emulated[Chamber], celsius: float) -> Chamber:
        """The driver, with its chamber started."""
        chamber = emulated.connect()
        chamber.write_setpoint(celsius)
        chamber.set_running(True)
        return chamber

    def test_looking_changes_nothing(self, emulated: Emulated[Chamber]) -> None:
        truth = emulated.chamber
        room_c, setpoint_c = emulated.cable_c(), truth.setpoint_c
        chamber = emulated.connect()
        chamber.verify()
        assert chamber.setpoint_range() in (None, pytest.approx(truth.limits_c, abs=0.01))
        assert not chamber.setup_problems()
        state = chamber.read()
        assert (state.running, state.alarms) == (False, ())
        assert state.air_c == pytest.approx(room_c, abs=0.2 + self.resolution_k)
        assert (truth.running, truth.setpoint_c) == (False, setpoint_c)

    def test_it_goes_where_it_is_sent(self, panel: str) -> None:
        emulated = self.emulate(panel)
        chamber = emulated.connect()
        for celsius in (-28.89, 60.0):
            sent = chamber.write_setpoint(celsius)
            chamber.set_running(True)
            emulated.clock.sleep(7200)
            state = chamber.read()
            assert sent == pytest.approx(celsius, abs=self.resolution_k / 2 + 0.001)
            assert state.setpoint_c == pytest.approx(sent, abs=1e-4) == emulated.chamber.setpoint_c
            assert state.running and state.air_c == pytest.approx(celsius, abs=0.4 + self.resolution_k)
            assert state.unit == ("C" if self.unit == "celsius" else panel)
            probe_c = pytest.approx(emulated.cable_c(), abs=0.05 + self.resolution_k)
            assert state.probe_c == (probe_c if self.probe else None)

    def test_starting_and_stopping_can_be_repeated(self, emulated: Emulated[Chamber]) -> None:
        chamber = self.running_at(emulated, 30)
        for on in (True, False, False, True, True):
            chamber.set_running(on)
            assert chamber.read().running == emulated.chamber.running == on
        emulated.connect(set_up=False).set_running(False)
        assert not emulated.chamber.running

    def test_a_setpoint_moves_a_running_chamber_and_starts_no_stopped_one(
        self, emulated: Emulated[Chamber]
    ) -> None:
        chamber = self.running_at(emulated, 60)
        chamber.write_setpoint(20)
        assert emulated.chamber.setpoint_c == pytest.approx(20)
        chamber.set_running(False)
        chamber.write_setpoint(25)
        assert not emulated.chamber.running and not chamber.read().running

    @pytest.mark.parametrize("insist", [False, True])
    def test_it_stops_by_every_means_and_can_be_started_again(
        self, emulated: Emulated[Chamber], insist: bool
    ) -> None:
        self.running_at(emulated, 60)
        chamber = emulated.connect(set_up=False)
        for _ in range(2):
            chamber.stop_every_way(insist=insist)
            assert not emulated.chamber.running and not chamber.read().running
        self.running_at(emulated, 30)
        assert emulated.chamber.running and emulated.chamber.setpoint_c == pytest.approx(30)

    @pytest.mark.parametrize("case", ["too cold", "too hot", "wraps round"])
    def test_a_refused_setpoint_is_an_error(self, emulated: Emulated[Chamber], case: str) -> None:
        chamber = self.running_at(emulated, 30)
        low, high = emulated.chamber.limits_c
        # In tenths of a degree and 16 bits, 6600 °C would arrive as 46.4 °C.
        beyond = {"too cold": low - 0.6 * self.resolution_k, "too hot": high + 1, "wraps round": 6600}
        with pytest.raises(InstrumentError, match=r"^chamber at .+, '.+': "):
            chamber.write_setpoint(beyond[case])
        assert emulated.chamber.running and emulated.chamber.setpoint_c == pytest.approx(30)

    def test_a_unit_changed_at_minus_40_never_makes_it_hotter(self, panel: str) -> None:
        emulated, stated = self.emulate(panel), self.unit == "stated"
        chamber = self.running_at(emulated, -40)
        before = chamber.read()
        emulated.strike("unit-changed")
        # A driver that cannot ask for the unit must keep clear of -40, where no reading shows a change.
        assert (abs(chamber.read().setpoint_c - before.setpoint_c) > 0.15) == stated
        chamber.write_setpoint(60)
        assert emulated.chamber.setpoint_c == pytest.approx(from_unit(60, "F") if stated else 60, abs=0.01)

    def test_an_alarm_is_reported(self, emulated: Emulated[Chamber]) -> None:
        if not self.alarms:
            pytest.skip("it reports no alarms")
        chamber = self.running_at(emulated, 30)
        emulated.strike("alarm")
        assert chamber.read().alarms == chamber.read().alarms == self.alarms

    def test_a_broken_sensor_is_nan_and_it_can_still_be_stopped(self, emulated: Emulated[Chamber]) -> None:
        chamber = self.running_at(emulated, 30)
        emulated.strike("broken-sensor")
        assert math.isnan(chamber.read().air_c)
        emulated.connect(set_up=False).set_running(False)
        assert not emulated.chamber.running

    @pytest.mark.parametrize("on", [True, False])
    def test_it_takes_over_from_a_profile(self, emulated: Emulated[Chamber], on: bool) -> None:
        if not self.profiles:
            pytest.skip("its emulator runs no profiles")
        chamber = self.running_at(emulated, 30)
        emulated.emulator.profile = True
        emulated.chamber.set_setpoint(100)
        state = chamber.read()
        assert state.running and state.setpoint_c == pytest.approx(100)
        if on:
            chamber.write_setpoint(10)
        chamber.set_running(on)
        assert not emulated.emulator.profile and emulated.chamber.running == on
        assert not on or emulated.chamber.setpoint_c == pytest.approx(10)

    def test_silence_is_an_error_and_a_poll_is_short(self, emulated: Emulated[Chamber]) -> None:
        chamber = self.running_at(emulated, 30)
        began = emulated.clock.now()
        chamber.read()
        assert emulated.clock.now() - began < self.poll_s
        emulated.strike("silent")
        with pytest.raises(InstrumentError, match=r"within [\d.]+ s"):
            chamber.read()

    def test_replies_that_run_one_behind_are_an_error(self, emulated: Emulated[Chamber]) -> None:
        if not issubclass(emulated.driver, TextInstrument) or not self.notices_stale_replies:
            pytest.skip("it speaks Modbus, or its replies cannot be told apart")
        chamber = self.running_at(emulated, 30)
        with patch.object(chamber.link, "send", wraps=chamber.link.send) as send:
            chamber.read()
        for unanswered in send.call_args_list:
            chamber = emulated.connect()
            chamber.link.send(*unanswered.args)
            with pytest.raises(InstrumentError):
                chamber.read()

    def test_garbled_replies_raise_nothing_else_and_send_no_wrong_setpoint(
        self, emulated: Emulated[Chamber]
    ) -> None:
        chamber = self.running_at(emulated, 60)
        emulated.strike("garbled")
        errors = 0
        for attempt in range(300):
            chamber.link = emulated.link()
            emulated.clock.sleep(0.1)
            try:
                chamber.write_setpoint(60) if attempt % 2 else chamber.read()
            except InstrumentError:
                errors += 1
            assert emulated.chamber.setpoint_c == pytest.approx(60)
        assert errors >= self.garbles_noticed
