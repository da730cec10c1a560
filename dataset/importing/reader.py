"""The one way in for data files."""

import json
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import run_folder
from ..errors import InputError
from ..model import Condenser, Dataset
from ..progress import counting, working
from ..units import parse_quantity, to_base
from .formats import read_file
from .manifest import MOST_FILES
from .names import temperatures_in_names
from .options import ReadOptions, stated_temperatures, temperature_texts
from .series import called, join, name_cables
from .source import Part, Source
from .through import less_through
from .times import KEY
from .touchstone.syntax import SUFFIX
from .warnings import warn_of_oddities

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_MANIFEST = "manifest.csv"


def load(path: Paths, options: ReadOptions | None = None) -> Dataset:
    """Read a run, an HDF5 file, a table, a Touchstone file or a manifest; or a list of them as one series.

    What is ambiguous raises InputError. Warnings are logged, and kept in `provenance["warnings"]`.
    """
    dataset = load_quietly(path, options)
    for warning in dataset.provenance.get("warnings", "").splitlines():
        logging.getLogger(__name__).warning("warning: %s", warning)
    return dataset


def load_quietly(path: Paths, options: ReadOptions | None = None) -> Dataset:
    """As `load`, but logging nothing."""
    parts = _read_all(path, options or ReadOptions())
    for source, data in parts if len(parts) > 1 else ():
        if not source.named and np.isnan(data.setpoint_c).all():
            raise source.error(
                'no temperature is in the file or its name; give --temperature "20 C" once or for each '
                "file in turn, or --temperature-unit for bare numbers in the names, or use a manifest"
            )
    return _finish(name_cables(parts, apart=False))


def load_each(
    paths: Paths, options: ReadOptions | None = None, condense: Condenser | None = None
) -> list[Dataset]:
    """As `load_quietly`, but only sweeps of one cable at stated temperatures are joined."""
    groups: dict[object, list[Part]] = {}
    every = _read_all(paths, options or ReadOptions(), condense=condense)
    for index, (source, data) in enumerate(name_cables(every, apart=True)):
        sweep = data.temperature_c.size == 1 and np.isfinite(data.setpoint_c[0]) and not source.stored
        groups.setdefault(data.cables if sweep or source.listed else index, []).append((source, data))
    return [_finish(parts) for parts in groups.values()]


def load_alone(path: Path, *, limits: bool = False) -> Dataset:
    """As `load_quietly`, but opening no other file: for an upload, or one that a run keeps a copy of."""
    try:
        return _finish(name_cables(_read_all(path, ReadOptions(), alone=True, limits=limits), apart=False))
    except InputError as error:
        if not re.search(r" --[a-z]", str(error)):
            raise
        cause = f"{error} (flags do not reach this file: give them to `coaxlab import`, and name its result)"
        raise InputError(cause) from None


def load_limits(path: Path, options: ReadOptions | None = None) -> Dataset:
    """As `load_quietly`, but where a table has both typical and maximum losses, taking the maximum."""
    return _finish(name_cables(_read_all(path, options or ReadOptions(), limits=True), apart=False))


def read_sweeps(paths: Paths, options: ReadOptions) -> list[Part]:
    """Each file by itself, with no temperature taken from its name."""
    return _read_all(paths, options, by_name=False)


def _read_all(
    paths: Paths, options: ReadOptions, *, alone: bool = False, by_name: bool = True, **purpose: Any
) -> list[Part]:
    """`purpose` holds further fields of each file's Source."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = [file for path in given for file in ([Path(path)] if alone else _files_in(Path(path)))]
    if options.through and len(files) > 1:  # *.s2p takes in the through as well
        files = [file for file in files if os.path.realpath(file) != os.path.realpath(options.through)]
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"give from 1 to {MOST_FILES:,} files")
    texts = temperature_texts(options)
    if len(texts) not in (0, 1, len(files)):
        raise InputError(
            f"{len(texts)} temperatures for {len(files)} files; give --temperature once, or for each"
        )
    parts: list[Part] = []
    points = 0
    with working("reading the files" if files[1:] else "reading the file", len(files)):
        for index, file in enumerate(counting(files)):
            own = replace(options, temperature=texts[index]) if len(texts) > 1 else options
            parts += (read := _read(Source(file, own, alone=alone, **purpose)))
            points += sum(data.flags.size for source, data in read if not source.stored)
            parts[-1][0].check_size(points)
    _read_names([source for source, data in parts if by_name and _lacks_temperature(source, data)])
    throughs: dict[Path, Part] = {}
    for index, (source, data) in enumerate(parts):
        cables, data = data.cables, _as_stated(source, data)
        if source.options.through:
            if (path := Path(source.options.through)) not in throughs:
                throughs[path] = _read_through(path, options)
            # Leads on several pairs of ports are matched by those, and not by the name that was given.
            less = less_through((source, replace(data, cables=cables)), throughs[path])
            data = replace(less, cables=data.cables)
        if source.options.through or not source.stored:
            warn_of_oddities(data, source)
        parts[index] = (source, data)
    return parts


def _files_in(path: Path) -> list[Path]:
    """A folder stands for its run, its manifest or its Touchstone files."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return [path]
    for name in (run_folder.RESULT, _MANIFEST):
        if (path / name).exists():
            return [path / name]
    if not (files := touchstone_files(path)):
        raise InputError(f"{path} holds no {run_folder.RESULT}, {_MANIFEST} or Touchstone file")
    return files


