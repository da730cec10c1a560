"""Installs the manual's examples, and the plugins in this folder."""

import tomllib
from pathlib import Path

import pytest

from support.plugins import entry_points, install_package, installed, manual_blocks

HERE = Path(__file__).parent
CLASSES = {
    "outside": {
        "outside-source": ("Source", "SourceEmulator"),
        "outside-relays": ("Relays", "RelaysEmulator"),
        "outside-vna": ("Vna", "VnaEmulator"),
    },
    "first_release": {"first-meter": ("AcmeMeter", "AcmeEmulator")},
}


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    chamber, project, _, _, meter = manual_blocks()
    with installed(tmp_path_factory.mktemp("site")) as site:
        install_package(site, "acme_chamber", chamber, tomllib.loads(project)["project"]["entry-points"])
        groups = entry_points("acme_meter", {"acme-meter": ("AcmeMeter", "AcmeEmulator")})
        install_package(site, "acme_meter", meter, groups)
        for module, classes in CLASSES.items():
            source = (HERE / f"{module}.py").read_text(encoding="utf-8")
            install_package(site, module, source, entry_points(module, classes))
        yield site
