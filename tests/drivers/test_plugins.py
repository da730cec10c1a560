"""The manual's example, installed; and plugins that are broken."""

import re
import sys
import tomllib

import pytest

from coaxlab.dataset.errors import InputError
from coaxlab.drivers.registry import find_driver
from support import ROOT
from support.configs import SHORT, make_config
from support.rehearsal import rehearse


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(module, source, groups):
        (tmp_path / f"{module}.py").write_text(source, encoding="utf-8")
        (record := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text(
            "".join(
                f"[{group}]\n{name} = {value}\n" for group in groups for name, value in groups[group].items()
            )
        )
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, module, raising=False)

    return install


def test_the_example_in_the_manual(install, tmp_path):
    page = (ROOT / "docs" / "how-to/adding-a-driver.md").read_text(encoding="utf-8")
    source, project, table = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    install("acme_meter", source, tomllib.loads(project)["project"]["entry-points"])
    run = rehearse(
        make_config(SHORT, {"bench.meter": tomllib.loads(table)["bench"]["meter"]}), tmp_path / "run"
    )
    assert run.outcome.status == "complete"
    assert not run.data.flags.any()
    assert run.worst_unflagged_db() < 0.05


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
    source = "from coaxlab.drivers.rs_nrp import DRIVER"
    for module in ("one", "other"):
        install(module, source, {"coaxlab.drivers": {"twin": f"{module}:DRIVER"}})
    install("usurper", source, {"coaxlab.drivers": {"keysight-meter": "usurper:DRIVER"}})
    assert find_driver("keysight-meter").__name__ == "KeysightMeter"
    with pytest.raises(InputError, match="several packages offer"):
        make_config(SHORT, {"bench.meter.driver": "twin"})
