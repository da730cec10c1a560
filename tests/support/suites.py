"""Runs a shipped conformance suite on many configurations."""


def suites(suite, tables, traits=None):
    """A test class for each named table, to put among a module's globals. `traits` are class attributes."""
    traits = traits or {}
    assert set(traits) <= set(tables)
    return {
        f"Test {name}": type(f"Test {name}", (suite,), {"table": table, **traits.get(name, {})})
        for name, table in tables.items()
    }
