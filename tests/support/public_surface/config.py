"""The config's keys. Nothing public lists them, so the models are found by name in whatever module."""

import sys
import typing

from pydantic import BaseModel

from coaxlab.drivers.registry import driver_names, find_driver
from support.configs import SHORT, make_config


def keys():
    config = make_config(SHORT)  # which also imports every module that reads a config
    tables = {
        name: getattr(config, name) for name in ("schedule", "sweep", "recovery", "uncertainty", "alerts")
    }
    models = {name: type(table) for name, table in tables.items()} | {
        "cables": type(config.cables[0]),
        "cables.simulate": _model_with("table", "geometry", "time_constant"),
        "simulation": _model_with("seed", "served", "chamber_unit"),
        "simulation.faults": _model_with("at", "instrument", "kind"),
    }
    surface = {f"[{name}]": _keys(model) for name, model in models.items()}
    for name, (role, model) in _table("ROLES", "chamber").items():
        surface[f"[bench.{name}]"] = _keys(model)
        for driver in driver_names():
            if issubclass(found := find_driver(driver) or object, role):
                surface[f"[bench.{name}] driver {driver}"] = _keys(found.options_type)
    for kind, (targets, size, *_) in _table("KINDS", "runaway").items():
        statements = [f"befalls {target}" for target in targets or ["a cable"]]
        surface[f"fault {kind}"] = statements + ([f"takes a size in {size[0]}"] if size else [])
    return surface


def _keys(model, prefix=""):
    statements = []
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        statements += [f"takes {key}"] + [f"requires {key}"] * (field.is_required() and not prefix)
        statements += _values(field.annotation, key)
    return statements


def _values(hint, key):
    if typing.get_origin(hint) is typing.Literal:
        return [f"takes {key} = {value!r}" for value in typing.get_args(hint)]
    if _is_model(hint):
        return _keys(hint, f"{key}.")
    return [statement for inner in typing.get_args(hint) for statement in _values(inner, key)]


def _is_model(value):
    return isinstance(value, type) and not typing.get_origin(value) and issubclass(value, BaseModel)


def _globals():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("coaxlab.")]
    return [item for module in modules for item in vars(module).items()]


def _model_with(*fields):
    found = [value for _, value in _globals() if _is_model(value) and set(fields) <= set(value.model_fields)]
    assert found, f"no config table has the keys {fields}"
    return found[0]


def _table(name, key):
    found = [value for each, value in _globals() if each == name and isinstance(value, dict) and key in value]
    assert found, f"no module has a {name} that holds {key}"
    return found[0]
