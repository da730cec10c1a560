"""`coaxlab simulate`."""

from __future__ import annotations

import copy
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .options import ConfigFile, Seed, Speed, flag

if TYPE_CHECKING:
    from ..acquire.config.model import Config
    from ..simulators.served import ServedBench

_HEADER = "# Written by `coaxlab simulate`, and good while that runs. This bench is SIMULATED.\n"
_HICCUP_S = 5.0  # of real time, which a busy computer may take at any moment


def simulate(
    config: ConfigFile,
    write_config: Annotated[
        Path, flag("FILE", "The config to write for the served bench. It appears once all is listening.")
    ],
    speed: Speed = None,
    seed: Seed = None,
) -> None:
    """Serve the simulated bench on loopback, until Ctrl-C."""
    from contextlib import closing

    from ..acquire.control import Control
    from ..benches import read_config
    from ..dataset.atomic import replacing
    from ..dataset.errors import InputError
    from ..dataset.text import read_text
    from ..drivers.clock import RealClock
    from ..simulators.served import ServedBench
    from .attend import stopping_on_signals

    settings = read_config(config, simulate=True)
    if write_config.exists() and not read_text(write_config).startswith(_HEADER):
        raise InputError(f"{write_config} already exists; choose another name")
    control = Control()
    with (
        stopping_on_signals(control),
        closing(ServedBench(settings.tables, settings.files, speed or 1.0, seed)) as served,
    ):
        with replacing(write_config) as draft:
            draft.write_text(served_config(settings, served), encoding="utf-8")
        for name, keys in served.keys.items():
            print(f"{name}: {' '.join(keys.values()) or 'worked by hand'}", flush=True)
        print(f'Serving. In another terminal: coaxlab run "{write_config}" --out DIR', file=sys.stderr)
        RealClock().sleep(float("inf"), wake=lambda: bool(control.ending))


def served_config(config: Config, served: ServedBench) -> str:
    """The config again, pointing at the served bench."""
    import tomli_w

    tables = copy.deepcopy(dict(config.tables))
    for name, keys in served.keys.items():
        for key in ("adapter", "visa"):
            tables["bench"][name].pop(key, None)
        tables["bench"][name] |= keys
    for cable in tables["cables"]:
        if table := cable.get("simulate", {}).get("table"):
            cable["simulate"]["table"] = str(config.files(table).resolve())
    tables.setdefault("simulation", {})["served"] = served.desk_port
    # A moment's delay of this computer is a long gap in scaled time.
    for key, moments in (("max_gap", 1), ("patience", 6)):
        if (least := moments * _HICCUP_S * served.speed) > getattr(config.recovery, key):
            tables.setdefault("recovery", {})[key] = f"{min(least, 3.6e6):.0f} s"
    return _HEADER + tomli_w.dumps(tables)


COMMANDS = {"simulate": simulate}
