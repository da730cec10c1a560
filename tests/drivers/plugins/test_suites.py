"""The shipped suites fail wrong drivers, and say what they need."""

import importlib
import math
import sys

import pytest

from coaxlab.dataset import InputError
from coaxlab.drivers.registry import find_driver
from coaxlab.drivers.testing import AnalyserSuite, ChamberSuite, GeneratorSuite, MeterSuite, SwitchSuite

pytestmark = pytest.mark.usefixtures("plugins")


def suite_for(suite, driver, **options):
    return type("Suite", (suite,), {"table": {"driver": driver, **options}})()


def ignored(*_):
    pass


@pytest.mark.parametrize(
    ("suite", "driver", "method", "wrong", "check"),
    [
        (ChamberSuite, "acme-chamber", "set_running", ignored, "starting_and_stopping_can_be_repeated"),
        (
            ChamberSuite,
            "acme-chamber",
            "set_up",
            lambda self: self.set_running(True),
            "looking_changes_nothing",
        ),
        (GeneratorSuite, "outside-source", "settling_s", 0.0, "it_does_as_told_within_its_settling_time"),
        (GeneratorSuite, "outside-source", "set_output", ignored, "rf_goes_off_without_set_up"),
        (MeterSuite, "acme-meter", "read", lambda self: self.query_number("MEAS?"), "a_sentinel_is_nan"),
        (MeterSuite, "acme-meter", "zero", ignored, "zeroing_removes_the_offset_and_fails_under_rf"),
        (SwitchSuite, "outside-relays", "selected", lambda _: 1, "it_reaches_every_port_and_no_other"),
        (AnalyserSuite, "outside-vna", "corrected", lambda _: True, "it_tells_of_its_range_and_correction"),
    ],
)
def test_a_wrong_driver_fails(monkeypatch, suite, driver, method, wrong, check):
    tests = suite_for(suite, driver)
    getattr(tests, f"test_{check}")(tests.emulate())
    monkeypatch.setattr(find_driver(driver), method, wrong)
    with pytest.raises(AssertionError):
        getattr(tests, f"test_{check}")(tests.emulate())


def test_a_setpoint_that_wraps_round_fails(monkeypatch):
    tests = suite_for(ChamberSuite, "acme-chamber")
    monkeypatch.setattr(find_driver("acme-chamber"), "setpoint_range", lambda _: (-math.inf, math.inf))
    with pytest.raises(pytest.fail.Exception, match="DID NOT RAISE"):
        tests.test_a_refused_setpoint_is_an_error(tests.emulate(), "wraps round")


@pytest.mark.parametrize(
    ("driver", "options", "message"),
    [
        ("acme-chambre", {}, 'did you mean "acme-chamber"'),
        ("acme-meter", {}, "is not a Chamber"),
        ("acme-chamber", {"zone": 3}, "table.zone"),
        ("acme-chamber", {"zome": 1}, "table.zome"),
    ],
)
def test_a_wrong_table_is_named(driver, options, message):
    with pytest.raises(InputError, match=message):
        suite_for(ChamberSuite, driver, **options).emulate()


def test_a_missing_pytest_is_named_with_its_extra(monkeypatch):
    with (
        pytest.raises(ImportError, match=r"need pytest.*coaxlab\[conformance\]"),
        monkeypatch.context() as patch,
    ):
        patch.setitem(sys.modules, "pytest", None)
        patch.delitem(sys.modules, "coaxlab.drivers.testing")
        importlib.import_module("coaxlab.drivers.testing")
