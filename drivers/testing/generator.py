"""What the Generator role promises."""

import pytest

from ..errors import InstrumentError
from ..roles import Generator
from .emulated import Emulated
from .suite import Suite


class GeneratorSuite(Suite[Generator]):
    """Tests a signal generator's driver against its emulator."""

    name, role = "source", Generator

    level_dbm = -12.3
    """A level that it can be set to exactly."""
    frequency_hz = 987654320.0
    """A frequency that it can be set to exactly. The ends of its range are tried too."""
    level_refusal = ""
    """A pattern that the error for a level of 60 dBm must hold."""
    tuning_refusal = ""
    """A pattern that any error for a frequency beyond its range must hold."""

    def use(self, instrument: Generator) -> None:
        instrument.start_tuning(self.frequency_hz)
        instrument.finish_tuning()

    def test_it_does_as_told_within_its_settling_time(self, emulated: Emulated[Generator]) -> None:
        source, rf = emulated.connect(), emulated.generator
        source.set_level(self.level_dbm)
        source.set_output(True)
        for hertz in (*source.frequency_range(), self.frequency_hz):
            source.start_tuning(hertz)
            assert source.finish_tuning() == rf.hertz == hertz
            assert emulated.settled_s() <= emulated.clock.now() + source.settling_s
        assert rf.on
        assert not source.sets_level or rf.dbm == pytest.approx(self.level_dbm, abs=1e-9)
        source.verify()

    def test_set_up_never_switches_rf_on(self, emulated: Emulated[Generator]) -> None:
        emulated.generator.set(on=False)
        emulated.connect()
        assert not emulated.generator.on

    def test_rf_goes_off_without_set_up(self, emulated: Emulated[Generator]) -> None:
        emulated.generator.set(on=True)
        source = emulated.connect(set_up=False)
        source.set_output(False)
        assert not (source.switches_rf_off and emulated.generator.on)

    def test_a_level_out_of_reach_is_an_error(self, emulated: Emulated[Generator]) -> None:
        source = emulated.connect()
        if not source.sets_level:
            pytest.skip("its level is fixed")
        with pytest.raises(InstrumentError, match=self.level_refusal or None):
            source.set_level(60)

    def test_a_frequency_out_of_reach_is_never_confirmed(self, emulated: Emulated[Generator]) -> None:
        source = emulated.connect()
        hertz = max(50e9, 2 * source.frequency_range()[1])
        try:
            source.start_tuning(hertz)
            assert source.finish_tuning() != hertz
        except InstrumentError as error:
            pytest.ExceptionInfo.from_exception(error).match(self.tuning_refusal)
