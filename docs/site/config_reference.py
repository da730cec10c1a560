"""The config reference, from the pydantic tables and the docstring under each of their fields.

Run as a script, it prints the reference as plain text: all of it, or the tables and keys that are named.
"""

import ast
import inspect
import json
import re
import sys
import textwrap
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Annotated, Literal, get_args, get_origin, get_type_hints

from pydantic import BaseModel, BeforeValidator

from coaxlab.acquire.config.loading import ROLES
from coaxlab.acquire.config.model import Config
from coaxlab.cli.streams import allow_any_letter
from coaxlab.dataset.units import _KINDS as QUANTITIES
from coaxlab.drivers.instrument import Options
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.simulators.world.cable_settings import SimulatedCable
from coaxlab.simulators.world.faults import KINDS, FaultSettings
from coaxlab.simulators.world.scenario import Simulation

PLAIN = {bool: "true or false", int: "whole number", float: "number", str: "text", date: "date"}
BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
WIDTH = 100


def run_tables():
    """The tables that a run reads, by their headings."""
    found = {}
    for name, hint in get_type_hints(Config).items():
        if name == "bench":
            found |= {f"[bench.{role}]": model for role, (_, model) in ROLES.items()}
        for model in _models(hint):
            found[f"[[{name}]]" if get_origin(hint) is tuple else f"[{name}]"] = model
    return _with_inner(found)


def simulation_tables():
    tables = {"[cables.simulate]": SimulatedCable, "[simulation]": Simulation}
    return _with_inner(tables | {"[[simulation.faults]]": FaultSettings})


def driver_tables():
    return _with_inner({name: find_driver(name).options_type for name in BUILT_IN})


def _models(hint):
    if get_origin(hint) is None and inspect.isclass(hint) and issubclass(hint, BaseModel):
        yield hint
    for inner in get_args(hint):
        yield from _models(inner)


def _with_inner(tables):
    """Each table, followed by the tables inside it."""
    found = {}
    for heading, model in tables.items():
        found[heading] = model
        for key, field in model.model_fields.items():
            name = f"{heading.strip('[]')}.{key}"
            if heading.startswith("["):
                name = f"[[{name}]]" if get_origin(field.annotation) is tuple else f"[{name}]"
            for inner in _models(field.annotation):
                found |= _with_inner({name: inner})
    return found