def touchstone_files(folder: Path) -> list[Path]:
    """By their extensions, without hidden ones."""
    return sorted(file for file in folder.iterdir() if SUFFIX.fullmatch(file.suffix) and file.name[0] != ".")


def _read(source: Source) -> list[Part]:
    result = read_file(source)
    if isinstance(result, Dataset):
        source.stem = source.path.stem
        if source.stamp and len(result.setpoint_c) == 1 and not source.position:
            result = replace(result, provenance={KEY: json.dumps([[source.stamp]] * len(result.cables))})
        return [(source, result)]
    parts: list[Part] = []
    points = 0
    with working("listed files", len(result)):
        for entry in counting(result):
            parts += (read := _read(entry))
            source.check_size(points := points + sum(data.flags.size for _, data in read))
    return parts


def _lacks_temperature(source: Source, data: Dataset) -> bool:
    own = source.stored or source.position or source.options.temperature or source.celsius is not None
    return not own and bool(np.isnan(data.setpoint_c).all())


def _read_names(sources: list[Source]) -> None:
    """A series in doubt is refused. A lone file can do without its temperature."""
    try:
        found = temperatures_in_names(sources) if sources else None
    except InputError as doubt:
        if len(sources) > 1:
            raise
        sources[0].warnings.append(f"{doubt} (the temperature was left unknown)")
        return
    for source, named in zip(sources, found or (), strict=False):
        source.celsius, source.stem = named.celsius, named.rest
        source.understood.append("temperature from the name")
        if len(sources) == 1:
            source.warn(
                f"its name was taken to mean {source.in_words(named.celsius)}; --temperature overrides it"
            )


def _as_stated(source: Source, data: Dataset) -> Dataset:
    """Add what the flags, the manifest or the name say to what the file does."""
    options = source.options
    celsius = next(iter(stated_temperatures(options)), source.celsius)
    if celsius is not None:
        if len(data.setpoint_c) > 1 or abs(data.setpoint_c[0] - celsius) > 0.05:
            raise source.error(
                "states its own temperatures, so none can be given with --temperature or a manifest"
            )
        if options.temperature and not source.listed:
            source.degrees = (
                re.sub(r".*[\d.]", "", "".join(options.temperature)).strip() or options.temperature_unit
            )
        measured = np.where(np.isnan(data.temperature_c), celsius, data.temperature_c)
        data = replace(data, setpoint_c=np.array([celsius]), temperature_c=measured)
    if options.length:
        metres = parse_quantity(options.length, "length")
        if (wrong := abs(data.length_m / metres - 1) > 1e-3).any():
            raise source.error(
                f"its loss is for {data.length_m[wrong][0]:g} m, so --length cannot say otherwise"
            )
        data = replace(data, length_m=np.full(len(data.cables), metres))
    if options.name:
        if len(data.cables) > 1 and source.named:
            raise source.error("holds several cables, so --name cannot name them")
        data, source.named = called(data, options.name), True
    return data


def _read_through(path: Path, options: ReadOptions) -> Part:
    """One file, or a folder or manifest with a sweep for each temperature."""
    options = replace(options, through=None, temperature=(), name=None, length=None)
    parts = [part for file in _files_in(path) for part in _read(Source(file, options, leads=True))]
    if len(parts) > 1:
        _read_names([source for source, data in parts if _lacks_temperature(source, data)])
        parts = [(source, called(_as_stated(source, data), "")) for source, data in parts]
    through = join(parts)
    return Source(path, options, warnings=[line for source, _ in parts for line in source.warnings]), through


def _finish(parts: list[Part]) -> Dataset:
    dataset = join(parts)
    provenance = dict(dataset.provenance)
    for key, lines in (
        (
            "source",
            [_description(source, data) for source, data in parts if source.understood or len(parts) > 1],
        ),
        ("warnings", [warning for source, _ in parts for warning in source.warnings]),
    ):
        earlier = [line for _, data in parts for line in data.provenance.get(key, "").splitlines()]
        if earlier or lines:
            provenance[key] = "\n".join(dict.fromkeys(earlier + lines))
    units = {_degrees(source) or data.provenance.get("temperature_unit") for source, data in parts} - {None}
    if len(units) == 1:
        provenance["temperature_unit"] = str(units.pop())
    return replace(dataset, provenance=provenance)


def _degrees(source: Source) -> str | None:
    zero = to_base(0.0, source.degrees, "temperature") if source.degrees else None
    return next((unit for unit in "FCK" if to_base(0.0, unit, "temperature") == zero), None)


def _description(source: Source, data: Dataset) -> str:
    facts = list(source.understood)
    if len(data.setpoint_c) == 1 and np.isfinite(celsius := data.setpoint_c[0]):
        facts.insert(0, f"{source.in_words(celsius)}, {celsius + 273.15:.1f} K")
    return f"{source.place()}: {'; '.join([', '.join(data.cables), *facts])}"
