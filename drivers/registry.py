"""Drivers by the name that a config uses."""

import inspect
from importlib import import_module, metadata
from typing import Any

from .instrument import Instrument

ENTRY_POINT_GROUP = "coaxlab.drivers"

_BY_FOLDER = {
    "generators": ("scpi-generator", "hp-8657b"),
    "meters": ("keysight-meter", "rs-nrp", "hp-437b", "analog-log-meter"),
    "switches": ("minicircuits-switch", "scpi-switch"),
    "vnas": (
        "keysight-ena",
        "keysight-pna",
        "keysight-fieldfox",
        "rs-znb",
        "copper-mountain",
        "librevna",
        "nanovna",
    ),
    "chambers": ("watlow-f4t", "watlow-f4", "espec", "weiss", "thermotron", "spirale", "binder", "manual"),
    "thermometers": ("keysight-daq", "keithley-daq", "lakeshore", "scpi-thermometer", "serial-thermometer"),
}
NO_CONTROLLER = "manual"
"""The chamber driver that talks to nothing."""
BUILT_IN = {
    name: f".{folder}.{name.replace('-', '_')}" for folder, names in _BY_FOLDER.items() for name in names
}
"""Each driver's module. It holds a DRIVER here, and an EMULATOR under simulators/instruments."""


class BrokenPlugin(Exception):
    """Another package's entry point cannot be used. The message says which, and why."""


def load_plugin(group: str, name: str, base: type) -> Any:
    """The subclass of `base` that an installed package offers under this name, or None."""
    entries = {entry.value: entry for entry in metadata.entry_points(group=group, name=name)}
    if len(entries) > 1:
        raise BrokenPlugin(
            f'several packages offer "{name}": {", ".join(sorted(entries))}; remove all but one'
        )
    for value, entry in entries.items():
        plugin = f'the plugin "{name}" ({value})'
        try:
            loaded = entry.load()
        except (Exception, SystemExit) as error:
            raise BrokenPlugin(f"{plugin} failed to load: {type(error).__name__}: {error}") from None
        if not (isinstance(loaded, type) and issubclass(loaded, base)):
            raise BrokenPlugin(f"{plugin} is not a subclass of {base.__name__}")
        if inspect.isabstract(loaded):
            raise BrokenPlugin(f"{plugin} lacks {', '.join(sorted(vars(loaded)['__abstractmethods__']))}")
        return loaded
    return None


def driver_names() -> list[str]:
    """Every name that a config may use, built in or installed."""
    return sorted({*BUILT_IN, *metadata.entry_points(group=ENTRY_POINT_GROUP).names})


def look_up(name: str) -> tuple[type[Instrument] | None, str | None]:
    """The built-in or installed driver of this name; or None, with the reason if its plugin is broken.

    A config cannot make this import anything else.
    """
    if name in BUILT_IN:
        return import_module(BUILT_IN[name], __package__).DRIVER, None
    try:
        return load_plugin(ENTRY_POINT_GROUP, name, Instrument), None
    except BrokenPlugin as error:
        return None, str(error)


def find_driver(name: str) -> type[Instrument] | None:
    """The driver of this name, or None if there is none that works."""
    return look_up(name)[0]
