"""A simulated cable's true loss, phase and impedance.

It shares no formula with the analysis, so a mistake cannot cancel.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.constants import speed_of_light
from scipy.interpolate import CubicSpline

from ...dataset import Dataset, InputError
from ...dataset.importing.reader import load_alone
from ...dataset.model import Floats
from .cable_settings import Geometry
from .delays import TURN, PtfeStep, RecordedPhase
from .scenario import Files, Reel

Complexes = NDArray[np.complex128]

_DB_PER_NEPER = 20 / math.log(10)
_USUAL_LENGTH_M = 304.8
_USUAL_VELOCITY, _USUAL_PPM_PER_C, _USUAL_OHM = 0.88, -15.0, 75.0
_SLOWEST = 0.4
_COPPER_PER_K = 0.002  # stands in where a table has only one temperature
_GEOMETRY_C = np.linspace(-70, 130, 6)
_GEOMETRY_HZ = np.geomspace(1, 1e12, 601)


class CablePhysics(ABC):
    """What the simulated bench needs to know of any cable."""

    nominal_ohm: float
    """The system that it was made for."""
    delay_s: float
    """Roughly; `scatter` has the phase itself."""

    def __init__(self, knots_c: Floats, ptfe: PtfeStep | None) -> None:
        """`knots_c` are the rising temperatures, two at least, at which `_losses` knows it."""
        self._ptfe = ptfe
        self.memories: list[PtfeStep | RecordedPhase] = [ptfe] if ptfe else []
        """Whoever wants its phase must have each of these follow the reel's temperature."""
        self._knots = knots_c.tolist()
        # A spline is linear in its data, so this one serves every frequency. It goes straight past each end.
        self._weights = spline = CubicSpline(knots_c, np.eye(len(knots_c)))
        flat = np.zeros((2, len(knots_c)))
        low, high = (np.vstack([flat, spline(end, 1), spline(end)]) for end in knots_c[[0, -1]])
        self._pieces = np.stack([low, *spline.c.swapaxes(0, 1), high])
        self._curve = lru_cache(maxsize=4096)(lambda hertz: (self._pieces @ self._losses(hertz)).tolist())

    @abstractmethod
    def _losses(self, hertz: float) -> Floats:
        """The whole length's loss in dB at each knot."""

    @abstractmethod
    def scatter(self, hertz: Floats, celsius: float, port_ohm: float) -> tuple[Complexes, Complexes]:
        """S11, and what S21 has beyond `loss_db`: its phase, and any mismatch."""

    def loss_db(self, hertz: float, celsius: float) -> float:
        index = bisect(self._knots, celsius)
        x = celsius - self._knots[max(index - 1, 0)]
        a, b, c, d = self._curve(hertz)[index]
        return float(((a * x + b) * x + c) * x + d)

    def _turn(self, lag_rad: Floats) -> Complexes:
        return np.asarray(np.exp(-1j * lag_rad * (self._ptfe.stretch() if self._ptfe else 1.0)))


def _between_ports(
    through: Complexes, line_ohm: Complexes | float, port_ohm: float
) -> tuple[Complexes, Complexes]:
    """A line's S11, and the factor that the echoes between its ends put on its transmission."""
    end = (line_ohm - port_ohm) / (line_ohm + port_ohm)
    echoes = 1 / (1 - (end * through) ** 2)
    return end * (1 - through**2) * echoes, (1 - end**2) * echoes


def _nominal(ohm: float) -> float:
    return min((50.0, 75.0), key=lambda usual: abs(usual - ohm))


