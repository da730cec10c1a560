"""What a user says about files that do not say it themselves."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..units import loss_length, parse_quantity, to_base

_CHOICES = {"values": ("loss", "gain", "ratio"), "decimal": ("point", "comma")}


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
    ports: str | None = None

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
        elif name == "ports":
            stated_ports(self)
        elif name == "length" and parse_quantity(value, "length") <= 0:
            raise InputError("a length must be above 0")
        elif name == "temperature" and min(stated_temperatures(self)) < -273.15:
            raise InputError("that is below absolute zero")


def stated_ports(options: ReadOptions) -> list[tuple[int, int]]:
    """Each cable's near and far port. With `one_port`, the two are the same."""
    if not options.ports:
        return []
    ports = [int(number) for number in re.findall(r"\d{1,4}", options.ports)]
    pairs = list(
        zip(ports, ports, strict=True) if options.one_port else zip(ports[::2], ports[1::2], strict=False)
    )
    if not re.fullmatch(r"[\d\s,;:-]+", options.ports) or not ports or 0 in ports:
        raise InputError('write it like "1-2,3-4", or with --one-port like "3"')
    if options.one_port and "-" in options.ports:
        raise InputError('with --one-port, a cable has one port; write it like "3"')
    if not options.one_port and (len(ports) % 2 or any(near == far for near, far in pairs)):
        raise InputError('a cable joins two ports; write it like "1-2,3-4"')
    return list(dict.fromkeys(pairs))


def units_differ(own: str | None, told: str | None, kind: str) -> bool:
    """Whether a file and a flag each name a unit, and not the same one."""
    return bool(own and told and to_base(1.0, own, kind) != to_base(1.0, told, kind))


def temperature_texts(options: ReadOptions) -> Sequence[str]:
    """Whether one was given, or several."""
    return [options.temperature] if isinstance(options.temperature, str) else options.temperature


def stated_temperatures(options: ReadOptions) -> list[float]:
    """In °C. A bare number takes `temperature_unit`."""
    texts, unit = temperature_texts(options), options.temperature_unit or ""
    return [parse_quantity(text + unit if text[-1:].isdigit() else text, "temperature") for text in texts]
