"""Configs to vary."""

import copy
from pathlib import Path

import tomli_w

from coaxlab.acquire.config.loading import parse_config
from coaxlab.benches import checks

from . import TABLE1

PAPER = {
    "schedule": {
        "temperatures": ["-40 F", "-20 F", "0 F", "35 F", "70 F", "100 F", "120 F", "140 F"],
        "band": "5 F",
        "dwell": "4 h",
        "park": "70 F",
    },
    "sweep": {"start": "50 MHz", "stop": "320 MHz", "step": "10 MHz"},
    "bench": {
        "source": {"driver": "scpi-generator", "level": "0 dBm"},
        "lo": {"driver": "scpi-generator", "level": "7 dBm", "offset": "30 MHz"},
        "meter": {"driver": "keysight-meter"},
        "switch": {"driver": "minicircuits-switch", "reference_port": 1},
        "chamber": {"driver": "watlow-f4t", "limits": ["-50 F", "150 F"]},
    },
    "cables": [
        {
            "name": "reel-1",
            "length": "1000 ft",
            "port": 2,
            "simulate": {"table": str(TABLE1), "time_constant": "30 min"},
        }
    ],
}


def vary(tables, changes):
    """A copy with dotted keys such as "cables.0.port" set, or removed by None."""
    tables = copy.deepcopy(tables)
    for key, value in changes.items():
        *parents, last = key.split(".")
        table = tables
        for parent in parents:
            table = table[int(parent)] if isinstance(table, list) else table.setdefault(parent, {})
        if value is None:
            del table[last]
        else:
            table[last] = copy.deepcopy(value)
    return tables


PAPER_ON_VNA = vary(
    PAPER,
    {"bench.source": None, "bench.lo": None, "bench.meter": None, "bench.vna": {"driver": "keysight-ena"}},
)
SHORT = vary(
    PAPER,
    {
        "schedule.temperatures": ["35 F", "100 F"],
        "schedule.dwell": "1 h",
        "sweep.step": "90 MHz",
        "cables.0.simulate.time_constant": "5 min",
    },
)


def write_config(path, tables, changes=None):
    path.write_text(tomli_w.dumps(vary(tables, changes or {})), encoding="utf-8")
    return path


def make_config(tables, changes=None):
    """For the simulated bench."""
    return parse_config(tomli_w.dumps(vary(tables, changes or {})), "test.toml", Path, checks(simulate=True))
