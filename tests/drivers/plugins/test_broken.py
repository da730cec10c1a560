"""Plugins that are broken."""

import pytest

from coaxlab.dataset.errors import InputError
from coaxlab.drivers.registry import find_driver
from support.configs import SHORT, make_config
from support.plugins import install_package, installed
from support.rehearsal import rehearse


@pytest.fixture
def install(tmp_path):
    with installed(tmp_path):
        yield lambda *package: install_package(tmp_path, *package)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import a_library_that_is_missing", "failed to load: ModuleNotFoundError"),
        ("raise SystemExit(3)", "failed to load: SystemExit"),
        ("Meter = 7", "is not a subclass of Instrument"),
        ("from coaxlab.drivers import PowerMeter as Meter", "lacks identify, read"),
    ],
)
def test_a_broken_plugin_spoils_only_configs_that_name_it(install, source, words):
    install("faulty", source, {"coaxlab.drivers": {"faulty": "faulty:Meter"}})
    make_config(SHORT)
    with pytest.raises(InputError, match='did you mean "keysight-meter"'):
        make_config(SHORT, {"bench.meter.driver": "keysite-meter"})
    with pytest.raises(InputError, match=f'bench.meter.driver: the plugin "faulty" .*{words}'):
        make_config(SHORT, {"bench.meter.driver": "faulty"})


def test_a_name_means_one_driver(install):
    source = "from coaxlab.drivers.meters.rs_nrp import DRIVER"
    for module in ("one", "other"):
        install(module, source, {"coaxlab.drivers": {"twin": f"{module}:DRIVER"}})
    install("usurper", source, {"coaxlab.drivers": {"keysight-meter": "usurper:DRIVER"}})
    assert find_driver("keysight-meter").__name__ == "KeysightMeter"
    with pytest.raises(InputError, match="several packages offer"):
        make_config(SHORT, {"bench.meter.driver": "twin"})


def test_an_emulator_must_talk_as_its_driver_does(install, tmp_path):
    source = "from coaxlab.drivers.chambers.watlow_f4 import DRIVER\n"
    source += "from coaxlab.simulators.instruments.chambers.espec import EMULATOR"
    groups = {"coaxlab.drivers": {"odd": "odd:DRIVER"}, "coaxlab.emulators": {"odd": "odd:EMULATOR"}}
    install("odd", source, groups)
    with pytest.raises(InputError, match='"odd" needs a RegisterEmulator'):
        rehearse(make_config(SHORT, {"bench.chamber.driver": "odd"}), tmp_path / "run")
