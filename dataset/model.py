"""The one data model, for measured, simulated and imported data alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .run_state import Status
from .track import Track

if TYPE_CHECKING:
    import pandas
    import skrf
    import xarray
    from matplotlib.figure import Figure

Floats = NDArray[np.float64]

POINT_FIELDS = (
    *("attenuation_db", "attenuation_u_db", "flags", "phase_rad", "reflection", "drift_db"),
    *("s12", "s22", "phase_u_rad", "change_u_db", "phase_change_u_rad"),
)
"""The fields of a Dataset that run by cable, step and frequency."""
Condenser = Callable[[str, NDArray[Any]], NDArray[Any] | None]
"""Given each stored array as it is read, with its field such as "budget_db.noise", it says what to keep."""


@dataclass(frozen=True)
class Event:
    """Something that happened in a run. `kind` is a stable name; `message` is for people."""

    elapsed_s: float
    utc_s: float
    kind: str
    message: str


@dataclass(frozen=True, eq=False)
class ChamberLog:
    """The chamber's history, one entry a sample. `probe_c` is NaN without a product probe."""

    elapsed_s: Floats
    air_c: Floats
    setpoint_c: Floats
    probe_c: Floats
    thermometer_air_c: Floats | None = None
    """The thermometer's sensor in the air, if there is one. NaN where it gave no good reading."""
    cable_c: Floats | None = None
    """The thermometer's sensors on the cables, by cable and sample. NaN for a cable that has none."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    """Loss by cable, step and frequency. A step is one visit to a temperature. NaN means unknown."""

    cables: tuple[str, ...]
    length_m: Floats
    velocity_factor: Floats
    frequency_hz: Floats
    setpoint_c: Floats
    """By step."""
    temperature_c: Floats
    """By cable and step, as is `elapsed_s`."""
    elapsed_s: Floats
    attenuation_db: Floats
    """Positive, for the whole length. By cable, step and frequency, as are all of POINT_FIELDS."""
    attenuation_u_db: Floats
    """Standard uncertainty."""
    flags: NDArray[np.uint16]
    phase_rad: Floats | None = None
    """Of the transmission, wrapped; a delay makes it fall with frequency."""
    reflection: NDArray[np.complex128] | None = None
    """S11, against `reference_ohm`."""
    drift_db: Floats | None = None
    """The estimated change of loss still to come when the sweep was taken."""
    s12: NDArray[np.complex128] | None = None
    """The transmission from the far end, where the analyser gave it."""
    s22: NDArray[np.complex128] | None = None
    """The reflection at the far end, where the analyser gave it."""
    phase_u_rad: Floats | None = None
    """Standard uncertainty."""
    change_u_db: Floats | None = None
    """Standard uncertainty of the loss less the same cable's at `reference_step`. Shared errors cancel."""
    phase_change_u_rad: Floats | None = None
    """The same for phase."""
    reference_step: int | None = None
    """The step that changes are counted from: the first of those nearest to 70 °F."""
    temperature_u_k: Floats | None = None
    """Standard uncertainty of `temperature_c`."""
    time_constant_s: Floats | None = None
    """By cable: its reel's slowest thermal lag, as the run estimated it."""
    delay_s: Floats | None = None
    """By cable: its whole delay on arrival, from a few frequencies too close together to alias."""
    delay_u_s: Floats | None = None
    """Standard uncertainty."""
    budget_db: Mapping[str, Floats] = field(default_factory=dict)
    """The named terms whose root sum of squares is `attenuation_u_db`."""
    reference_ohm: float = float("nan")
    incoming: Dataset | None = None
    """The sweep taken before the schedule began, as a dataset of one step."""
    track: Track | None = None
    """Every sweep of a ramp or a watch. The steps are then worked out from these."""
    cycle: NDArray[np.int32] | None = None
    """By step: which time through the schedule it belongs to, from 0. None unless there were `cycles`."""
    log: ChamberLog | None = None
    events: tuple[Event, ...] = ()
    status: str = Status.COMPLETE.value
    simulated: bool = False
    provenance: Mapping[str, str] = field(default_factory=dict)
    """Where the data came from: config, versions, instruments, source files, notes."""

    def __post_init__(self) -> None:
        cube = (len(self.cables), len(self.setpoint_c), len(self.frequency_hz))
        for names, shape in (
            (("length_m", "velocity_factor", "time_constant_s", "delay_s", "delay_u_s"), cube[:1]),
            (("temperature_c", "temperature_u_k", "elapsed_s"), cube[:2]),
            (POINT_FIELDS, cube),
            (("cycle",), cube[1:2]),
        ):
            for name in names:
                array = getattr(self, name)
                if array is not None and array.shape != shape:
                    raise ValueError(f"{name} has shape {array.shape}, but the axes make it {shape}")

    def cable_index(self, cable: int | str) -> int:
        """A cable's number from 0, given that number or its name."""
        if cable in self.cables:
            return self.cables.index(cable)
        if isinstance(cable, int | np.integer) and 0 <= cable < len(self.cables):
            return int(cable)
        raise InputError(
            f"there is no cable {cable!r}; use a number from 0, or one of: {', '.join(self.cables)}"
        )

    def known_temperatures(self, cable: int) -> Floats:
        """By step: the cable's measured temperature, or else the setpoint."""
        measured = self.temperature_c[cable]
        return np.where(np.isfinite(measured), measured, self.setpoint_c)

    def to_xarray(self) -> xarray.Dataset:
        """The arrays by cable, step and frequency, under the names and units that run.h5 gives them."""
        from .conversions import to_xarray

        return to_xarray(self)

    def to_dataframe(self) -> pandas.DataFrame:
        """A row for each point, with the columns of `coaxlab export --format csv`."""
        from .conversions import to_dataframe

        return to_dataframe(self)

    def to_network(self, cable: int | str = 0, step: int = 0) -> skrf.Network:
        """One sweep as a scikit-rf two-port, as the Touchstone export writes it. Steps count from 0.

        Points that have no value are left out. Its `comments` say what was not measured.
        """
        from .conversions import to_network

        return to_network(self, self.cable_index(cable), step)

    def plot(self, cable: int | str | None = None) -> Figure:
        """The loss against frequency, with a line for each step and a panel for each cable, or for one."""
        from .plotting import plot_dataset

        return plot_dataset(self, range(len(self.cables)) if cable is None else [self.cable_index(cable)])

    def _repr_html_(self) -> str:
        from .display import dataset_html

        return dataset_html(self)

    @classmethod
    def from_arrays(
        cls,
        cables: Sequence[str],
        frequency_hz: ArrayLike,
        setpoint_c: ArrayLike,
        attenuation_db: ArrayLike,
        **others: Any,
    ) -> Dataset:
        """Build a dataset from its axes and losses. Fields not given in `others` are left unknown."""
        loss = np.asarray(attenuation_db, dtype=float)
        setpoints = np.asarray(setpoint_c, dtype=float)
        defaults: dict[str, Any] = {
            "length_m": np.full(len(cables), np.nan),
            "velocity_factor": np.full(len(cables), np.nan),
            "temperature_c": np.tile(setpoints, (len(cables), 1)),
            "elapsed_s": np.full(loss.shape[:2], np.nan),
            "attenuation_u_db": np.full(loss.shape, np.nan),
            "flags": np.zeros(loss.shape, np.uint16),
        }
        return cls(
            cables=tuple(cables),
            frequency_hz=np.asarray(frequency_hz, dtype=float),
            setpoint_c=setpoints,
            attenuation_db=loss,
            **(defaults | others),
        )
