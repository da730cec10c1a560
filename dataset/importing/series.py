"""Several files as one Dataset: which cable each belongs to, and which step."""

import json
from collections import Counter
from dataclasses import replace
from os.path import commonprefix
from typing import Any

import numpy as np

from ..model import POINT_FIELDS, Dataset
from ..run_state import Status
from .source import Part, Source
from .sweeps import on_one_grid
from .times import KEY, sweep_times


def name_cables(parts: list[Part], apart: bool) -> list[Part]:
    """Name the cables that only their files' names identify.

    Files at different temperatures are one cable, and those that share a temperature are several.
    With `apart`, files whose names differ by more than a temperature are several in any case.
    """
    unnamed = [(source, data) for source, data in parts if not source.named]
    _tell_namesakes_apart(unnamed)
    stems = list(dict.fromkeys(source.stem for source, _ in unnamed))
    visits = {(source.stem, _key(celsius)) for source, data in unnamed for celsius in data.setpoint_c}
    levels = Counter(celsius for _, celsius in visits)
    stated = all(source.options.temperature for source, _ in unnamed)
    listed = all(source.listed for source, _ in unnamed)
    series = listed or (None not in levels and set(levels.values()) == {1} and (stated or not apart))
    names = {stem: stem or "cable" for stem in stems}
    if series and len(stems) > 1:
        common = commonprefix(stems).rstrip("_- 0123456789")  # noqa: RUF071 (they are names, not paths)
        names = dict.fromkeys(stems, common if len(common) > 2 else "cable")
        if not stated:
            cause = f'it and the other files were taken for one cable, though the names differ ("{stems[1]}")'
            unnamed[0][0].warn(f"{cause}; --name confirms it, and a manifest can name several")
    return [(source, data if source.named else called(data, names[source.stem])) for source, data in parts]


def called(data: Dataset, name: str) -> Dataset:
    """Several cables that only their ports or traces tell apart each take the name, followed by those."""
    several = len(data.cables) > 1
    return replace(data, cables=tuple(f"{name} {own}".strip() for own in data.cables) if several else (name,))


def _tell_namesakes_apart(parts: list[Part]) -> None:
    """Files of one name and temperature, in different folders, are different cables."""
    folders: dict[tuple[str, float | None], set[str]] = {}
    for source, data in parts:
        if not source.listed:
            folders.setdefault((source.stem, _key(data.setpoint_c[0])), set()).add(source.path.parent.name)
    shared = {stem for (stem, _), names in folders.items() if len(names) > 1}
    for source, _ in parts:
        if source.stem in shared:
            source.stem = f"{source.path.parent.name} {source.stem}".strip()


def _key(celsius: float) -> float | None:
    return None if np.isnan(celsius) else round(float(celsius), 6)


def join(parts: list[Part]) -> Dataset:
    """Steps run from cold to hot, unless a manifest, an export or a second visit gives them an order."""
    if len(parts) == 1:
        return parts[0][1]
    if all(source.position for source, _ in parts):
        parts = sorted(parts, key=lambda part: part[0].position or ())
    sources, datasets = [source for source, _ in parts], on_one_grid(parts)
    cables = list(dict.fromkeys(name for data in datasets for name in data.cables))
    places = _places(sources, datasets)
    steps = list(dict.fromkeys(step for *_, step in places))
    ordered = any(source.listed or source.position or source.stored for source in sources)
    if not ordered and not any(visit for _, visit in steps):
        steps.sort(key=lambda step: np.inf if step[0] is None else step[0])
    shape = (len(cables), len(steps), len(datasets[0].frequency_hz))
    sources[0].check_size(shape[0] * shape[1] * shape[2])
    fields: dict[str, Any] = {}
    setpoints = np.full(len(steps), np.nan)
    stamps = [sweep_times(data) for data in datasets]
    times: list[list[str | None]] = [[None] * len(steps) for _ in cables]
    references: set[int] = set()
    for part, own, step in places:
        data = datasets[part]
        at = (cables.index(data.cables[own[0]]), steps.index(step))
        times[at[0]][at[1]] = stamps[part][own[0]][own[1]]
        if own[1] == data.reference_step:
            references.add(at[1])
        setpoints[at[1]] = data.setpoint_c[own[1]]
        for name in ("temperature_c", "temperature_u_k", "elapsed_s", *POINT_FIELDS):
            if (values := getattr(data, name)) is not None:
                if name not in fields:
                    fields[name] = np.full(
                        shape[: values.ndim], 0 if name == "flags" else np.nan, values.dtype
                    )
                fields[name][at] = values[own]
    if len(references) == 1:
        fields["reference_step"] = references.pop()
    elif [fields.pop(name) for name in ("change_u_db", "phase_change_u_rad") if name in fields]:
        sources[0].warn("the files share no reference step, so the uncertainties of changes were left out")
    if any(map(any, times)):
        fields["provenance"] = {KEY: json.dumps(times)}
    for name, what in (("length_m", "length"), ("velocity_factor", "velocity factor")):
        fields[name] = np.array([_agreed(parts, cable, name, what) for cable in cables])
    ohms = {data.reference_ohm for data in datasets if not np.isnan(data.reference_ohm)}
    if len(ohms) > 1:
        sources[0].warn(f"the files have different reference impedances, {min(ohms):g} and {max(ohms):g} ohm")
    return Dataset.from_arrays(
        cables,
        datasets[0].frequency_hz,
        setpoints,
        reference_ohm=ohms.pop() if len(ohms) == 1 else np.nan,
        simulated=any(data.simulated for data in datasets),
        status=next((data.status for data in datasets if data.status != Status.COMPLETE), "complete"),
        **fields,
    )


def _places(
    sources: list[Source], datasets: list[Dataset]
) -> list[tuple[int, tuple[int, int], tuple[float | None, int]]]:
    """For every sweep: its part, its cable and step in that part, and its temperature and visit."""
    places = []
    taken: set[tuple[str, float | None, int]] = set()
    for part, (source, data) in enumerate(zip(sources, datasets, strict=True)):
        for cable, step in np.ndindex(data.temperature_c.shape):
            name, celsius = data.cables[cable], _key(data.setpoint_c.item(step))
            visit = source.position[0] if source.position else 0
            while (name, celsius, visit) in taken:
                if celsius is None:
                    raise source.error('has no temperature; give --temperature "20 C" for each file in turn')
                visit += 1
            taken.add((name, celsius, visit))
            places.append((part, (cable, step), (celsius, visit)))
    return places


def _agreed(parts: list[Part], cable: str, field: str, what: str) -> float:
    """The one value that a cable's files state. Loss per length cannot join loss of an unknown length."""
    own = [
        (source, getattr(data, field)[data.cables.index(cable)])
        for source, data in parts
        if cable in data.cables
    ]
    known = [(source, float(value)) for source, value in own if not np.isnan(value)]
    for source, value in own if known else ():
        if not np.isclose(value, known[0][1]) and (field == "length_m" or not np.isnan(value)):
            raise source.error(
                f"its {what} is not the {known[0][1]:g} of {known[0][0].path}, so they are no series"
            )
    return known[0][1] if known else np.nan
