"""What the PowerMeter role promises."""

import math

import pytest

from ..errors import InstrumentError
from ..roles import PowerMeter
from .emulated import Emulated
from .suite import Suite


class MeterSuite(Suite[PowerMeter]):
    """Tests a power meter's driver against its emulator."""

    name, role = "meter", PowerMeter

    tolerance_db = 0.04
    """How far a reading between -33 and 0 dBm may be from the truth."""
    overload_dbm = 25.0
    """A power that overloads its sensor."""
    zeroes = True
    """False if it cannot be zeroed over its link."""
    zero_refusal = ""
    """A pattern that the error for zeroing under RF must hold."""

    def use(self, instrument: PowerMeter) -> float:
        return instrument.read()

    def zeroed(self, emulated: Emulated[PowerMeter]) -> PowerMeter:
        """The meter, ready to read."""
        meter = emulated.connect()
        meter.zero()
        meter.set_frequency(30e6)
        return meter

    def test_a_reading_is_fresh_even_after_a_large_step(self, emulated: Emulated[PowerMeter]) -> None:
        meter = self.zeroed(emulated)
        for dbm in (0, -33, -31, -5):
            emulated.shine(dbm)
            assert meter.read() == pytest.approx(dbm, abs=self.tolerance_db)
        meter.verify()

    def test_no_signal_reads_near_the_floor_and_does_no_harm(self, emulated: Emulated[PowerMeter]) -> None:
        meter = self.zeroed(emulated)
        assert all(meter.read() < meter.floor_dbm + 6 for _ in range(40))
        meter.verify()
        emulated.shine(-10)
        assert meter.read() == pytest.approx(-10, abs=self.tolerance_db)

    def test_an_overload_is_nan_for_that_point_alone(self, emulated: Emulated[PowerMeter]) -> None:
        meter = self.zeroed(emulated)
        emulated.shine(self.overload_dbm)
        assert math.isnan(meter.read())
        meter.verify()
        emulated.shine(-10)
        assert meter.read() == pytest.approx(-10, abs=self.tolerance_db)

    def test_a_sentinel_is_nan(self, emulated: Emulated[PowerMeter]) -> None:
        meter = self.zeroed(emulated)
        emulated.shine(-10)
        emulated.strike("sentinel")
        assert math.isnan(meter.read())

    def test_zeroing_removes_the_offset_and_fails_under_rf(self, emulated: Emulated[PowerMeter]) -> None:
        if not self.zeroes:
            pytest.skip("it cannot be zeroed over its link")
        meter = self.zeroed(emulated)
        emulated.shine(-48)
        assert meter.read() == pytest.approx(-48, abs=0.1)  # unzeroed, 0.27 dB more
        with pytest.raises(InstrumentError, match=self.zero_refusal or None):
            meter.zero()
