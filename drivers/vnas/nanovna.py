"""The NanoVNA-H and -H4, through their text shell. The V2 (S-A-A-2) has no shell, and will not do."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from ..instrument import TextInstrument
from ..links.link import Wire
from ..roles import Scattering
from .base import AnalyserDriver, AnalyserOptions

_STALE_REPLIES = 8
_FREQUENCY_S11_S21 = 7
_ROWS_OF_THE_ORIGINAL = 101  # which that firmware prints for `data`, however few were scanned
_LARGEST_DIVIDER = 512
_FIXED_BANDWIDTH_HZ = 1000.0
# Above each of these it works on a higher harmonic of its synthesiser, and loses range. Most builds
# change at 300 and 900 MHz, but some earlier, and none tells.
_HARMONICS_HZ = (290e6, 870e6)
_FLOORS_AT_1_KHZ_DB = np.array([-70.0, -60.0, -40.0])
_BEST_GAIN_DB = 10.0  # from a narrower IF, before leakage is the floor


class NanoVna(TextInstrument, AnalyserDriver):
    sets_level = switches_rf_off = False
    options_type = AnalyserOptions
    options: AnalyserOptions
    wire = Wire(write_end=b"\r", read_end=b"ch> ", baud=115200)
    family_range = (50e3, 1.5e9)
    _calibration: set[str] | None = None

    def identify(self) -> str:
        self.write("")  # ends any line that another program left unfinished
        info = self._shell("info", stale=_STALE_REPLIES)
        if not (board := next((line for line in info if "NanoVNA" in line and "://" not in line), "")):
            raise self.error("info", f"{' '.join(info)[:60]!r} is not a NanoVNA")
        lines = self._shell("version", stale=_STALE_REPLIES)
        version = " ".join(line for line in lines if line != "version")  # its link may echo too
        return f"{board.removeprefix('Board:').strip()}, firmware {version}"

    def reference_ohm(self) -> float:
        return self.options.impedance or 50.0

    def floor_db(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        gain_db = min(_BEST_GAIN_DB, 10 * math.log10(1000 / self.bandwidth_hz))
        return np.asarray(_FLOORS_AT_1_KHZ_DB[np.searchsorted(_HARMONICS_HZ, hertz)] - gain_db)

    def set_level(self, dbm: float) -> None:
        """Its drive has no scale in dBm and belongs to its calibration, so it is left alone."""

    def set_output(self, on: bool) -> None:
        """It cannot switch RF off. Paused, it stays on one frequency until the next `sweep`."""
        self._set("pause")

    def set_bandwidth(self, hertz: float) -> None:
        """Takes the widest that is no wider than asked, if there is one."""
        reply = " ".join(self._shell("bandwidth 0"))
        if "Hz)" in reply:  # DiSlord's firmware takes a divider, less one
            divider = min(_LARGEST_DIVIDER, math.ceil(self._stated_hz("bandwidth 0", reply) / hertz))
            command = f"bandwidth {divider - 1}"
            self.bandwidth_hz = self._stated_hz(command, " ".join(self._shell(command)))
        elif listed := re.search(r"\{([1-9]\d*(?:\|[1-9]\d*)*)\}", reply):  # the original lists its choices
            choices = [int(choice) for choice in listed[1].split("|")]
            self.bandwidth_hz = max((choice for choice in choices if choice <= hertz), default=min(choices))
            self._set(f"bandwidth {self.bandwidth_hz}")
        elif reply == "bandwidth?":
            self.bandwidth_hz = _FIXED_BANDWIDTH_HZ
        else:
            raise self.error("bandwidth 0", f"unexpected reply {reply[:60]!r}")

    def corrected(self) -> bool:
        return bool(self.corrected_parameters(1))

    def corrected_parameters(self, port: int) -> frozenset[str]:
        """It says "cal'ed" after a through alone, and after `cal on` with no calibration at all."""
        words = set(" ".join(self._shell("cal")).split())
        if words != self._calibration and words != set(" ".join(self._shell("cal")).split()):
            raise self.error("cal", "it gave two different replies; the link garbles them")
        self._calibration = words
        found = {"s11": {"Es", "Er"} <= words, "s21": bool({"Et", "thru"} & words)}
        return frozenset(name for name in found if found[name] and "cal'ed" in words)

    def sweep(self, start_hz: float, stop_hz: float, points: int) -> Scattering:
        command = f"scan {start_hz:.0f} {stop_hz:.0f} {points} {_FREQUENCY_S11_S21}"
        lines = self._shell(command, self.sweep_s(points))
        if not lines or not lines[0][0].isdigit():
            too_old = not lines or lines[0].startswith(("usage", "scan"))
            hint = "; it needs firmware 0.7.1 or later" if too_old else ""
            raise self.error(command, f"the instrument reports {' '.join(lines)[:60]!r}{hint}")
        table = self.values(command, " ".join(lines).split(), 5 * points).reshape(points, 5)
        return Scattering(table[:, 0], self._trace(0, table[:, 1:3]), self._trace(1, table[:, 3:]))

    def _trace(self, channel: int, scanned: NDArray[np.float64]) -> NDArray[np.complex128]:
        lines = self._shell(command := f"data {channel}")
        if len(lines) == _ROWS_OF_THE_ORIGINAL:
            lines = lines[: len(scanned)]
        parts = self.values(command, " ".join(lines).split(), scanned.size)
        self.confirm(command, scanned.ravel(), parts)
        return parts.view(np.complex128)

    def _set(self, command: str) -> None:
        if refusal := self._shell(command):
            raise self.error(command, f"the instrument reports {refusal[0][:60]!r}")

    def _shell(self, command: str, takes_s: float = 0.0, stale: int = 0) -> list[str]:
        """The lines between the echo and the prompt. So many `stale` replies or banners may come first."""
        self.write(command)
        for _ in range(stale + 1):
            lines = [
                text for line in self.receive(command, takes_s).splitlines() if (text := line.strip("\0\t "))
            ]
            if lines[:1] == [command]:
                return lines[1:]
        raise self.error(command, f"expected its echo, got {' '.join(lines)[:60]!r}")

    def _stated_hz(self, command: str, reply: str) -> float:
        if not (match := re.search(r"\(([1-9]\d*)Hz\)", reply)):
            raise self.error(command, f"unexpected reply {reply[:60]!r}")
        return float(match[1])


DRIVER = NanoVna
