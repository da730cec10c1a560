"""`coaxlab identify` against every served emulator."""

import tomllib
from contextlib import closing
from dataclasses import is_dataclass
from pathlib import Path

import pytest

from coaxlab import identifying
from coaxlab.acquire.config.loading import ROLES
from coaxlab.cli.identify import identify
from coaxlab.dataset import CoaxlabError, InputError
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.simulators.served import ServedBench
from support.chambers import needs_pty
from support.plugins import entry_points, install_package, installed, manual_blocks
from support.rf_benches import METERS, SWITCHES

KEYS = {
    "analog-log-meter": METERS["log"],
    "scpi-switch": SWITCHES["34980A"],
    "serial-thermometer": {"air": "1"},
}
QUICK = ("keysight-daq", "keysight-ena", "watlow-f4t")
VARIANTS = [("keithley-daq", {"model": "2700"}), ("binder", {"model": "MB1"}), ("watlow-f4t", {"baud": 9600})]


def served(name, **keys):
    role = next(key for key, (base, _) in ROLES.items() if issubclass(find_driver(name), base))
    tables = {"bench": {role: {"driver": name, **KEYS.get(name, {}), **keys}}, "cables": [{"name": "reel"}]}
    return role, closing(ServedBench(tables, Path, 1))


def settings(emulator):
    """All that it and the world hold, apart from time and the record of commands that it did not know."""
    world = emulator.world
    plain = bool | int | float | str | list | dict | set | tuple | None
    passing = {"time_s", "errors", "_events", "_converted", "_air_c", "_banner"}
    own = {
        k: v
        for k, v in vars(emulator).items()
        if (isinstance(v, plain) or is_dataclass(v)) and k not in passing
    }
    source = world.generators["source"]
    shared = (
        world.oven.setpoint_c,
        world.oven.running,
        world.paths.port,
        source.on,
        source.hertz,
        source.dbm,
    )
    return {key: repr(value) for key, value in own.items()}, shared


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        pytest.param(name, keys, marks=[] if name in QUICK and not keys else [pytest.mark.slow, needs_pty])
        for name, keys in [*((name, {}) for name in BUILT_IN if find_driver(name).has_link), *VARIANTS]
    ],
    ids=str,
)
def test_each_emulator_is_recognised_and_left_as_it_was(name, keys):
    role, bench = served(name, **keys)
    with bench as bench:
        emulator, reach = bench.bench.emulators[role], bench.keys[role]
        before = settings(emulator)
        found = identifying.identify(reach, "0.3 s", None)
        assert settings(emulator) == before
    if name == "hp-8657b":  # it only listens
        assert not found.drivers
        return
    ((_, table),) = tomllib.loads("\n".join(identifying.describe(found, reach)))["bench"].items()
    rivals = [other for other in found.drivers if issubclass(find_driver(other), ROLES[role][0])]
    assert rivals[0] == name and table["address"] in reach["address"]
    assert len(rivals) == 1 or role == "thermometer"  # a scanner is a multimeter too
    assert keys.get("model") != "2700" or table["model"] == "2700"


def test_a_plugin_recognises_its_own(tmp_path):
    source = next(block for block in manual_blocks() if "class AcmeMeter" in block)
    install_package(
        tmp_path, "acme_id", source, entry_points("acme_id", {"acme-meter": ("AcmeMeter", "AcmeEmulator")})
    )
    with installed(tmp_path):
        role, bench = served("acme-meter")
        with bench as bench:
            assert list(identifying.identify(bench.keys[role], "1 s", None).drivers) == ["acme-meter"]


def test_an_unknown_reply_stays_text_and_is_asked_nothing_more(capsys):
    role, bench = served("keysight-meter")
    with bench as bench:
        emulator = bench.bench.emulators[role]
        emulator.identity = 'Odd\x1b[2J,[bench]"x",1,2'
        with pytest.raises(CoaxlabError, match="no driver knows"):
            identify(bench.keys[role]["address"])
    assert capsys.readouterr().out == '# Odd\\x1b[2J,[bench]"x",1,2\n' and not emulator.errors


def test_bad_input_names_its_cause():
    with pytest.raises(CoaxlabError, match="not a VISA resource name"):
        identify("nonsense")
    with pytest.raises(InputError, match=r"^--timeout: "):
        identify("nonsense", timeout="soon")
