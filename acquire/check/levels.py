"""The signal on each path, and how much room it has between the receiver's floor and its ceiling."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K
from ...dataset.units import format_frequency
from ..bench.instruments import Bench
from ..config.model import Config
from ..control import Prompt
from ..measure import heterodyne, vna
from ..measure.guards import sweep_flags
from ..measure.heterodyne import Heterodyne
from ..measure.receiver import Receiver
from ..measure.reference import TWIN, ideal_through
from ..measure.references import reference_for
from ..measure.sweeper import connection_prompt
from ..storage.readings import Trace
from .finding import Finding

_MOST_POINTS = 32
_DARK_READINGS = 12
_FLOOR_TOLERANCE_DB = 3.0
_PORTS_DIFFER_DB = 1.0  # at most, on a sound switch
_TROUBLES = {
    Flag.FLOOR: ("is too near the noise floor", "raise `level`, use smaller pads, or end the sweep lower"),
    Flag.COMPRESSED: ("is too strong for the receiver", "lower `level`, or add a pad"),
    Flag.INVALID: ("gives no valid reading", "look for an overload or an error on the receiver's panel"),
    Flag.SPIKE: ("is unsteady", "look for a loose connector, interference, or a source that is off"),
}


class Levels:
    """Surveys every path of a bench with a short sweep."""

    def __init__(
        self,
        config: Config,
        bench: Bench,
        receiver: Receiver,
        carry_on: Callable[[], None],
        say: Callable[[str], None],
    ) -> None:
        self._bench, self._receiver, self._carry_on, self._say = bench, receiver, carry_on, say
        self._config = config
        self.sweeps: dict[int, tuple[Trace, Trace]] = {}
        """By cable, once surveyed: its trace and its through's."""
        self._frequencies = _some(config.frequency_hz, _MOST_POINTS)

    def _window(self) -> tuple[Floats, float, str]:
        """Once started: the least good level at each frequency, the greatest, and their unit."""
        if isinstance(self._receiver, Heterodyne):
            least = np.full(self._frequencies.shape, self._receiver.floor_dbm + heterodyne.FLOOR_MARGIN_DB)
            return least, self._config.bench["meter"].settings.ceiling, "dBm"
        stated = self._config.bench["vna"].settings
        floor = self._bench.vna.floor_db(self._frequencies) if stated.floor is None else stated.floor
        least = np.full(self._frequencies.shape, floor + vna.FLOOR_MARGIN_DB)
        return least, stated.ceiling - stated.level, "dB"

    def survey(self, air_c: float, ask: Callable[[Prompt], object] | None) -> Iterator[Finding]:
        """Leaves RF on. May raise InstrumentError."""
        switch, analyser = self._config.bench.get("switch"), self._config.bench.get("vna")
        if switch is None and analyser is not None and analyser.settings.reference != "through":
            yield from self._survey_as_connected(air_c)
        elif switch is None and ask is None:
            self._receiver.start()
            for near in (pairs := sorted(set(self._config.analyser_ports))):
                self._receiver.ports = (near,)
                label = "the path" + f" on ports {near} and {near + 1}" * (pairs != [1])
                yield from self._own_problems(f"{label} as it is connected", self._sweep(self._frequencies))
        else:
            port = switch.settings.reference_port if switch else None
            self._receiver.ports = self._config.analyser_ports[:1]
            label, reference = self._visit(None, port, ask, first=True)
            yield from (problems := list(self._own_problems(label, reference)))
            if not problems:
                self._say(f"dynamic range: {(reference.level_db - self._window()[0]).min():.0f} dB of loss")
            for path, cable in enumerate(self._config.cables):
                self._receiver.ports = (self._config.analyser_ports[path],)
                label, trace = self._visit(cable.name, cable.port if switch else None, ask)
                yield from self._own_problems(label, trace)
                yield from self._cable_problems(path, label, trace, reference, air_c)
        if isinstance(self._receiver, Heterodyne):
            yield from self._floor_problems(self._receiver.floor_dbm)

    def _survey_as_connected(self, air_c: float) -> Iterator[Finding]:
        """Where the calibration is trusted, there is no through and nothing to connect."""
        self._receiver.start()
        for path, cable in enumerate(self._config.cables):
            self._receiver.ports = (self._config.analyser_ports[path],)
            trace, label = self._sweep(self._frequencies), f'"{cable.name}"'
            yield from self._own_problems(label, trace)
            yield from self._cable_problems(path, label, trace, ideal_through(self._frequencies), air_c)
        if twin := reference_for(self._config).ports.get(TWIN):
            self._receiver.ports = (twin,)
            yield from self._own_problems("the twin", self._sweep(self._frequencies))

    def _visit(
        self, cable: str | None, port: int | None, ask: Callable[[Prompt], object] | None, first: bool = False
    ) -> tuple[str, Trace]:
        label = "the reference" if cable is None else f'"{cable}"'
        if port is not None:
            label += f" on port {port}"
            self._bench.select_port(port)
        elif ask is not None:
            self._receiver.stop()
            ask(connection_prompt(cable, self._receiver.ports[0], self._config.analyser_ports))
        if first or port is None:
            self._carry_on()
            self._receiver.start()
        return label, self._sweep(self._frequencies)

    def _sweep(self, frequencies: Floats) -> Trace:
        return self._receiver.trace(frequencies, between=self._carry_on)

    def _own_problems(self, label: str, trace: Trace) -> Iterator[Finding]:
        levels, dead = trace.level_db, (trace.flags & Flag.FLOOR).all()
        if dead or np.isnan(levels).all():
            self._say(f"{label}: no usable signal")
        else:
            least, most, unit = self._window()
            self._say(
                f"{label}: {np.nanmin(levels):z.1f} to {np.nanmax(levels):z.1f} {unit}; "
                f"{np.nanmin(levels - least):z.1f} dB to spare at the bottom, "
                f"{most - np.nanmax(levels):z.1f} dB at the top"
            )
        if dead:
            mixer = ", the LO's `level`, and that its `offset` is the IF filter's centre"
            also = mixer if "lo" in self._config.bench else " and the `level`"
            yield Finding(f"{label}: no signal comes through", f"check this path's connectors{also}")
        for flag, (trouble, cure) in _TROUBLES.items():
            if (where := trace.flags & flag != 0).any() and not dead:
                yield Finding(f"{label}: the signal {trouble} {_at(trace.frequency_hz[where])}", cure)

    def _cable_problems(
        self, path: int, label: str, trace: Trace, reference: Trace, air_c: float
    ) -> Iterator[Finding]:
        if not (good := (trace.flags | reference.flags) == 0).any():
            return
        self.sweeps[path] = trace, reference
        loss = (reference.level_db - trace.level_db)[good]
        doubt = "; a through would read the same" if np.abs(loss).max() < _PORTS_DIFFER_DB else ""
        self._say(f"  so its loss is about {loss.min():z.1f} to {loss.max():z.1f} dB{doubt}")
        hottest_c = max(self._config.expected_c)
        growth = loss * COPPER_PER_K * max(0.0, hottest_c - air_c)
        spare = (trace.level_db - self._window()[0])[good] - growth
        if (sweep_flags(trace, reference, None, alongside=False) & Flag.STUCK_SWITCH).any():
            yield Finding(
                f"{label}: it reads the same as the reference",
                "see that the switch really moves, and that the cable is connected in place of a through",
            )
        elif np.median(loss) < -_PORTS_DIFFER_DB:
            yield Finding(
                f"{label}: it has less loss than the reference",
                "the reference and the cable are probably swapped: check `reference_port` and `port`",
            )
        elif spare.min() < 0 and good.all():
            hottest = self._config.schedule.in_words(hottest_c)
            yield Finding(
                f"{label}: at {hottest} the signal will be too near the noise floor "
                f"{_at(trace.frequency_hz[spare < 0])}",
                f"raise `level` by {np.ceil(-spare.min()):.0f} dB, or end the sweep lower",
            )

    def _floor_problems(self, stated_dbm: float) -> Iterator[Finding]:
        """A floor that is stated too low would let noise pass for a measurement."""
        self._bench.generator("source").set_output(False)
        frequencies = _some(self._frequencies, _DARK_READINGS)
        dark = np.array(
            [self._sweep(frequencies).level_db for _ in range(_DARK_READINGS // len(frequencies))]
        )
        milliwatts = np.nan_to_num(10 ** (dark / 10)).mean()
        if milliwatts <= 10 ** ((stated_dbm + _FLOOR_TOLERANCE_DB) / 10):
            self._say(f"with the source off: at or below the stated floor of {stated_dbm:g} dBm")
            return
        dbm = 10 * np.log10(milliwatts)
        yield Finding(
            f"with the source off the meter reads {dbm:.0f} dBm, above its floor of {stated_dbm:g} dBm",
            f'look for leakage, or set bench.meter.floor = "{np.ceil(dbm):.0f} dBm"',
        )


def _some(frequencies: Floats, most: int) -> Floats:
    """At most so many, in even strides from the first, and the last."""
    return np.union1d(frequencies[:: math.ceil(len(frequencies) / (most - 1))], frequencies[-1:])


def _at(frequencies: Floats) -> str:
    low, high = format_frequency(frequencies[0]), format_frequency(frequencies[-1])
    return f"at {low}" if len(frequencies) == 1 else f"between {low} and {high}"
