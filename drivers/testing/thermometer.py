"""What the Thermometer role promises."""

import math
from contextlib import suppress

import pytest

from ..errors import InstrumentError
from ..thermometers.role import Thermometer
from .emulated import Emulated
from .suite import Suite


class ThermometerSuite(Suite[Thermometer]):
    """Tests a thermometer's driver against its emulator."""

    name, role = "thermometer", Thermometer

    air = "1"
    """The channel to put in the air."""
    sensor: str | None = "2"
    """The channel to put on the cable; None if it has only one."""
    missing: str | None = None
    """A channel that it lacks."""
    tolerance_k = 0.5
    """How far a reading may be from the truth, the simulated sensor's own error included."""

    @property
    def channels(self) -> list[str]:
        """The air's channel, and the cable's if there is one."""
        return [self.air] if self.sensor is None else [self.air, self.sensor]

    def use(self, instrument: Thermometer) -> list[float]:
        return instrument.read(self.channels)

    def emulate(self) -> Emulated[Thermometer]:
        return Emulated(self.name, self.role, self.table, sensors=(self.air, self.sensor))

    def heat(self, emulated: Emulated[Thermometer], celsius: float, seconds: float) -> None:
        """Run the chamber towards a temperature, with nobody reading the thermometer."""
        emulated.chamber.set_setpoint(celsius)
        emulated.chamber.set_running(True)
        emulated.clock.sleep(seconds)

    def test_it_reads_the_present_temperature_in_celsius(self, emulated: Emulated[Thermometer]) -> None:
        thermometer = emulated.connect()
        for celsius in (-25.0, 60.0):  # not -40, where °F would pass
            self.use(thermometer)
            self.heat(emulated, celsius, 7200)
            readings = self.use(thermometer)
            assert readings == [pytest.approx(emulated.cable_c(), abs=self.tolerance_k)] * len(self.channels)
            assert readings[0] == pytest.approx(celsius, abs=2)

    def test_readings_come_in_the_order_asked_for(self, emulated: Emulated[Thermometer]) -> None:
        if self.sensor is None:
            pytest.skip("it has one channel")
        thermometer = emulated.connect()
        self.heat(emulated, 100, 1200)
        air, cable = thermometer.read([self.air, self.sensor])
        assert air > cable + 1
        assert thermometer.read([self.sensor, self.air]) == pytest.approx([cable, air], abs=0.5)
        assert thermometer.read([self.sensor]) == pytest.approx([cable], abs=0.5)

    def test_an_open_sensor_is_nan_and_spoils_no_other(self, emulated: Emulated[Thermometer]) -> None:
        thermometer = emulated.connect()
        self.use(thermometer)
        emulated.strike("open-sensor")
        for instrument in (thermometer, emulated.connect()):
            air, *others = self.use(instrument)
            assert math.isnan(air) and all(map(math.isfinite, others))

    def test_a_restart_that_leaves_the_link_up_gives_no_wrong_number(
        self, emulated: Emulated[Thermometer]
    ) -> None:
        thermometer = emulated.connect()
        self.use(thermometer)
        emulated.emulator.reset()
        with suppress(InstrumentError):
            for celsius in self.use(thermometer):
                assert math.isnan(celsius) or abs(celsius - emulated.cable_c()) < self.tolerance_k

    def test_a_missing_channel_is_refused(self, emulated: Emulated[Thermometer]) -> None:
        if self.missing is None:
            pytest.skip("no missing channel is given")
        thermometer = emulated.connect()
        with pytest.raises((ValueError, InstrumentError)):
            thermometer.read([thermometer.channel(emulated.options, self.missing)])

    def test_silence_is_an_error(self, emulated: Emulated[Thermometer]) -> None:
        thermometer = emulated.connect()
        self.use(thermometer)
        emulated.strike("silent")
        with pytest.raises(InstrumentError, match=r"within [\d.]+ s"):
            self.use(thermometer)

    def test_garbled_replies_raise_nothing_else(self, emulated: Emulated[Thermometer]) -> None:
        thermometer = emulated.connect()
        self.use(thermometer)
        emulated.strike("garbled")
        for _ in range(50):
            thermometer.link = emulated.link()
            emulated.clock.sleep(0.1)
            with suppress(InstrumentError):
                readings = self.use(thermometer)
                assert len(readings) == len(self.channels) and not any(map(math.isinf, readings))
