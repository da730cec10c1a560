"""What the NetworkAnalyser role promises."""

import math

import numpy as np
import pytest

from ..roles import NetworkAnalyser, Scattering
from .emulated import Emulated
from .suite import Suite

_BANDWIDTH_HZ = 100


class AnalyserSuite(Suite[NetworkAnalyser]):
    """Tests a network analyser's driver against its emulator."""

    name, role = "vna", NetworkAnalyser

    start_hz = 50e6
    """Where the trial sweeps begin. They span up to 240 MHz."""
    floor_margin_db = math.inf
    """How far above the true noise its `floor_db` may lie. It may never lie below."""

    def use(self, instrument: NetworkAnalyser) -> Scattering:
        return instrument.sweep(self.start_hz, self.start_hz + 10e6, 11)

    def ready(self, emulated: Emulated[NetworkAnalyser]) -> NetworkAnalyser:
        """The analyser, ready to sweep."""
        vna = emulated.connect()
        vna.set_level(-5)
        vna.set_bandwidth(_BANDWIDTH_HZ)
        vna.set_output(True)
        return vna

    def test_setting_up_keeps_the_calibration(self, emulated: Emulated[NetworkAnalyser]) -> None:
        assert emulated.connect().corrected()
        assert emulated.connect().corrected()

    def test_it_tells_of_its_range_and_correction(self, emulated: Emulated[NetworkAnalyser]) -> None:
        vna = self.ready(emulated)
        low, high = vna.frequency_range()
        stated = vna.stated_range(vna.options)
        assert stated[0] <= low < high <= stated[1]
        assert vna.sweep(low, high, 2).frequency_hz.tolist() == [low, high]
        emulated.analyser.corrected = False
        assert not vna.corrected()

    @pytest.mark.parametrize(("span_hz", "points"), [(240e6, 2), (240e6, 101), (1, 7)])
    def test_each_sweep_is_fresh_and_has_ended_when_it_returns(
        self, emulated: Emulated[NetworkAnalyser], span_hz: float, points: int
    ) -> None:
        vna = self.ready(emulated)
        sweep = self.start_hz, min(self.start_hz + span_hz, vna.frequency_range()[1]), points
        emulated.plug(cable=True)
        began = emulated.clock.now()
        cable = vna.sweep(*sweep)
        assert emulated.clock.now() - began > points / _BANDWIDTH_HZ
        emulated.plug(cable=False)
        through = vna.sweep(*sweep)
        assert cable.frequency_hz == pytest.approx(np.linspace(*sweep), abs=1)
        loss_db = -20 * np.log10(np.abs(cable.s21))
        assert loss_db == pytest.approx(emulated.cable_loss_db(cable.frequency_hz), abs=0.5)
        assert 20 * np.log10(np.abs(through.s21)) == pytest.approx(0, abs=0.1)
        assert 20 * np.log10(np.abs(through.s11).max()) < -35

    def test_the_stated_floor_is_above_the_noise(self, emulated: Emulated[NetworkAnalyser]) -> None:
        vna = self.ready(emulated)
        emulated.break_path()
        high = vna.frequency_range()[1]
        for start_hz in (self.start_hz, *(hertz for hertz in (500e6, 1e9) if self.start_hz < hertz < high)):
            sweep = vna.sweep(start_hz, min(start_hz + 100e6, high), 101)
            noise_db = 10 * np.log10(np.mean(np.abs(sweep.s21) ** 2))
            assert -self.floor_margin_db < noise_db - vna.floor_db(sweep.frequency_hz).mean() < 1

    def test_rf_goes_off_without_set_up(self, emulated: Emulated[NetworkAnalyser]) -> None:
        emulated.analyser.on = True
        vna = emulated.connect(set_up=False)
        vna.set_output(False)
        assert not (vna.switches_rf_off and emulated.analyser.on)
