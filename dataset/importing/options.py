"""What a user says about files that do not say it themselves."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..units import loss_length, parse_quantity, to_base

_CHOICES = {"values": ("loss", "gain"), "decimal": ("point", "comma")}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file leaves in doubt. Each field is the flag of that name (docs/reference/import-formats.md)."""

    frequency_unit: str | None = None
    temperature: str | Sequence[str] = ()
    temperature_unit: str | None = None
    loss_unit: str | None = None
    phase_unit: str | None = None
    values: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: str | None = None
    sheet: str | None = None
    option_line: str | None = None
    one_port: bool = False
    name: str | None = None
    length: str | None = None
    through: str | os.PathLike[str] | None = None
    resample: bool = False

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            try:
                if value:
                    self._check(name, value)
            except InputError as error:
                raise InputError(f"cannot use --{name.replace('_', '-')}: {error}") from None

    def _check(self, name: str, value: str) -> None:
        if name in _CHOICES and value not in _CHOICES[name]:
            raise InputError(f'"{value}" is neither {" nor ".join(_CHOICES[name])}')
        if name == "loss_unit":
            loss_length(value)
        elif name.endswith("_unit"):
            to_base(1.0, value, name.removesuffix("_unit"))
        elif name == "length" and parse_quantity(value, "length") <= 0:
            raise InputError("a length must be above 0")
        elif name == "temperature" and min(stated_temperatures(self)) < -273.15:
            raise InputError("that is below absolute zero")


def stated_temperatures(options: ReadOptions) -> list[float]:
    """In °C. A bare number takes `temperature_unit`."""
    texts = [options.temperature] if isinstance(options.temperature, str) else options.temperature
    unit = options.temperature_unit or ""
    return [parse_quantity(text + unit if text[-1:].isdigit() else text, "temperature") for text in texts]
