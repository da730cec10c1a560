"""A simulated cable's true loss, phase and impedance.

It shares no formula with the analysis, so a mistake cannot cancel.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect
from functools import lru_cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from ...dataset import Dataset, InputError
from ...dataset.importing.reader import load_alone
from ...dataset.model import Floats
from ...dataset.text import read_bytes
from .cable_settings import Geometry
from .delays import TURN, PtfeStep, RecordedPhase
from .networks import Complexes, TwoPort, per_grid, symmetric, voltage
from .scenario import Files, Reel
from .splines import Spline

_DB_PER_NEPER = 20 / math.log(10)
_LIGHT_M_PER_S = 299_792_458.0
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
    """Roughly; `lag_rad` has the phase itself."""
    lasting = 1.0
    """A factor on its loss, for a change that has come to stay. It takes effect at once."""

    def __init__(self, knots_c: Floats, ptfe: PtfeStep | None) -> None:
        """`knots_c` are the rising temperatures, two at least, at which `_losses` knows it."""
        self._ptfe = ptfe
        self.memories: list[PtfeStep | RecordedPhase] = [ptfe] if ptfe else []
        """Each of these must follow the reel's temperature, for its phase to be right."""
        self._knots = knots_c.tolist()
        # A spline is linear in its data, so this one serves every frequency. It goes straight past each end.
        spline = Spline(knots_c, np.eye(len(knots_c)))
        self._weights = lru_cache(maxsize=1)(spline)
        flat = np.zeros((2, len(knots_c)))
        low, high = (np.vstack([flat, spline.slopes[end], spline(knots_c[end])]) for end in (0, -1))
        self._pieces = np.stack([low, *spline.pieces.swapaxes(0, 1), high])
        self._curve = lru_cache(maxsize=4096)(
            lambda hertz: (self._pieces @ self._losses(np.array([hertz]))[:, 0]).tolist()
        )
        self._by_knot = per_grid(self._losses)

    @abstractmethod
    def _losses(self, hertz: Floats) -> Floats:
        """The whole length's loss in dB, by knot and frequency."""

    @abstractmethod
    def _lag_rad(self, hertz: Floats, celsius: float) -> Floats:
        """Without PTFE's step."""

    @abstractmethod
    def _ends(
        self, hertz: Floats, celsius: float, through: Complexes, port_ohm: float, echoing: bool
    ) -> tuple[Complexes, Complexes | float]:
        """S11, and the factor that mismatch puts on the matched cable's transmission."""

    def loss_db(self, hertz: float, celsius: float) -> float:
        """The matched cable's own loss."""
        index = bisect(self._knots, celsius)
        x = celsius - self._knots[max(index - 1, 0)]
        a, b, c, d = self._curve(hertz)[index]
        return float(((a * x + b) * x + c) * x + d) * self.lasting

    def losses_db(self, hertz: Floats, celsius: float) -> Floats:
        """`loss_db` at many frequencies."""
        index = bisect(self._knots, celsius)
        x = celsius - self._knots[max(index - 1, 0)]
        weights = np.array([x**3, x**2, x, 1]) @ self._pieces[index]
        return np.asarray(weights @ self._by_knot(hertz) * self.lasting)

    def lag_rad(self, hertz: Floats, celsius: float) -> Floats:
        """The matched cable's own phase lag, unwrapped, with its `memories` as they stand."""
        return self._lag_rad(hertz, celsius) * (self._ptfe.stretch() if self._ptfe else 1.0)

    def network(
        self, hertz: Floats, celsius: float, port_ohm: float | None, *, echoing: bool = False
    ) -> TwoPort:
        """Between ports of this impedance, or matched. `echoing` adds mismatch even to a table's loss."""
        through = voltage(self.losses_db(hertz, celsius)) * np.exp(-1j * self.lag_rad(hertz, celsius))
        if port_ohm is None:
            return symmetric(through)
        s11, echoes = self._ends(hertz, celsius, through, port_ohm, echoing)
        return symmetric(through * echoes, s11)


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

    A table holds what was measured, mismatch and all, so a good bench adds none.
    """

    def __init__(self, dataset: Dataset, index: int, reel: Reel, ptfe: PtfeStep | None) -> None:
        losses, measured = dataset.attenuation_db[index], dataset.temperature_c[index]
        temperatures = np.where(np.isfinite(measured), measured, dataset.setpoint_c)
        temperatures = np.where(np.isfinite(temperatures), temperatures, 20.0)
        usable = np.isfinite(losses) & (dataset.frequency_hz > 0)
        knots: list[float] = []
        self._rows: list[Spline] = []
        for step in np.argsort(temperatures):
            # A second visit to a temperature would put two knots side by side, and whip the spline.
            if usable[step].sum() >= 2 and not (knots and temperatures[step] - knots[-1] < 1.0):
                roots, first = np.unique(np.sqrt(dataset.frequency_hz[usable[step]]), return_index=True)
                knots.append(temperatures[step])
                self._rows.append(Spline(roots, losses[step][usable[step]][first]))
        if not knots:
            raise InputError(f'"{dataset.cables[index]}" needs a loss at two frequencies at least')
        super().__init__(np.array(knots if len(knots) > 1 else [knots[0], knots[0] + 1]), ptfe)

        settings = reel.settings
        length_m = reel.length_m or _known(dataset.length_m[index])
        velocity = _velocity(reel) or _known(dataset.velocity_factor[index]) or _USUAL_VELOCITY
        self.delay_s = (length_m or _USUAL_LENGTH_M) / (velocity * _LIGHT_M_PER_S)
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

    def _losses(self, hertz: Floats) -> Floats:
        root = np.sqrt(hertz)
        inside = [np.clip(root, spline.knots[0], spline.knots[-1]) for spline in self._rows]
        losses = np.array([spline(x) * root / x for spline, x in zip(self._rows, inside, strict=True)])
        return losses if len(losses) > 1 else np.vstack([losses, losses * (1 + _COPPER_PER_K)])

    def _lag_rad(self, hertz: Floats, celsius: float) -> Floats:
        if self._phase:
            return self._phase.lag_rad(hertz, celsius)
        # At the table's lowest frequency nearly all loss is the conductors', whose reactance equals it.
        root = float(self._rows[0].knots[0])
        nepers = max(self.loss_db(root**2, celsius) / self.lasting, 0) / _DB_PER_NEPER
        delay_s = self.delay_s * (1 + self._per_k * (celsius - 20))
        return np.asarray(TURN * hertz * delay_s + nepers * np.sqrt(hertz) / root)

    def _ends(
        self, hertz: Floats, celsius: float, through: Complexes, port_ohm: float, echoing: bool
    ) -> tuple[Complexes, Complexes | float]:
        if self._reflections:
            _, grid, row = min(self._reflections, key=lambda visit: abs(visit[0] - celsius))
            return np.interp(hertz, grid, row), 1.0
        s11, echoes = _between_ports(through, self._ohm, port_ohm)
        return s11, echoes if echoing else 1.0


class GeometryCable(CablePhysics):
    """scikit-rf's coaxial line, with materials that follow the temperature."""

    def __init__(self, geometry: Geometry, length_m: float, ptfe: PtfeStep | None) -> None:
        super().__init__(_GEOMETRY_C, ptfe)
        self._length_m = length_m
        table = _tabulate(geometry)
        self.delay_s = length_m * math.sqrt(geometry.permittivity) / _LIGHT_M_PER_S
        self.nominal_ohm = _nominal(float(np.exp(table(math.log(1e9))[2]).mean()))

        def constants(hertz: Floats) -> Floats:
            """α, β, |Z| and the angle of Z, each by knot and frequency."""
            values: Floats = np.ascontiguousarray(np.moveaxis(table(np.log(hertz)), 0, -1))
            values[:3] = np.exp(values[:3])
            return values

        self._constants = per_grid(constants)

    def _losses(self, hertz: Floats) -> Floats:
        return np.asarray(self._constants(hertz)[0] * (_DB_PER_NEPER * self._length_m))

    def _lag_rad(self, hertz: Floats, celsius: float) -> Floats:
        return np.asarray(self._weights(celsius) @ self._constants(hertz)[1] * self._length_m)

    def _ends(
        self, hertz: Floats, celsius: float, through: Complexes, port_ohm: float, echoing: bool
    ) -> tuple[Complexes, Complexes | float]:
        ohm, angle = self._weights(celsius) @ self._constants(hertz)[2:]
        return _between_ports(through, ohm * np.exp(1j * angle), port_ohm)


@lru_cache(maxsize=32)
def _tabulate(geometry: Geometry) -> Spline:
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
    return Spline(np.log(_GEOMETRY_HZ), np.transpose(knots))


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


@lru_cache(maxsize=2)
def _table(path: Path, digest: bytes) -> Dataset:
    """A rehearsal wants it for its check, its calibration and its run."""
    return load_alone(path)


def make_cable(reel: Reel, files: Files) -> CablePhysics:
    """The physics of a reel, from its table if it has one, and otherwise from its geometry."""
    settings = reel.settings
    ptfe = PtfeStep(settings.ptfe) if settings.ptfe else None
    if settings.table is None:
        return GeometryCable(settings.geometry or _trunk_cable(reel), reel.length_m or _USUAL_LENGTH_M, ptfe)
    path = files(settings.table)
    dataset = _table(path, sha256(read_bytes(path)).digest())
    wanted = settings.cable or (dataset.cables[0] if len(dataset.cables) == 1 else reel.name)
    if wanted not in dataset.cables:
        raise InputError(f"{settings.table} holds {', '.join(dataset.cables)}; choose one with `cable`")
    return TableCable(dataset, dataset.cables.index(wanted), reel, ptfe)
