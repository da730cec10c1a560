"""The calibration file: how each port of the switch differs from the reference port."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from ...dataset.atomic import replacing
from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.text import read_text
from ...dataset.units import format_frequency
from ..config.model import Config


class PortOffset(BaseModel):
    """A port with a through in the cable's place, against the reference port. By frequency."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    loss_db: list[float]
    loss_u_db: list[float]
    phase_rad: list[float] | None = None


class Calibration(BaseModel):
    """The offsets of a switch's ports, and what they were measured on."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    format: Literal["coaxlab-calibration"] = "coaxlab-calibration"
    format_version: Literal[1] = 1
    utc_s: float
    simulated: bool
    switch: str
    reference_port: int
    frequency_hz: list[float]
    ports: dict[int, PortOffset]

    @model_validator(mode="after")
    def _one_grid(self) -> "Calibration":
        arrays = [array for port in self.ports.values() for _, array in port if array is not None]
        if not self.frequency_hz or any(len(array) != len(self.frequency_hz) for array in arrays):
            raise ValueError("its lists differ in length")
        return self

    def offset(self, port: int, frequencies: Floats) -> tuple[Floats, Floats, Floats]:
        """Loss, its standard uncertainty, and phase."""
        offset, grid = self.ports[port], self.frequency_hz
        phase = np.unwrap(offset.phase_rad) if offset.phase_rad else np.zeros(len(grid))
        return (
            np.interp(frequencies, grid, offset.loss_db),
            np.interp(frequencies, grid, offset.loss_u_db),
            np.interp(frequencies, grid, phase),
        )

    def mismatches(self, config: Config, switch: str, simulated: bool) -> Iterator[str]:
        """The reasons why this calibration does not apply to a bench."""
        if self.simulated and not simulated:
            yield "it was made on a simulated bench"
        if self.switch != switch:
            yield f"it was made with the switch {self.switch!r}, not {switch!r}"
        if self.reference_port != config.bench["switch"].settings.reference_port:
            yield f"its reference is port {self.reference_port}"
        yield from (f"it lacks port {cable.port}" for cable in config.cables if cable.port not in self.ports)
        low, high = self.frequency_hz[0], self.frequency_hz[-1]
        if config.frequency_hz[0] < low - 1 or config.frequency_hz[-1] > high + 1:
            yield f"it covers only {format_frequency(low)} to {format_frequency(high)}"

    def save(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(self.model_dump_json(), encoding="utf-8")


def calibration_name(config: Config) -> str | None:
    """The file that the config names or implies; None without a switch, or if it says "none"."""
    if "switch" not in config.bench:
        return None
    name: str = config.bench["switch"].settings.calibration or f"{Path(config.name).stem}.calibration.json"
    return None if name == "none" else name


def load_calibration(config: Config) -> Calibration | None:
    if (name := calibration_name(config)) is None:
        return None
    path = config.files(name)
    if not path.is_file():
        raise InputError(f"bench.switch.calibration: there is no {name}; run `coaxlab calibrate` first")
    try:
        return Calibration.model_validate(json.loads(read_text(path)))
    except (ValidationError, ValueError, RecursionError) as error:
        reason = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(f"{name} is not a coaxlab calibration: {reason}") from None
