"""The exported names, with their arguments, fields and methods."""

import dataclasses
import enum
import inspect
import typing
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module

from pydantic import BaseModel

PACKAGES = ("coaxlab.dataset", "coaxlab.analysis", "coaxlab.analysis.report", "coaxlab.drivers")
EMULATOR_BASES = {
    "coaxlab.simulators.emulator": ("Emulator", "TextEmulator", "RegisterEmulator", "ModbusRefusal"),
    "coaxlab.simulators.scpi": ("ScpiEmulator", "ScpiError", "command", "number", "choice", "boolean"),
}
_SPECIAL = ("__call__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__")


def exports():
    names = {package: import_module(package).__all__ for package in PACKAGES} | EMULATOR_BASES
    exported = {
        f"{module}.{name}": getattr(import_module(module), name)
        for module in names
        for name in names[module]
        if hasattr(import_module(module), name)
    }
    classes = {name: value for name, value in exported.items() if inspect.isclass(value)}
    surface = {}
    for name, value in exported.items():
        if name in classes:
            surface |= _class(name, value, classes)
        elif inspect.isroutine(value):
            surface[name] = signature(value) + _result(value)
        elif isinstance(value, Mapping | tuple | list | frozenset):
            surface[name] = sorted(f"holds {_shown(item)}" for item in value)
        else:
            surface[name] = [f"equals {value!r}"] if isinstance(value, int | float | str) else []
    return surface


def signature(function):
    statements = []
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            statements.append(f"takes any {each.kind.description} arguments")
            continue
        ways = {
            each.POSITIONAL_ONLY: [f"at {position}"],
            each.POSITIONAL_OR_KEYWORD: [f"at {position}", "by name"],
            each.KEYWORD_ONLY: ["by name"],
        }
        statements += [f"takes {each.name} {way}" for way in ways[each.kind]]
        optional = each.default is not each.empty
        statements.append(
            f"defaults {each.name} to {_shown(each.default)}" if optional else f"requires {each.name}"
        )
    return statements


def _class(name, cls, classes):
    bases = [other for other, base in classes.items() if base is not cls and base in cls.__mro__]
    bases += [base.__name__ for base in cls.__mro__[:-1] if base.__module__ == "builtins"]
    own = [f"derives from {base}" for base in bases]
    own += [f"requires the method {method}" for method in sorted(getattr(cls, "__abstractmethods__", ()))]
    surface = {name: own}
    if issubclass(cls, enum.Enum):
        own += [f"has {key} = {member.value!r}" for key, member in cls.__members__.items()]
    elif issubclass(cls, BaseModel):  # whose own signature changes once it has been used
        own += signature(cls.__init__)
        own += [f"requires {key}" for key, field in cls.model_fields.items() if field.is_required()]
    elif inspect.isfunction(cls.__init__):
        own += signature(cls)
    hints = _hints(cls)
    for member in _members(cls):
        value = getattr(cls, member, None)
        if inspect.isroutine(value):
            surface[f"{name}.{member}"] = signature(value) + _result(value)
        else:
            own.append(f"has {member}")
            own += [f"has {member}.{part}" for part in _parts(hints.get(member))]
    return surface


def _members(cls):
    """Fields, properties and methods, apart from those that another library's base class brings."""
    names = set()
    for base in filter(_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names if name in _SPECIAL or not name.startswith(("_", "model_")))


def _result(function):
    return [f"gives {part}" for part in _parts(_hints(function).get("return"))]


def _parts(hint):
    """The members of the records in a type, which a caller gets whether or not they are exported."""
    if dataclasses.is_dataclass(hint) and _ours(hint):
        return _members(hint)
    return [part for inner in typing.get_args(hint) for part in _parts(inner)]


def _hints(thing):
    with suppress(NameError, TypeError):  # a name that is imported only for the type checker
        return typing.get_type_hints(thing)
    return {}


def _ours(cls):
    return cls.__module__.startswith("coaxlab")


def _shown(value):
    plain = value is None or isinstance(value, int | float | str | bytes | tuple)
    return repr(value) if plain else "an object"
