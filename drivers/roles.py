"""What the sequencer needs of each kind of instrument. Units are Hz, dBm, s and °C."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from .instrument import Instrument, Options


class Tunable(Instrument):
    """An instrument that puts out RF."""

    sets_level: ClassVar[bool] = True
    """False if its level is fixed, so that `set_level` does nothing."""
    switches_rf_off: ClassVar[bool] = True
    """False if `set_output(False)` can only pause it."""
    confirms_output: ClassVar[bool] = True
    """False if nothing tells whether `set_output` has had any effect."""

    @classmethod
    @abstractmethod
    def stated_range(cls, options: Options) -> tuple[float, float]:
        """The frequencies that a config may ask for, known without connecting."""

    def frequency_range(self) -> tuple[float, float]:
        """The range of this very instrument, where it can tell."""
        return self.stated_range(self.options)

    @abstractmethod
    def set_level(self, dbm: float) -> None: ...

    @abstractmethod
    def set_output(self, on: bool) -> None:
        """Switch RF, and confirm it where the instrument allows. Must work without `set_up`."""


class Generator(Tunable):
    """A CW source: the swept source, or the LO. Tuning has two halves so that both settle together."""

    @abstractmethod
    def start_tuning(self, hertz: float) -> None:
        """Send the new frequency without waiting."""

    @abstractmethod
    def finish_tuning(self) -> float:
        """Wait until the instrument has taken the frequency, and return what it reports."""

    @property
    @abstractmethod
    def settling_s(self) -> float:
        """How long the RF needs after `finish_tuning` or `set_output`."""


class PowerMeter(Instrument):
    """Reads the power that has come through the cable."""

    floor_dbm: ClassVar[float] = -70.0
    """The usual noise floor, which a config can restate."""

    @abstractmethod
    def set_frequency(self, hertz: float) -> None:
        """Tell the meter the frequency at its sensor."""

    @abstractmethod
    def read(self) -> float:
        """A reading that began after this call: dBm, -inf below the range, NaN for a sentinel."""

    @abstractmethod
    def zero(self) -> None:
        """Zero the sensor and wait for that to end. The caller has switched RF off."""


class Switch(Instrument):
    """Routes the signal through one of several paths, numbered from 1."""

    @abstractmethod
    def port_count(self) -> int: ...

    @abstractmethod
    def select(self, port: int) -> None:
        """Move to `port`, and wait until the contacts are still."""

    @abstractmethod
    def selected(self) -> int | None:
        """The port that the switch reports, or None if there is no whole path."""


@dataclass(frozen=True)
class ChamberState:
    """What a chamber's controller reports at one moment."""

    air_c: float
    """NaN if the controller reports a broken sensor."""
    setpoint_c: float
    """The target, not the momentary value of a ramp."""
    running: bool
    unit: str
    """The controller's own unit, "C" or "F"."""
    probe_c: float | None = None
    alarms: tuple[str, ...] = ()
    """Short, stable names such as "alarm 1", which a config's `fatal_alarms` can list."""
    advisories: tuple[str, ...] = field(default=(), compare=False)
    """Those of the `alarms` that never stop a chamber. Any other keeps a stopped one from being started."""
    stop_cause: Literal["power", "panel"] | None = None
    """What stopped it, if the controller says so."""
    in_manual: bool = False
    """Whether its loop holds a fixed output, so that no setpoint moves it."""


class Chamber(Instrument):
    """An environmental chamber. Limits, read-back and waiting are the sequencer's job."""

    shows_moving_setpoint: ClassVar[bool] = False
    """True if, under the controller's own ramp, `read` may give the momentary setpoint."""
    fan_warms_to_c: ClassVar[float | None] = None
    """What the fan alone can warm it to, if a stop may leave that running."""
    set_by_hand: ClassVar[bool] = False
    """True if a person sets and stops it. A run then never reads it, and goes by a thermometer or by them."""
    allowed_c: tuple[float, float] | None = None
    """The config's limits. A reading near them is no mark for a broken sensor, however cold or hot."""
    controls_product = False
    """True if the setpoint is the product probe's, so that the air is driven beyond it on purpose."""

    @abstractmethod
    def read(self) -> ChamberState:
        """The state now, converted from the unit that the controller uses now."""

    @abstractmethod
    def write_setpoint(self, celsius: float) -> float:
        """Send a setpoint in the controller's present unit. Returns it as rounded, in °C."""

    @abstractmethod
    def set_running(self, on: bool) -> None:
        """Start or stop conditioning. Safe to repeat, and must work without `set_up`."""

    def setpoint_range(self) -> tuple[float, float] | None:
        """The setpoints that the controller accepts, where it can tell."""
        return None

    def stop_every_way(self, *, insist: bool) -> None:
        """Stop by every means that the controller has, such as its control loop too. Safe to repeat.

        `insist` says that the air shows no stop, whatever the controller reports.
        """
        self.set_running(False)

    def loop_is_on(self) -> bool:
        """True only if the control loop is known to be on, so that a new setpoint cannot start it."""
        return False

    def setup_problems(self) -> list[str]:
        """Each setting that keeps it from being driven safely, as "what is wrong; what to change"."""
        return []


