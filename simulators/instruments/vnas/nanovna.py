"""A NanoVNA-H 4 with DiSlord's firmware, built for 101 points. As an odd model it has the original's."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

from ....drivers.instrument import Options
from ....drivers.vnas.base import AnalyserOptions
from ...emulator import TextEmulator
from ...world.analyser import AnalyserPhysics, Grade, Stimulus
from ...world.networks import Complexes
from ...world.world import World

_GRADE = Grade(
    noise_dbm=-113.0,
    trace_noise_db=0.004,
    accuracy_db=0.035,
    drift_db=0.1,
    directivity=0.008,
    harmonics=((300e6, 10.0), (900e6, 30.0)),
)
_VERSION = "1.2.40"
_DRIVE_DBM = -10.0
_WIDEST_HZ = 4000
_MOST_POINTS = 101
_LONGEST_LINE, _MOST_ARGUMENTS = 63, 4
_FREQUENCY, _S11, _S21, _UNCORRECTED = 1, 2, 4, 8


class NanoVna(TextEmulator):
    """It wakes with the calibration in slot 0, and its RF is never off."""

    transport = "serial"
    command_end = b"\r"

    def __init__(self, world: World, name: str, options: Options) -> None:
        assert isinstance(options, AnalyserOptions)
        self._ohm = options.impedance or 50.0
        self._commands: dict[str, Callable[[list[str]], Iterable[str]]] = {
            "help": lambda _: ["Commands: " + " ".join(self._commands)],
            "info": lambda _: ["Board: NanoVNA-H 4", f"Version: {_VERSION} [p:{_MOST_POINTS}]"],
            "version": lambda _: ["0.8.0" if self._has("odd-model") else _VERSION],
            "frequencies": lambda _: [f"{hertz:.0f}" for hertz in self.stimulus.hertz()],
            "pause": lambda _: self._set_paused(True),
            "resume": lambda _: self._set_paused(False),
            "bandwidth": self._bandwidth,
            "cal": self._cal,
            "scan": self._scan,
            "data": self._data,
        }
        super().__init__(world, name, options)

    @cached_property
    def _analyser(self) -> AnalyserPhysics:
        early = ((290e6, 10.0), (870e6, 30.0)) if self._has("odd-model") else _GRADE.harmonics
        return AnalyserPhysics(self.world, replace(_GRADE, harmonics=early), self._ohm)

    def _has(self, fault: str) -> bool:
        return self.world.faults.active(self.name, fault, self.time_s) is not None

    def _sweep(self, corrected: bool) -> tuple[Complexes, Complexes]:
        stimulus = replace(self.stimulus, corrected=corrected and not self._has("uncorrected"))
        return self._analyser.sweep(replace(stimulus, through_only=self._has("through-only")), self.time_s)

    def reset(self) -> None:
        self.stimulus = Stimulus(50e3, 900e6, _MOST_POINTS, bandwidth_hz=1000.0, dbm=_DRIVE_DBM)
        self._held: tuple[Complexes, Complexes] | None = None
        self.paused, self._banner = False, "\r\nNanoVNA Shell\r\nch> "

    def handle(self, message: str) -> str:
        line = "".join(character for character in message if character >= " ")[:_LONGEST_LINE]
        word, *arguments = line.split() or [""]
        lines: Iterable[str] = []
        if len(arguments) > _MOST_ARGUMENTS:
            lines = [f"too many arguments, max {_MOST_ARGUMENTS}"]
        elif word in self._commands:
            lines = self._commands[word](arguments)
        elif word:
            lines = [f"{word}?"]
        banner, self._banner = self._banner, ""
        return banner + "".join(f"{text}\r\n" for text in (line, *lines)) + "ch> "

    def _set_paused(self, paused: bool) -> list[str]:
        self.paused = paused
        return []

    def _bandwidth(self, arguments: list[str]) -> list[str]:
        if arguments:
            self.stimulus.bandwidth_hz = _WIDEST_HZ / ((_whole(arguments[0]) & 511) + 1)
        hertz = self.stimulus.bandwidth_hz
        return [f"bandwidth {round(_WIDEST_HZ / hertz) - 1} ({int(hertz)}Hz)"]

    def _cal(self, arguments: list[str]) -> list[str]:
        if not arguments:
            terms = "" if self._has("uncorrected") else "Et " if self._has("through-only") else "Es Er Et "
            return [terms + "cal'ed " * self.stimulus.corrected]
        if arguments[0] not in ("on", "off"):
            return ["usage: cal [on|off]"]
        self.stimulus.corrected = arguments[0] == "on"
        return []

    def _data(self, arguments: list[str]) -> list[str]:
        if (channel := _whole(arguments[0]) if arguments else 0) > 1:
            return ["usage: data [array]"]
        if self._held is None or not self.paused:
            self._held = self._sweep(self.stimulus.corrected)
        rows = [text.rstrip() for text in _text(self._held[channel])]
        return rows + ["0.000000000 0.000000000"] * (_MOST_POINTS - len(rows)) * self._has("odd-model")

    def _scan(self, arguments: list[str]) -> list[str]:
        stimulus = self.stimulus
        if len(arguments) < 2:
            return ["usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]"]
        given = [_whole(argument) for argument in arguments]
        start, stop, points, mask = given + [stimulus.points, 0][len(given) - 2 :]
        if not 0 < start <= stop < 2**32:
            return ["frequency range is invalid"]
        if not 0 < points <= _MOST_POINTS:
            return [f"sweep points exceeds range {_MOST_POINTS}"]
        stimulus.start_hz, stimulus.stop_hz, stimulus.points = start, stop, points
        corrected = stimulus.corrected and not mask & _UNCORRECTED
        self._held = s11, s21 = self._sweep(corrected)
        self.time_s += points * (2 / stimulus.bandwidth_hz + 0.001)
        self.paused = True
        columns = {
            _FREQUENCY: [f"{hertz:.0f} " for hertz in stimulus.hertz()],
            _S11: _text(s11),
            _S21: _text(s21),
        }
        return ["".join(row) for row in zip(*(columns[bit] for bit in columns if mask & bit), strict=True)]


def _whole(text: str) -> int:
    """The firmware makes a number of anything."""
    try:
        return abs(int(text, 0))
    except ValueError:
        return 0


def _text(values: Complexes) -> list[str]:
    return [f"{value.real:.9f} {value.imag:.9f} " for value in values.tolist()]


EMULATOR = NanoVna
