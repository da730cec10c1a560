"""The calibration file: how the switch's ports differ from its reference port, and the receiver's slope."""

import json
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ...dataset.atomic import replacing
from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.text import read_text
from ...dataset.units import format_frequency
from ..config.model import Config

Pairs = list[tuple[float, float]]
"""Complex numbers, as their real and imaginary parts."""


def to_pairs(values: NDArray[np.complex128]) -> Pairs | None:
    """None unless all are known."""
    return [(value.real, value.imag) for value in values.tolist()] if np.isfinite(values).all() else None


def from_pairs(pairs: Pairs) -> NDArray[np.complex128]:
    return np.fromiter(chain.from_iterable(pairs), float).view(np.complex128)


class Record(BaseModel):
    """Something measured of a bench, which is stored as JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class PortOffset(Record):
    """A port with a through in the cable's place, against the reference port. By frequency."""

    loss_db: list[float]
    loss_u_db: list[float]
    phase_rad: list[float] | None = None
    phase_u_rad: list[float] | None = None
    s11: Pairs | None = None
    """The through's reflection on this port, as is `s22`. The last two are the reference port's meanwhile."""
    s22: Pairs | None = None
    reference_s11: Pairs | None = None
    reference_s22: Pairs | None = None


class Slope(Record):
    """By what share the receiver overstates a loss in dB, as an attenuator showed."""

    share: float = Field(gt=-0.5, lt=0.5)
    share_u: float = Field(ge=0)
    attenuator_db: float
    receiver: str
    """The identity of the meter or the analyser."""


class Calibration(Record):
    """The offsets of a switch's ports, and what they were measured on. With no switch there are no ports."""

    format: Literal["coaxlab-calibration"] = "coaxlab-calibration"
    format_version: Literal[1, 2] = 2
    """Version 2 adds `slope`, and each port's reflections and `phase_u_rad`."""
    utc_s: float
    simulated: bool
    switch: str
    reference_port: int
    frequency_hz: list[float]
    ports: dict[int, PortOffset]
    slope: Slope | None = None

    @model_validator(mode="after")
    def _one_grid(self) -> "Calibration":
        arrays = [array for port in self.ports.values() for _, array in port if array is not None]
        if not self.frequency_hz or any(len(array) != len(self.frequency_hz) for array in arrays):
            raise ValueError("its lists differ in length")
        return self

    def offset(self, port: int, frequencies: Floats) -> tuple[Floats, Floats, Floats]:
        """Loss, its standard uncertainty, and phase."""
        if not self.ports:
            return (np.zeros(len(frequencies)),) * 3
        offset, grid = self.ports[port], self.frequency_hz
        phase = np.unwrap(offset.phase_rad) if offset.phase_rad else np.zeros(len(grid))
        return (
            np.interp(frequencies, grid, offset.loss_db),
            np.interp(frequencies, grid, offset.loss_u_db),
            np.interp(frequencies, grid, phase),
        )

    def mismatches(self, config: Config, identities: Mapping[str, str], simulated: bool) -> Iterator[str]:
        """The reasons why this calibration does not apply to a bench, of whose instruments some are known."""
        if self.simulated and not simulated:
            yield "it was made on a simulated bench"
        if self.slope is None and config.uncertainty.attenuator is not None:
            yield "it was made without the attenuator"
        yield from self.other_instruments(identities)
        if "switch" not in config.bench:
            if self.ports:
                yield "it was made with a switch"
            return
        if self.reference_port != config.bench["switch"].settings.reference_port:
            yield f"its reference is port {self.reference_port}"
        yield from (f"it lacks port {cable.port}" for cable in config.cables if cable.port not in self.ports)
        low, high = self.frequency_hz[0], self.frequency_hz[-1]
        if config.frequency_hz[0] < low - 1 or config.frequency_hz[-1] > high + 1:
            yield f"it covers only {format_frequency(low)} to {format_frequency(high)}"

    def other_instruments(self, identities: Mapping[str, str]) -> Iterator[str]:
        """A reason for each of these instruments that is not the one that it measured."""
        if self.slope and (now := receiver_of(identities)) not in ("", self.slope.receiver):
            yield f"its slope is that of the receiver {self.slope.receiver!r}, not {now!r}"
        if self.switch != (switch := identities.get("switch", self.switch)):
            yield f"it was made with the switch {self.switch!r}, not {switch!r}"

    def save(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(self.model_dump_json(exclude_none=True), encoding="utf-8")


def receiver_of(identities: Mapping[str, str]) -> str:
    """The identity of the analyser or the meter; empty if it is not known."""
    return identities.get("vna", identities.get("meter", ""))


def calibration_key(config: Config) -> str:
    """The config's key that calls for a calibration."""
    return "bench.switch.calibration" if "switch" in config.bench else "uncertainty.attenuator"


def calibration_name(config: Config) -> str | None:
    """The file that the config names or implies; None with no switch or attenuator, or if it says "none"."""
    usual = f"{Path(config.name).stem}.calibration.json"
    if "switch" not in config.bench:
        return None if config.uncertainty.attenuator is None else usual
    name: str = config.bench["switch"].settings.calibration or usual
    return None if name == "none" else name


def load_calibration(config: Config) -> Calibration | None:
    if (name := calibration_name(config)) is None:
        return None
    path = config.files(name)
    if not path.is_file():
        raise InputError(f"{calibration_key(config)}: there is no {name}; run `coaxlab calibrate` first")
    try:
        return Calibration.model_validate(json.loads(read_text(path)))
    except (ValidationError, ValueError, RecursionError) as error:
        if isinstance(error, ValidationError) and error.errors()[0]["loc"] == ("format_version",):
            raise InputError(f"{name} is of a version that this coaxlab does not know; upgrade") from None
        reason = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(f"{name} is not a coaxlab calibration: {reason}") from None
