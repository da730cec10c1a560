"""Every thermometer driver, in each of its configurations, under the shipped suite."""

from coaxlab.drivers import Thermometer
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.drivers.testing import ThermometerSuite
from support.suites import suites
from support.thermometers import THERMOMETERS

TABLES = {name: entry[0] for name, entry in THERMOMETERS.items()}
TRAITS = {
    name: dict(zip(("air", "sensor", "missing"), entry[1:], strict=True))
    for name, entry in THERMOMETERS.items()
}
globals().update(suites(ThermometerSuite, TABLES, TRAITS))


def test_every_thermometer_driver_is_here():
    tested = {table["driver"] for table in TABLES.values()}
    assert tested == {name for name in BUILT_IN if issubclass(find_driver(name), Thermometer)}
