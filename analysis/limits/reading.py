"""Reading a limits file: a table of loss, or TOML with a table for each requirement."""

import hashlib
import math
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...dataset import Dataset, InputError
from ...dataset.errors import problem_list
from ...dataset.importing.reader import load_limits
from ...dataset.schema import unknown
from ...dataset.text import read_bytes, read_text
from ...dataset.units import loss_length, parse_quantity, to_base
from .specification import WHOLE_BAND, Limit, Limits, Spots

_WHERE = ("band", "temperature", "uncertainty")
_CHANGE = ("max", "min", "reference", *_WHERE)
# By kind: the units that its bounds may have, and its keys.
_KINDS = {
    "loss": (("dB",), ("max", "min", "table", "coefficient", *_WHERE)),
    "loss_change": (("dB", "%"), _CHANGE),
    "phase_change": (("deg", *WHOLE_BAND), _CHANGE),
    "delay_change": (WHOLE_BAND, _CHANGE),
    "return_loss": (("dB",), ("min", *_WHERE)),
    "impedance": (("Ω",), ("max", "min", *_WHERE)),
    "tracking": (("deg", *WHOLE_BAND, "dB", "%"), ("max", "reference", *_WHERE)),
}
# By spelling: the unit that it is judged in, and its size in that unit.
_UNITS = {
    **dict.fromkeys(("deg", "°", "º", "degrees"), ("deg", 1.0)),
    **dict.fromkeys(("deg/ghz", "°/ghz"), ("deg/GHz", 1.0)),
    **dict.fromkeys(("ohm", "ohms", "ω"), ("Ω", 1.0)),
    **{"%": ("%", 1.0), "ppm": ("ppm", 1.0), "ps": ("ps", 1.0), "ns": ("ps", 1e3)},
    "rad": ("deg", math.degrees(1)),
}
_AMOUNT = re.compile(r"(?:±|\+/?-)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d.,\s].*)")
_TOML = re.compile(rf"^\s*\[\[?\s*({'|'.join(_KINDS)})\s*\]", re.M)

TableReader = Callable[[Path], Dataset]


def read_limits(path: str | os.PathLike[str], read_table: TableReader = load_limits) -> Limits:
    """Read a limits file. `read_table` reads a table of loss, whether it is that file or is named in it."""
    path, digest = Path(path), hashlib.sha256()

    def counted_in(file: Path) -> Dataset:
        table = read_table(file)
        digest.update(read_bytes(file) if file.is_file() else table.attenuation_db.tobytes())
        return table

    if path.suffix.lower() == ".toml" or (path.suffix.lower() == ".txt" and _TOML.search(read_text(path))):
        digest.update(read_bytes(path))
        limits = _read_toml(path, counted_in)
    else:
        limits = Limits.of(counted_in(path))
    return replace(limits, title=limits.title or path.name, checksum=digest.hexdigest())


def parse_coefficient(text: object) -> float:
    """The fraction for each kelvin, from such as "0.11 %/F"."""
    match = _AMOUNT.fullmatch(str(text).replace("−", "-").strip())
    per = match and re.fullmatch(r"%\s*(?:/|per)\s*(.+)", match[2])
    if not match or not per:
        raise InputError(f'cannot read "{text}" as a coefficient; write it like "0.11 %/F" or "0.2 %/C"')
    percent = float(match[1]) / to_base(1.0, per[1], "temperature difference")
    if not 0 < percent <= 2:
        raise InputError(f'"{text}" is no cable\'s coefficient; most are near "0.2 %/C"')
    return percent / 100


def _read_toml(path: Path, read_table: TableReader) -> Limits:
    # As a word processor leaves it: with no-break spaces, and curly quotes round the values.
    text = re.sub(r'^[^"\n]*$', _straightened, read_text(path).replace("\u00a0", " "), flags=re.M)
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. A value goes in straight quotes, as in max = "0.5 dB"; '
            "a kind of limit that comes twice goes in double brackets, as in [[loss]]"
        ) from None
    problems, limits = [], []
    heading = {key: str(tables.pop(key)) for key in ("title", "rule") if key in tables}
    for kind, given in tables.items():
        if kind not in _KINDS:
            problems.append(f"{kind}: {unknown('kind of limit', kind, [*_KINDS, 'title', 'rule'])}")
            continue
        for number, table in enumerate(given if isinstance(given, list) else [given], 1):
            name = f"{kind}[{number}]" if isinstance(given, list) else kind
            try:
                limits.append(_limit(kind, table, lambda file: read_table(path.parent / file)))
            except InputError as error:
                problems.append(f"{name}: {error}")
    if not problems and not limits:
        raise InputError(f"{path} holds no limit; start one with a line such as [loss]")
    if problems:
        raise InputError(problem_list(str(path), problems))
    return Limits(limits=tuple(limits), **heading)


def _straightened(line: re.Match[str]) -> str:
    return line[0] if "'" in line[0] else re.sub("[“”„]", '"', line[0])