class TableCable(CablePhysics):
    """Passes smoothly through a table's points. Beyond its frequencies, loss goes as their root.

    A table holds what was measured, mismatch and all, so none is added.
    """

    def __init__(self, dataset: Dataset, index: int, reel: Reel, ptfe: PtfeStep | None) -> None:
        losses, measured = dataset.attenuation_db[index], dataset.temperature_c[index]
        temperatures = np.where(np.isfinite(measured), measured, dataset.setpoint_c)
        temperatures = np.where(np.isfinite(temperatures), temperatures, 20.0)
        usable = np.isfinite(losses) & (dataset.frequency_hz > 0)
        knots: list[float] = []
        self._rows: list[CubicSpline] = []
        for step in np.argsort(temperatures):
            # A second visit to a temperature would put two knots side by side, and whip the spline.
            if usable[step].sum() >= 2 and not (knots and temperatures[step] - knots[-1] < 1.0):
                roots, first = np.unique(np.sqrt(dataset.frequency_hz[usable[step]]), return_index=True)
                knots.append(temperatures[step])
                self._rows.append(CubicSpline(roots, losses[step][usable[step]][first]))
        if not knots:
            raise InputError(f'"{dataset.cables[index]}" needs a loss at two frequencies at least')
        super().__init__(np.array(knots if len(knots) > 1 else [knots[0], knots[0] + 1]), ptfe)

        settings = reel.settings
        length_m = reel.length_m or _known(dataset.length_m[index])
        velocity = _velocity(reel) or _known(dataset.velocity_factor[index]) or _USUAL_VELOCITY
        self.delay_s = (length_m or _USUAL_LENGTH_M) / (velocity * speed_of_light)
        self._per_k = 1e-6 * (_USUAL_PPM_PER_C if settings.ppm_per_c is None else settings.ppm_per_c)
        self._ohm = settings.impedance or _known(dataset.reference_ohm) or _USUAL_OHM
        self.nominal_ohm = _known(dataset.reference_ohm) or _nominal(self._ohm)
        self._phase = RecordedPhase.read(dataset, index, temperatures, length_m and self.delay_s)
        if self._phase:
            self.memories.append(self._phase)
            self.delay_s = self._phase.delay_s
        self._reflections = []
        if dataset.reflection is not None and settings.impedance is None:
            for celsius, row in zip(temperatures, dataset.reflection[index], strict=True):
                if (known := np.isfinite(row)).any():
                    self._reflections.append((celsius, dataset.frequency_hz[known], row[known]))

    def _losses(self, hertz: float) -> Floats:
        root = hertz**0.5
        inside = [min(max(root, spline.x[0]), spline.x[-1]) for spline in self._rows]
        losses = np.array([spline(x) * root / x for spline, x in zip(self._rows, inside, strict=True)])
        return losses if len(losses) > 1 else np.append(losses, losses * (1 + _COPPER_PER_K))

    def scatter(self, hertz: Floats, celsius: float, port_ohm: float) -> tuple[Complexes, Complexes]:
        if self._phase:
            turn = self._turn(self._phase.lag_rad(hertz, celsius))
        else:
            # At the table's lowest frequency nearly all loss is the conductors', whose reactance equals it.
            root = float(self._rows[0].x[0])
            skin_rad = max(self.loss_db(root**2, celsius), 0) / _DB_PER_NEPER * np.sqrt(hertz) / root
            turn = self._turn(TURN * hertz * self.delay_s * (1 + self._per_k * (celsius - 20)) + skin_rad)
        if self._reflections:
            _, grid, row = min(self._reflections, key=lambda visit: abs(visit[0] - celsius))
            return np.interp(hertz, grid, row), turn
        nepers = np.array([self.loss_db(one, celsius) for one in hertz.tolist()]) / _DB_PER_NEPER
        return _between_ports(np.exp(-nepers) * turn, self._ohm, port_ohm)[0], turn


