"""The signal's way from source to receiver: the switch, the leads, and whatever is between them."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...dataset.model import Floats
from .cable_settings import Ptfe
from .cables import CablePhysics
from .delays import PtfeStep
from .effects import Dice, Effects
from .faults import Faults
from .fixture import LEADS_S, Fixture, Losses
from .networks import NEPERS_PER_DB, TwoPort, symmetric, voltage
from .oven import Oven
from .parts import Attenuator, Twin
from .reel_heat import AMBIENT_C
from .scenario import Scenario

OPEN_DB = 110.0
"""What leaks across a broken path, on a bench without the leakage effect."""
FIRST_PAIR, SECOND_PAIR = 1, 3
"""With no switch, a path is named by the analyser's port at its near end."""

_NOWHERE = 0
_MOST_PORTS = 16
_REPEATABILITY_DB = 0.003
_SKEW_S = 20e-12  # between the leads of two ports
_LEADS_PER_K = -20e-6
_ENDS_DB, _ENDS_HZ = 0.005, 6.1e6  # a cable's ends mismatch the pads, which no through calibration removes
_MOST_AT_ONCE = 512


class Paths:
    """Every way through the bench, and which of them is in use."""

    def __init__(
        self,
        scenario: Scenario,
        cables: Sequence[CablePhysics],
        twin: Twin | None,
        reference_port: int | None,
        oven: Oven,
        faults: Faults,
        effects: Effects,
        dice: Dice,
    ) -> None:
        self.reels, self.cables, self.twin = scenario.reels, cables, twin
        self.switched = reference_port is not None
        self.reference_port = reference_port or FIRST_PAIR
        self.port = _NOWHERE if self.switched else FIRST_PAIR
        """Where the contacts really are; 0 is nowhere."""
        self.cycles = 0
        self._oven, self._faults, self._effects, self._dice = oven, faults, effects, dice
        self._rf, self._reference = scenario.settings.rf, scenario.reference
        self.connected: dict[int, int | Attenuator | Twin | None] = {self.reference_port: None}
        """By port, the index of its reel, another part, or None for a through."""
        for index, reel in enumerate(self.reels):
            if not self.switched:
                self.connected[self._home(index)] = index if self._reference in ("twin", "none") else None
            elif reel.port:
                self.connected[reel.port] = index
        if twin:
            self.connected[SECOND_PAIR] = twin
        build, self._noise = dice("paths")
        self._contact_db: dict[int, float] = {}
        self._losses = [Losses(build) for _ in range(max([_MOST_PORTS, *self.connected]) + 1)]
        self._ends_phases = [build.uniform(0, 2 * math.pi) for _ in self.reels]
        self._fixture = cache(self._make_fixture)

        sheet = effects.sheet
        self._mismatched, self._leaky = sheet.return_loss_db is not None, sheet.isolation_db is not None
        suited_ohm = cables[0].nominal_ohm if cables and self._mismatched else None
        self._meter_ohm = self._rf.impedance or suited_ohm
        self._echoes_matter = self._mismatched or self._leaky or self._meter_ohm is not None
        self._readings: dict[int, tuple[object, dict[float, float]]] = {}
        self._leads_ptfe = None if sheet.extra_lead_m is None else PtfeStep(Ptfe())
        self._leads_stretch = self._leads_ptfe.stretch() if self._leads_ptfe else 1.0
        if self._leads_ptfe or any(cable.memories for cable in cables):
            oven.on_step.append(self._remember)

    def throw(self, port: int, now: float) -> None:
        """What a switch's coil does. Stuck contacts stay, whatever the box then reports."""
        if port != self.port and not self._faults.active("switch", "stuck", now):
            self.port = port
            self.cycles += port > 0
            self._contact_db[port] = self._noise.gauss(0, _REPEATABILITY_DB)

    def plug(
        self,
        port: int | None,
        cable: str | None,
        terminated: bool = False,
        attenuator_db: float | None = None,
    ) -> None:
        """What an operator does: put a cable, terminations, an attenuator or else the through on a port."""
        part: int | Attenuator | Twin | None = None
        names = [reel.name for reel in self.reels]
        if self.twin and cable == "twin" and cable not in names:
            part, port = self.twin, port or SECOND_PAIR
        elif cable is not None:
            part = names.index(cable)
            port = port or (None if self.switched else self._home(part))
        elif (nominal_db := math.inf if terminated else attenuator_db) is not None:
            build = self._dice(f"attenuator {nominal_db:g}")[0]
            part = Attenuator(nominal_db, self._rf.attenuator_tolerance, build)
        self.connected[port := port or FIRST_PAIR] = part
        self._contact_db[port] = self._noise.gauss(0, _REPEATABILITY_DB)

    def port_of(self, pair: int) -> int:
        """The path that a pair of the analyser's ports sees. A switch is on the first pair."""
        if pair == FIRST_PAIR:
            return self.port
        return _NOWHERE if self.switched else pair

    def through_db(self, hertz: Floats, pair: int) -> Floats:
        """The matched loss, at room temperature, of the path that a pair of ports was calibrated on."""
        return self._losses[self.reference_port if self.switched else pair].total_db(hertz, AMBIENT_C)

    def cable_delay_s(self, port: int) -> float:
        part = self.connected.get(port)
        if isinstance(part, int):
            return self.cables[part].delay_s
        return part.cable.delay_s if isinstance(part, Twin) else 0.0

    def loss_db(self, hertz: float, now: float) -> float:
        """From a meter's source to its sensor, by the present path."""
        port = self.port
        part = self.connected.get(port)
        if self._echoes_matter or port not in self.connected or not (part is None or isinstance(part, int)):
            return self._cascaded_db(hertz, now)
        loss = self._fixture(port).losses.at(hertz, self._leads_c(port, now)) + self._contact_db.get(
            port, 0.0
        )
        if part is not None:
            loss += _ENDS_DB * math.sin(hertz / _ENDS_HZ + self._ends_phases[part])
            loss += self.cables[part].loss_db(hertz, self._oven.reels.felt_c(part)) + self._loose_db(
                part, now
            )
        return min(loss, OPEN_DB)

    def network(self, hertz: Floats, now: float, port: int, ohm: float | None) -> TwoPort:
        """From source to load by one port, in a system of this impedance, or one that suits any cable."""
        fixture, leads_c = self._fixture(port), self._leads_c(port, now)
        longer = _LEADS_PER_K * (leads_c - AMBIENT_C)
        if self._leads_ptfe:
            longer += fixture.inside * (self._leads_ptfe.stretch() - self._leads_stretch)
        middle = self._middle(hertz, now, port, ohm)
        whole = fixture.around(middle, hertz, leads_c, LEADS_S * longer)
        s11, s21, s12, s22 = whole.scaled(voltage(self._contact_db.get(port, 0.0)))
        forward, reverse = fixture.leaks
        if forward and reverse:
            through = voltage(self.through_db(hertz, port))
            s21, s12 = s21 + through * forward(hertz), s12 + through * reverse(hertz)
        elif port == _NOWHERE or isinstance(self.connected.get(port), int):
            faint = np.abs(s21) < voltage(OPEN_DB)
            s21[faint] = s12[faint] = voltage(OPEN_DB) * np.exp(1j * np.angle(s21[faint]))
        return TwoPort(s11, s21, s12, s22)

    def _middle(self, hertz: Floats, now: float, port: int, ohm: float | None) -> TwoPort:
        """What is between a port's leads."""
        part = self.connected.get(port)
        if port not in self.connected or (isinstance(part, int) and self._loose_db(part, now) == math.inf):
            return symmetric(np.zeros(hertz.shape), 1.0)
        if part is None:
            return symmetric(np.ones(hertz.shape))
        if isinstance(part, Attenuator):
            return part.network(hertz)
        echoing = self._mismatched or self._rf.impedance is not None
        if isinstance(part, Twin):
            for memory in part.cable.memories:
                memory.follow(part.celsius(now))
            return part.cable.network(hertz, part.celsius(now), ohm, echoing=echoing)
        s11, s21, _, s22 = self.cables[part].network(
            hertz, self._oven.reels.felt_c(part), ohm, echoing=echoing
        )
        loose = voltage(self._loose_db(part, now))
        s21 = s21 * loose * voltage(_ENDS_DB * np.sin(hertz / _ENDS_HZ + self._ends_phases[part]))
        return TwoPort(s11 * loose**2, s21, s21, s22)

    def _cascaded_db(self, hertz: float, now: float) -> float:
        """A meter comes back to the same frequencies, so all are worked out at once when the path changes."""
        port = self.port
        part = self.connected.get(port, "nothing")
        state: tuple[object, ...] = (part, self._contact_db.get(port), self._oven.time_s, self._oven.air_c)
        if isinstance(part, int):
            state += (self._oven.reels.felt_c(part), self.cables[part].lasting, self._loose_db(part, now))
        known_state, known = self._readings.get(port, (None, {}))
        if state != known_state or hertz not in known:
            wanted = [hertz]
            if state != known_state:
                wanted, known = list({**known, hertz: 0} if len(known) < _MOST_AT_ONCE else wanted), {}
            s21 = self.network(np.array(wanted, dtype=float), now, port, self._meter_ohm).s21
            known.update(zip(wanted, (-np.log(np.abs(s21) + 1e-15) / NEPERS_PER_DB).tolist(), strict=True))
            self._readings[port] = state, known
        return known[hertz]

    def _loose_db(self, index: int, now: float) -> float:
        """What a reel's connectors lose through a fault: infinity if one is off."""
        name = self.reels[index].name
        if name not in self._faults.afflicted:
            return 0.0
        if self._faults.active(name, "cable-off", now):
            return math.inf
        loose = self._faults.active(name, "loose-connector", now)
        return loose.size if loose else 0.0

    def _leads_c(self, port: int, now: float) -> float:
        """The mean temperature of a path's leads."""
        if isinstance(part := self.connected.get(port), Twin):
            return part.room_c(now)
        return AMBIENT_C + self._fixture(port).inside * (self._oven.air_c - AMBIENT_C)

    def _home(self, index: int) -> int:
        """Where a reel goes on a bench with no switch."""
        wanted = self.reels[index].port or (FIRST_PAIR if index == 0 else SECOND_PAIR)
        return SECOND_PAIR if wanted == SECOND_PAIR and len(self.reels) > 1 else FIRST_PAIR

    def _make_fixture(self, port: int) -> Fixture:
        is_reference = self.switched and port == self.reference_port
        skew_s = self._dice(f"vna port {port}")[0].gauss(0, _SKEW_S) if self.switched else 0.0
        inside_m = self._rf.leads_inside + (0.0 if is_reference else self._effects.extra_lead_m(port))
        if self.twin and port == SECOND_PAIR:
            inside_m = 0.0
        losses = self._losses[port % len(self._losses)]  # a switch may have more ports than the config uses
        return Fixture(port, losses, self._effects, 0.0 if is_reference else skew_s, inside_m)

    def _remember(self) -> None:
        if self._leads_ptfe:
            self._leads_ptfe.follow(self._oven.air_c)
        for index, cable in enumerate(self.cables):
            for memory in cable.memories:
                memory.follow(self._oven.reels.felt_c(index))
