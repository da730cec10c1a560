"""Installs the manual's examples, a plugin of the other roles, and one for the first release."""

import tomllib
from pathlib import Path

import pytest

from support import ROOT
from support.plugins import entry_points, install_package, installed, manual_blocks

SOURCES = {
    "outside": Path(__file__).with_name("outside.py"),
    "first_release": ROOT / "tests" / "support" / "public_surface" / "plugin.py",
}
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
            source = SOURCES[module].read_text(encoding="utf-8")
            install_package(site, module, source, entry_points(module, classes))
        yield site
