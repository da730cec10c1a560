"""What the network analysers share: their options, and the parsing of their data."""

import re
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictBool, field_validator

from ..instrument import Hertz, Options, quantity
from ..roles import NetworkAnalyser
from ..scpi import SENTINEL


class AnalyserOptions(Options):
    """The config keys of every built-in network analyser."""

    range: tuple[Hertz, Hertz] | None = None
    """The lowest and highest frequency. By default the analyser is asked, and a NanoVNA is taken to cover
    50 kHz to 1.5 GHz. State it if your model does not answer.
    """
    impedance: Annotated[float, quantity("impedance"), Field(gt=0)] | None = None
    """The impedance of the calibration, stored as `reference_ohm`; it does not change the analyser. By
    default the analyser is asked, and a NanoVNA is taken as 50 Ω.
    """

    @field_validator("range")
    @classmethod
    def _in_order(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and span[1] <= span[0]:
            raise ValueError("must run from the lowest frequency to the highest")
        return span


class ScpiAnalyserOptions(AnalyserOptions):
    """The config keys of an analyser that speaks SCPI."""

    state: str | None = None
    """A state file on the analyser, which is recalled whenever correction is found off on connecting."""
    calibration: Literal["full", "forward", "through"] | None = None
    """What the calibration corrects: all four S-parameters, S11 and S21, or the transmission alone. By
    default the analyser is asked. State it if your model does not answer.
    """
    binary: StrictBool = True
    """Whether to fetch data in binary blocks, where the analyser and its link carry them."""
    segments: StrictBool = True
    """Whether to sweep an uneven grid as segments, where the analyser has them."""

    @field_validator("state")
    @classmethod
    def _quotable(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r'(?!.*[";])[ -~]+', name):
            raise ValueError("must be a file name in plain ASCII, with no quotation mark or semicolon")
        return name


class AnalyserDriver(NetworkAnalyser):
    """The base of the built-in analysers, which parses and confirms their data."""

    options: AnalyserOptions
    family_range: ClassVar[tuple[float, float]]
    bandwidth_hz = 10.0
    """As the instrument took it. Until it is set, as narrow as is likely."""

    @classmethod
    def stated_range(cls, options: Options) -> tuple[float, float]:
        assert isinstance(options, AnalyserOptions)
        return options.range or cls.family_range

    def sweep_s(self, points: int) -> float:
        """More than a sweep can take, even one that drives four ports in turn."""
        return points * (6 / self.bandwidth_hz + 0.005)

    def values(self, command: str, fields: list[str], count: int) -> NDArray[np.float64]:
        """So many numbers from a reply, with NaN for each sentinel."""
        if len(fields) != count:
            raise self.error(command, f"expected {count} numbers, got {len(fields)}")
        try:
            values = np.array(fields, dtype=float)
        except ValueError as error:
            raise self.error(command, f"expected numbers, but {str(error)[:90]}") from None
        return np.where(np.abs(values) < SENTINEL, values, np.nan)

    def confirm(self, command: str, first: NDArray[np.float64], again: NDArray[np.float64]) -> None:
        """Hold data against a second fetch of the same sweep."""
        if first.tobytes() != again.tobytes() and not np.array_equal(first, again, equal_nan=True):
            raise self.error(command, "the same sweep read back differently; the link garbles replies")
