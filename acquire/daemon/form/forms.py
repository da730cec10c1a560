"""The page's form for a new test, and the submission that it stands for."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, StrictBool

from .... import benches
from ....dataset.errors import InputError
from ....dataset.schema import unknown
from ...storage.exercise import RECORD
from ..inputs.limit_files import gather_limits
from ..inputs.recipes import Lab, Recipe
from ..inputs.submission import Key, Submission, config_of
from ..store import Entry, Store

Text = Annotated[str, Field(max_length=1000)]


class CableForm(BaseModel):
    """As typed. An empty field is left to the recipe."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, str_strip_whitespace=True)

    name: Text = ""
    serial: Text = ""
    lot: Text = ""
    length: Text = ""
    port: Text = ""


class Form(BaseModel):
    """Give one of `recipe`, `like` and `upload`. An upload has its own cables and particulars."""

    model_config = ConfigDict(extra="forbid")

    recipe: Text | None = Field(default=None, description="The `id` of one of the recipes.")
    like: int | None = Field(default=None, description="An earlier run, whose config serves as the recipe.")
    upload: Submission | None = None
    cables: list[CableForm] = Field(default=[], max_length=64)
    test: dict[Text, Text] = Field(default={}, max_length=32, description="The keys of a config's [test].")
    rehearse: StrictBool = Field(default=False, description="On the simulated bench, as fast as it can go.")
    key: Key = None

    def digest(self) -> str:
        """The same for two requests that ask for the same."""
        return hashlib.sha256(repr(self).encode(errors="replace")).hexdigest()


@dataclass(frozen=True)
class Order:
    """A form, as the queue takes it."""

    submission: Submission
    trusted: bool
    """Whether its addresses and alerts are the engineer's, or have passed the checks of a submission."""
    recipe: str | None = None


def order_for(form: Form, lab: Lab, store: Store) -> Order:
    """Raises InputError if it names no recipe. Its fields are checked later, as a config's."""
    if sum(each is not None for each in (form.recipe, form.like, form.upload)) != 1:
        raise InputError("recipe: choose a recipe, an earlier run or a config file")
    if form.upload is not None:
        simulate = form.upload.simulate or lab.simulate or form.rehearse
        speed = None if form.rehearse else form.upload.speed or lab.speed
        return Order(form.upload.model_copy(update={"simulate": simulate, "speed": speed}), False)
    simulate, speed = lab.simulate, lab.speed
    if form.like is not None:
        if (entry := store.entry(form.like)) is None:
            raise InputError(f"recipe: there is no run {form.like}")
        recipe, simulate, speed = _recipe_of(entry, store), entry.simulate or simulate, entry.speed or speed
    elif form.recipe is not None and form.recipe in lab.recipes:
        recipe = lab.recipes[form.recipe]
    else:
        raise InputError(f"recipe: {unknown('recipe', str(form.recipe), lab.recipes)}")
    config, tables = recipe.config, dict(recipe.config.tables)
    tables["cables"] = [_cable(recipe, number, typed) for number, typed in enumerate(form.cables)]
    stated = {**tables.get("test", {}), **{key: text.strip() for key, text in form.test.items()}}
    tables["test"] = {key: text for key, text in stated.items() if text}
    if form.rehearse:
        simulate, speed = True, None
        tables.pop("alerts", None)
    names = [*benches.inputs(config, simulate=True), RECORD]
    files = {name: config.files(name).read_bytes() for name in names if config.files(name).is_file()}
    submission = Submission.model_construct(
        config=tomli_w.dumps(tables),
        name=config.name,
        files=files | dict(recipe.limits.files if recipe.limits else {}),
        limits=recipe.limits.name if recipe.limits else None,
        simulate=simulate,
        speed=speed if simulate else None,
    )
    return Order(submission, True, form.recipe)


def form_of(entry: Entry, lab: Lab, store: Store) -> Form:
    """Filled in as for an earlier run."""
    config = config_of(entry, store)
    cables = [
        CableForm(**{key: str(table[key]) for key in CableForm.model_fields if key in table})
        for table in config.tables["cables"]
    ]
    source: dict[str, Any] = {"recipe": entry.recipe} if entry.recipe in lab.recipes else {"like": entry.id}
    return Form.model_construct(**source, cables=cables, test=dict(config.test))


def _recipe_of(entry: Entry, store: Store) -> Recipe:
    config = config_of(entry, store)
    typed = set(CableForm.model_fields) - {"port"}
    places = tuple({k: v for k, v in one.items() if k not in typed} for one in config.tables["cables"])
    limits = gather_limits(store.folder / entry.limits) if entry.limits else None
    return Recipe(entry.name, "", config, places, limits=limits)


def _cable(recipe: Recipe, number: int, typed: CableForm) -> dict[str, Any]:
    fields: dict[str, Any] = {key: text for key, text in typed if text}
    if typed.port.isascii() and typed.port.isdigit() and len(typed.port) < 10:
        fields["port"] = int(typed.port)
    place: Mapping[str, Any] = next(
        (place for place in recipe.places if "port" in place and place["port"] == fields.get("port")), {}
    )
    if not place and number < len(recipe.places) and "port" not in recipe.places[number]:
        place = recipe.places[number]
    return {**place, **recipe.cable, **fields}