def _limit(kind: str, table: object, read_table: Callable[[str], Dataset]) -> Limit:
    units, keys = _KINDS[kind]
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table: write [{kind}] on a line of its own, and its keys below")
    if strange := [key for key in table if key not in keys]:
        raise InputError(unknown(f'key "{strange[0]}"', strange[0], keys))
    needed = [key for key in ("max", "min", "table") if key in keys]
    if not set(needed) & set(table) or ("table" in table and {"max", "min"} & set(table)):
        raise InputError(f"give {' or '.join(needed)}")
    fields: dict[str, Any] = {}
    found: set[tuple[str, float | None]] = set()
    for key, value in table.items():
        try:
            if key in ("max", "min"):
                fields["most" if key == "max" else "least"] = _bound(value, units, found)
            elif key == "table":
                fields["table"] = read_table(str(value))
                found.add(("dB", None))
            elif key != "uncertainty":
                fields |= _setting(key, value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if len(found) > 1:
        raise InputError("give all its bounds in one unit")
    unit, per_m = found.pop()
    if per_m and kind not in ("loss", "loss_change"):
        raise InputError("it cannot be per length")
    if "uncertainty" in table:
        fields["uncertainty"], *own = _amount(table["uncertainty"], units)
        if own != [unit, None] or fields["uncertainty"] <= 0:
            raise InputError(f"uncertainty: give it above 0, in {unit} for the whole cable")
    return _checked(Limit(kind=kind, unit=unit, per_m=per_m or math.nan, **fields))


def _checked(limit: Limit) -> Limit:
    """A change with only a `max` may go that far either way."""
    most, least = ([v for _, v in b] if isinstance(b, tuple) else [b] for b in (limit.most, limit.least))
    if limit.kind == "return_loss" and min(least) <= 0:
        raise InputError('min: a return loss is positive, so write "20 dB" for an S11 of -20 dB')
    if limit.kind.endswith("_change") and limit.most == math.inf:
        raise InputError("give max; with min as well, the two are the ends of the change allowed")
    if min(most) < 0 and (limit.least == -math.inf or not limit.kind.endswith("_change")):
        raise InputError("max: must not be negative")
    if min(least) > max(most):
        raise InputError("min is above max")
    if limit.table is not None and limit.band_hz:
        raise InputError("band: the table gives the frequencies")
    if limit.table is not None and limit.temperatures_c and math.isfinite(limit.table.setpoint_c[0]):
        raise InputError("temperature: the table states its own")
    curves = [bound for bound in (limit.most, limit.least) if isinstance(bound, tuple)]
    if curves and (limit.band_hz or len({(curve[0][0], curve[-1][0]) for curve in curves}) > 1):
        raise InputError("bounds by frequency take no band, and must start and end together")
    if curves and limit.unit in (*WHOLE_BAND, "Ω"):
        raise InputError(f"a bound in {limit.unit} is one figure for the whole band")
    if limit.least != -math.inf or not limit.kind.endswith(("_change", "tracking")):
        return limit
    mirror = tuple((hz, -v) for hz, v in limit.most) if isinstance(limit.most, tuple) else -limit.most
    return replace(limit, least=mirror)


def _setting(key: str, value: object) -> dict[str, Any]:
    if key == "coefficient":
        return {"coefficient_per_k": parse_coefficient(value)}
    if key == "reference":
        return {"reference_c": parse_quantity(value, "temperature")}
    parts = value if isinstance(value, list) else re.split(r"\bto\b|\.\.|(?<=z)\s*[-–]", str(value))
    values = [parse_quantity(part, "frequency" if key == "band" else "temperature") for part in parts]
    if not values:
        raise InputError("is empty")
    if key == "temperature":
        return {
            "temperatures_c": tuple(sorted(values)),
            "between": isinstance(value, str) and len(values) > 1,
        }
    if len(values) > 2 or not 0 < values[0] <= values[-1]:
        raise InputError(f'cannot use "{value}"; write it like "5 MHz to 1 GHz", starting above 0 Hz')
    return {"band_hz": (values[0], values[-1])}


def _bound(value: object, units: tuple[str, ...], found: set[tuple[str, float | None]]) -> float | Spots:
    """Adds the unit and the length of each figure to `found`."""
    if isinstance(value, Mapping) and value:
        spots = {parse_quantity(hertz, "frequency"): _amount(text, units) for hertz, text in value.items()}
        if len(spots) < len(value) or min(spots) <= 0:
            raise InputError("each frequency must be above 0 Hz, and come once")
        found.update(amount[1:] for amount in spots.values())
        return tuple((hertz, spots[hertz][0]) for hertz in sorted(spots))
    amount = _amount(value, units)
    found.add(amount[1:])
    return amount[0]


def _amount(text: object, units: tuple[str, ...]) -> tuple[float, str, float | None]:
    """The number, its unit, and the metres that it is for."""
    if match := _AMOUNT.fullmatch(str(text).replace("−", "-").replace("–", "-").strip()):
        spelling = re.sub(r"\s", "", match[2].casefold())
        if spelling.startswith("db") and "dB" in units:
            metres = loss_length(match[2])
            return float(match[1]), "dB", metres if math.isfinite(metres) else None
        unit, size = _UNITS.get(spelling, ("", 1.0))
        if unit in units:
            return size * float(match[1]), unit, None
    names = [unit.replace("Ω", "ohm") for unit in units]
    raise InputError(f'cannot read "{text}"; write a number and {" or ".join(names)}, like "1.5 {names[0]}"')
