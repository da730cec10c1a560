"""Every generator, meter and switch under its role's shipped suite, and what only ours promise."""

import pytest

from coaxlab.drivers import Generator, InstrumentError, PowerMeter, Switch
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.drivers.testing import GeneratorSuite, MeterSuite, SwitchSuite
from support.rf_benches import GENERATORS, METERS, SWITCHES, rf_bench
from support.suites import suites

ROLES = {"generator": (Generator, GENERATORS), "meter": (PowerMeter, METERS), "switch": (Switch, SWITCHES)}
HALF_PATHS = {
    "SP6T": "SP6TB:STATE:2",
    "SP4T": "SP4TA:STATE:0",
    "SPDT": "SETB=1",
    "34980A": "ROUT:CLOS (@1102)",
    "multiplexer": "ROUT:CLOS (@1022)",
    "S46": ":OPEN (@7)",
}


class WithSettings:
    def test_setting_up_notices_a_lost_link(self, emulated):
        instrument = emulated.connect()
        emulated.strike("disconnect")
        with pytest.raises(InstrumentError, match=f"^{self.name} at the simulated bench, '"):
            instrument.set_up()


class BuiltInGenerator(WithSettings, GeneratorSuite):
    level_refusal, tuning_refusal = "60", "FR"

    def test_setting_up_switches_rf_off(self, emulated):
        emulated.generator.set(on=True)
        emulated.connect()
        assert not emulated.generator.on


class BuiltInMeter(WithSettings, MeterSuite):
    zero_refusal = "ZE"


class BuiltInSwitch(SwitchSuite):
    port_refusal = "no port {port}"


class TestLogMeterWithASpan(BuiltInMeter):
    table = METERS["log"] | {"span": ["0.3 V", "2.2 V"]}
    zeroes = False


# Without a span, a log detector cannot tell an overload.
NO_SPAN = {"zeroes": False, "test_an_overload_is_nan_for_that_point_alone": None}
globals().update(suites(BuiltInGenerator, GENERATORS))
globals().update(suites(BuiltInMeter, METERS, {"log": NO_SPAN}))
globals().update(
    suites(BuiltInSwitch, SWITCHES, {name: {"half_path": HALF_PATHS[name]} for name in SWITCHES})
)


@pytest.mark.parametrize(("role", "models"), ROLES.values(), ids=ROLES)
def test_no_driver_escapes_its_suite(role, models):
    drivers = {name for name in BUILT_IN if issubclass(find_driver(name), role)}
    assert drivers == {table["driver"] for table in models.values()}


def test_an_sp4t_with_early_firmware():
    bench, simulated = rf_bench(switch="SP4T")
    simulated.emulators["switch"].firmware = "B3"
    bench.switch.select(3)
    assert bench.switch.selected() == simulated.world.paths.port == 3
