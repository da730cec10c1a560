"""The conformance suites: what each role promises, as pytest tests of a driver against its emulator.

Subclass the role's suite under a name that begins with `Test`, and give it the instrument's `table`.
"""

try:
    import pytest
except ModuleNotFoundError:
    raise ModuleNotFoundError(
        'these suites need pytest, which is not installed; install the extra "coaxlab[conformance]"',
        name="pytest",
    ) from None

# So that a failed check shows its values, as in a test file.
_SUITES = ("suite", "analyser", "chamber", "generator", "meter", "switch", "thermometer")
pytest.register_assert_rewrite(*(f"{__name__}.{name}" for name in _SUITES))

from .analyser import AnalyserSuite  # noqa: E402
from .chamber import ChamberSuite  # noqa: E402
from .generator import GeneratorSuite  # noqa: E402
from .meter import MeterSuite  # noqa: E402
from .switch import SwitchSuite  # noqa: E402
from .thermometer import ThermometerSuite  # noqa: E402

__all__ = ["AnalyserSuite", "ChamberSuite", "GeneratorSuite", "MeterSuite", "SwitchSuite", "ThermometerSuite"]