@dataclass(frozen=True, eq=False)
class Scattering:
    """One sweep of a network analyser: reflection and transmission at each frequency."""

    frequency_hz: NDArray[np.float64]
    s11: NDArray[np.complex128]
    s21: NDArray[np.complex128]
    s12: NDArray[np.complex128] | None = None
    """None if the analyser does not give it, as with `s22`."""
    s22: NDArray[np.complex128] | None = None


@dataclass(frozen=True)
class SweepLimits:
    """What an analyser can take in one sweep."""

    points: int = 101
    segments: int = 1
    """How many evenly spaced runs the frequencies may consist of."""
    ports: int = 2
    in_pieces: bool = True
    """Whether a grid of more than `points` is swept in pieces. If not, it is refused."""
    unattended: bool = False
    """Whether `begin_traces` returns at once, so that a sweep may be as long as it likes."""


class NetworkAnalyser(Tunable):
    """A VNA, used with the calibration that its owner made.

    `sweep` is enough. To take whole traces, segments or four ports, also override `sweep_limits` and the
    methods that end in `_traces`. A pair of ports is named by the lower one: 1 or 3.
    """

    _begun_hz: NDArray[np.float64]

    @abstractmethod
    def set_bandwidth(self, hertz: float) -> None: ...

    @abstractmethod
    def sweep(self, start_hz: float, stop_hz: float, points: int) -> Scattering:
        """Take a fresh linear sweep of 2 to 101 points, spanning 1 Hz or more. A sentinel gives NaN."""

    @abstractmethod
    def corrected(self) -> bool:
        """Whether error correction is on."""

    def corrected_parameters(self, port: int) -> frozenset[str]:
        """Which fields of a pair's Scattering the calibration corrects, while correction is on."""
        return frozenset({"s11", "s21", "s12", "s22"})

    def sweep_limits(self) -> SweepLimits:
        """What `begin_traces` may be asked for."""
        return SweepLimits()

    def begin_traces(self, hertz: NDArray[np.float64], ports: Sequence[int]) -> None:
        """Start one fresh sweep of these pairs of ports, at two or more rising frequencies."""
        self._begun_hz = hertz

    def busy_with_traces(self) -> bool:
        """Whether the sweep is known to be still going on."""
        return False

    def fetch_traces(self) -> list[Scattering]:
        """Wait for the sweep to end, and give each pair's data."""
        hertz = self._begun_hz
        return [self.sweep(float(hertz[0]), float(hertz[-1]), len(hertz))]

    def confirm_traces(self) -> None:
        """Raise InstrumentError if the data just fetched were garbled. It is called only when in doubt."""

    def require_correction(self) -> None:
        """Raise InstrumentError unless error correction is on."""
        if not self.corrected():
            raise self.error("", "its error correction is off; calibrate it, or recall a saved calibration")

    def floor_db(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        """The usual rms |S21| with no signal, at the present settings. A config can restate it."""
        return np.full(hertz.shape, -80.0)

    def reference_ohm(self) -> float:
        """The impedance that its calibration refers to."""
        return 50.0


def from_unit(value: float, unit: str) -> float:
    """A controller's temperature, in "C" or "F", as °C."""
    return (value - 32) / 1.8 if unit == "F" else value


def to_unit(celsius: float, unit: str) -> float:
    """A temperature in °C, as a controller in "C" or "F" takes it."""
    return celsius * 1.8 + 32 if unit == "F" else celsius
