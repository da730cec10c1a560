import gc
import os
from functools import cache

import pytest
import typer.testing

# Before numpy loads: the workers already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command does. With every library and test loaded, each search for garbage is long.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _commands_are_built_once():
    """Typer's runner would build all of them for each call, in a tenth of a second."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer.testing, "_get_command", cache(typer.main.get_command))
        yield