class GeometryCable(CablePhysics):
    """scikit-rf's coaxial line, with materials that follow the temperature."""

    def __init__(self, geometry: Geometry, length_m: float, ptfe: PtfeStep | None) -> None:
        super().__init__(_GEOMETRY_C, ptfe)
        self._length_m = length_m
        self._table = _tabulate(geometry)
        self.delay_s = length_m * math.sqrt(geometry.permittivity) / speed_of_light
        self.nominal_ohm = _nominal(float(np.exp(self._table(math.log(1e9))[2]).mean()))

    def _losses(self, hertz: float) -> Floats:
        return np.asarray(np.exp(self._table(math.log(hertz))[0]) * (_DB_PER_NEPER * self._length_m))

    def scatter(self, hertz: Floats, celsius: float, port_ohm: float) -> tuple[Complexes, Complexes]:
        by_knot = self._table(np.log(hertz))
        weights = self._weights(celsius)
        nepers, lag_rad, ohm = (np.exp(by_knot[:, :3]) @ weights).T
        turn = self._turn(lag_rad * self._length_m)
        line_ohm = ohm * np.exp(1j * (by_knot[:, 3] @ weights))
        s11, echoes = _between_ports(np.exp(-nepers * self._length_m) * turn, line_ohm, port_ohm)
        return s11, turn * echoes


@lru_cache(maxsize=32)
def _tabulate(geometry: Geometry) -> CubicSpline:
    """From log frequency to the logs of α, β and |Z|, and the angle of Z; each by knot."""
    from skrf import Frequency
    from skrf.media import Coaxial

    knots = []
    for warming in _GEOMETRY_C - 20:
        resistivity = 1 + geometry.resistivity_per_k * warming
        line = Coaxial(
            Frequency.from_f(_GEOMETRY_HZ, unit="Hz"),
            Dint=geometry.inner_diameter,
            Dout=geometry.outer_diameter,
            epsilon_r=geometry.permittivity * (1 + geometry.permittivity_per_k * warming),
            tan_delta=geometry.loss_tangent * np.exp(geometry.loss_tangent_per_k * warming),
            inner_conductor={"sigma": geometry.inner_conductivity / resistivity},
            outer_conductor={"sigma": geometry.outer_conductivity / resistivity},
        )
        gamma, ohm = line.gamma, line.z0_characteristic
        knots.append([np.log(gamma.real), np.log(gamma.imag), np.log(np.abs(ohm)), np.angle(ohm)])
    return CubicSpline(np.log(_GEOMETRY_HZ), np.transpose(knots))


def _known(value: float) -> float | None:
    return float(value) if value > 0 else None


def _velocity(reel: Reel) -> float | None:
    return reel.settings.velocity_factor or reel.velocity_factor


def _trunk_cable(reel: Reel) -> Geometry:
    """The default geometry, changed as far as the reel's velocity, impedance and ppm/°C require."""
    usual, settings, velocity = Geometry(), reel.settings, _velocity(reel)
    permittivity = max(velocity, _SLOWEST) ** -2 if velocity else usual.permittivity
    # The impedance goes as the log of the diameters' ratio, over the root of the permittivity.
    power = (settings.impedance or _USUAL_OHM) / _USUAL_OHM * math.sqrt(permittivity / usual.permittivity)
    changes = {
        "permittivity": permittivity,
        "inner_diameter": usual.outer_diameter * (usual.inner_diameter / usual.outer_diameter) ** power,
    }
    if settings.ppm_per_c is not None:
        changes["permittivity_per_k"] = 2e-6 * settings.ppm_per_c
    return usual.model_copy(update=changes)


def make_cable(reel: Reel, files: Files) -> CablePhysics:
    """The physics of a reel, from its table if it has one, and otherwise from its geometry."""
    settings = reel.settings
    ptfe = PtfeStep(settings.ptfe) if settings.ptfe else None
    if settings.table is None:
        return GeometryCable(settings.geometry or _trunk_cable(reel), reel.length_m or _USUAL_LENGTH_M, ptfe)
    dataset = load_alone(files(settings.table))
    wanted = settings.cable or (dataset.cables[0] if len(dataset.cables) == 1 else reel.name)
    if wanted not in dataset.cables:
        raise InputError(f"{settings.table} holds {', '.join(dataset.cables)}; choose one with `cable`")
    return TableCable(dataset, dataset.cables.index(wanted), reel, ptfe)
