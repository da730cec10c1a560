"""The bench and the recipes that a daemon is started with. The lab's engineer writes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from .... import benches
from ....dataset.errors import InputError, problem_list
from ....dataset.schema import unknown
from ....dataset.text import read_text
from ...config.loading import parse_config, parse_toml
from ...config.model import Config
from .limit_files import LimitFiles, gather_limits

_REPLACED = ("schedule", "sweep")
_MERGED = ("test", "uncertainty", "recovery", "simulation")
_TEXTS = ("title", "description", "limits")
_OF_THE_PORT = ("port", "sensor", "simulate")


@dataclass(frozen=True)
class Recipe:
    """A test that lacks only its cables and its particulars."""

    title: str
    description: str
    config: Config
    """With the bench file's cables as stand-ins."""
    places: tuple[Mapping[str, Any], ...]
    """For each of those, the keys that a cable in its place takes on."""
    cable: Mapping[str, Any] = field(default_factory=dict)
    """The keys that every cable has, unless the form gives them."""
    limits: LimitFiles | None = None


@dataclass(frozen=True)
class Lab:
    """A daemon with no bench file has no recipes, and takes only whole configs."""

    path: Path | None = None
    bench: Config | None = None
    recipes: Mapping[str, Recipe] = field(default_factory=dict)
    """By the name of the file, without its suffix."""
    simulate: bool = False
    speed: float | None = None


def read_lab(
    bench_path: Path | None, folder: Path | None, *, simulate: bool = False, speed: float | None = None
) -> Lab:
    """Raises InputError with the problems of every file. With no `folder`, the bench is its own recipe."""
    if bench_path is None:
        if folder is not None or simulate or speed is not None:
            raise InputError("--recipes, --simulate and --speed need --bench")
        return Lab()
    if speed is not None and not simulate:
        raise InputError("--speed needs --simulate: a real cable cannot be hurried")
    bench, recipes, problems = benches.read_config(bench_path, simulate=simulate), {}, []
    if folder is None:
        recipes[bench_path.stem] = _recipe(bench, bench_path, {}, simulate)
    elif not (paths := [p for p in sorted(folder.glob("*.toml")) if p.resolve() != bench_path.resolve()]):
        raise InputError(f"{folder} holds no recipe: each is a file whose name ends in .toml")
    else:
        for path in paths:
            try:
                recipes[path.stem] = _recipe(bench, path, parse_toml(read_text(path), path.name), simulate)
            except InputError as error:
                problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return Lab(bench_path.resolve(), bench, recipes, simulate, speed)


def _recipe(bench: Config, path: Path, given: Mapping[str, Any], simulate: bool) -> Recipe:
    known = dict.fromkeys(_TEXTS, str) | dict.fromkeys((*_REPLACED, *_MERGED, "cable"), dict)
    problems = [f"{key}: {unknown('key', key, known)}" for key in given if key not in known]
    problems += [
        f"{key}: must be {'text' if kind is str else 'a table'}"
        for key, kind in known.items()
        if not isinstance(given.get(key, kind()), kind)
    ]
    if problems:
        raise InputError(problem_list(path.name, problems))
    cable = given.get("cable", {})
    if own := sorted({"name", "port", "sensor", "serial"} & set(cable)):
        raise InputError(
            problem_list(path.name, [f"cable.{key}: differs by cable; remove it" for key in own])
        )
    tables = dict(bench.tables) | {key: given[key] for key in _REPLACED if key in given}
    tables |= {key: {**tables.get(key, {}), **given[key]} for key in _MERGED if key in given}
    places = tuple({key: one[key] for key in _OF_THE_PORT if key in one} for one in tables["cables"])
    tables["cables"] = [{**one, **cable} for one in tables["cables"]]
    config = parse_config(tomli_w.dumps(tables), path.name, bench.files, benches.checks(simulate=simulate))
    limits = gather_limits(path.parent / given["limits"]) if "limits" in given else None
    return Recipe(given.get("title", path.stem), given.get("description", ""), config, places, cable, limits)