@cache
def _docstrings(model):
    body = ast.parse(textwrap.dedent(inspect.getsource(model))).body[0].body
    return {
        field.target.id: " ".join(text.value.value.split())
        for field, text in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def meaning(model, key):
    """The docstring under a key's field, here or in a base class; "" if it has none."""
    owners = (base for base in model.__mro__ if key in getattr(base, "model_fields", ()))
    return next(filter(None, (_docstrings(base).get(key) for base in owners)), "")


def _quantity(hint):
    """The kind of quantity, such as "time", that `quantity()` marked anywhere in this type."""
    if isinstance(hint, BeforeValidator) and inspect.isfunction(hint.func):
        return inspect.getclosurevars(hint.func).nonlocals.get("kind")
    return next(filter(None, map(_quantity, get_args(hint))), None)


def _kind(hint):
    origin, inner = get_origin(hint), [each for each in get_args(hint) if each is not type(None)]
    if origin is Annotated:
        return next(filter(None, map(_quantity, inner[1:])), None) or _kind(inner[0])
    if origin is Literal:
        return " or ".join(f"`{json.dumps(choice)}`" for choice in inner)
    if origin in (tuple, list, set, frozenset):
        count = f" of {len(inner)}" if origin is tuple and ... not in inner else ""
        return f"list{count}: {_kind(inner[0])}"
    if inner and origin is not dict:
        return " or ".join(dict.fromkeys(map(_kind, inner)))
    return PLAIN.get(hint, "table")


def written(value, quantity=None):
    """A value as a config would write it: a quantity in the unit that needs the fewest digits."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(written(each, quantity) for each in value)}]"
    if quantity is None or isinstance(value, str):
        return json.dumps(value, ensure_ascii=False, default=str)
    units = QUANTITIES[quantity][1]
    choices = [(f"{value / scale - offset:.10g}", unit) for unit, (scale, offset) in units.items()]
    number, unit = min(choices, key=lambda c: ("e" in c[0], len(c[0]), units[c[1]] != (1, 0)))
    return f'"{number} {unit}"'


def _row(model, key):
    field = model.model_fields[key]
    hint = Annotated[field.annotation, None, *field.metadata]
    quantity, kind = _quantity(hint), _kind(hint)
    bounds = {name: getattr(rule, name) for rule in field.metadata for name in BOUNDS if hasattr(rule, name)}
    if "gt" in bounds and bounds.get("ge") == bounds["gt"]:
        del bounds["ge"]
    for name in filter(bounds.__contains__, BOUNDS):
        kind += f", {BOUNDS[name]} " + written(bounds[name], quantity if bounds[name] else None).strip('"')
    if field.is_required():
        default = "required"
    elif field.default_factory or field.default is None or isinstance(field.default, BaseModel):
        default = ""
    else:
        default = f"`{written(field.default, quantity)}`"
    cells = (f"`{field.alias or key}`", kind, default, meaning(model, key))
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _keys(model, keys):
    rows = "".join(_row(model, key) for key in keys)
    return f"| Key | Kind | Default | Meaning |\n|---|---|---|---|\n{rows}\n" if rows else ""


def _section(heading, model):
    return f"## `{heading}`\n\n{inspect.cleandoc(model.__doc__ or '')}\n\n{_keys(model, model.model_fields)}"


def tables():
    return "".join(_section(heading, model) for heading, model in run_tables().items())


def drivers():
    text, first_with = f"### Every driver\n\n{_keys(Options, Options.model_fields)}", {}
    for name, model in driver_tables().items():
        if name not in BUILT_IN:
            text += "##" + _section(name, model)
            continue
        roles = [
            f"`[bench.{key}]`" for key, (role, _) in ROLES.items() if issubclass(find_driver(name), role)
        ]
        shared = Options.model_fields
        own = [
            key
            for key, field in model.model_fields.items()
            if key not in shared or field.default != shared[key].default
        ]
        if not (keys := _keys(model, own)):
            keys = "It has no keys of its own.\n\n"
        elif first_with.setdefault(keys, name) != name:
            keys = f"It has the same keys as `{first_with[keys]}`.\n\n"
        text += f"### `{name}`\n\nFor {' or '.join(roles)}.\n\n{keys}"
    return text


def simulation():
    text = "".join(_section(heading, model) for heading, model in simulation_tables().items())
    text += "## Kinds of fault\n\n| `kind` | Befalls | Which then | Default `size` |\n|---|---|---|---|\n"
    for name, kind in KINDS.items():
        targets = ", ".join(f"`{target}`" for target in kind.targets) or "a cable, by name"
        size = f"`{written(kind.size[1], kind.size[0])}`" if kind.size else ""
        text += f"| `{name}` | {targets} | {kind.effect} | {size} |\n"
    return text


def units():
    rows = (f'| {kind} | {", ".join(names)} | `"{like}"` |\n' for kind, (like, names) in QUANTITIES.items())
    return "| Kind | Units | Example |\n|---|---|---|\n" + "".join(rows)


def plain_text(names=()):
    """The tables that have one of these names in their heading, and the keys that have one of them."""
    whole = f"{tables()}{drivers()}## Units\n\n{units()}\n{simulation()}"
    wanted, parts = {name.lower() for name in names}, []
    for section in re.split(r"^#+ ", whole, flags=re.M)[1:]:
        heading, *lines = filter(None, section.replace("`", "").replace("**", "").splitlines())
        rows = [re.split(r" (?<!\\)\| ", line[2:-2]) for line in lines if line.startswith("| ")]
        if wanted and not wanted & {heading.lower().strip("[]"), *re.findall(r"\w+", heading.lower())}:
            rows[1:] = [row for row in rows[1:] if row[0] in wanted]
            if not rows[1:]:
                continue
        prose = [textwrap.fill(line, WIDTH) for line in lines if not line.startswith("|")]
        parts += [f"{heading}\n{'=' * len(heading)}", *prose, *(_entry(rows[0], row) for row in rows[1:])]
    return "\n\n".join(parts)


def _entry(titles, row):
    cells = [f"{title}: {cell}" for title, cell in zip(titles[1:], row[1:], strict=True) if cell]
    indented = (
        textwrap.fill(cell, WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 6) for cell in cells
    )
    return "\n".join([row[0], *indented])


if __name__ == "__main__":
    allow_any_letter()
    if not (found := plain_text(sys.argv[1:])):
        sys.exit(f"No table or key is called {' or '.join(sys.argv[1:])}. Give no name, to see them all.")
    print(found)
