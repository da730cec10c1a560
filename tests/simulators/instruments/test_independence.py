"""An emulator that took a table or a formula from its driver would agree with that driver's mistakes."""

import ast

from support import ROOT


def test_emulators_take_only_their_options_from_the_drivers():
    taken = {
        alias.name
        for path in (ROOT / "simulators" / "instruments").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and "drivers" in (node.module or "")
        for alias in node.names
    }
    assert "EspecOptions" in taken
    # visa_name only reads the config's address.
    assert {name for name in taken if not name.endswith("Options")} == {"visa_name"}
