"""The `coaxlab` command. Command modules import their heavy parts late, to keep --help quick."""

import atexit
import copy
import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from .printing import print_error
from .streams import allow_any_letter

# Each module's COMMANDS maps names to functions, in the order that --help lists them.
_MODULES = (
    *("demo", "init", "identify", "check", "calibrate", "run", "park", "replay"),
    *("simulate", "serve", "remote", "amend"),
    *("fit", "report", "verify", "predict", "design", "importing", "exporting"),
)

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"coaxlab {version('coaxlab')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Measure and model coaxial cable loss against frequency and temperature."""


for _module in _MODULES:
    for _name, _function in import_module(f".{_module}", __package__).COMMANDS.items():
        if isinstance(_function, typer.Typer):
            app.add_typer(_function, name=_name)
        else:
            app.command(_name)(_function)


def _only(name: str) -> typer.Typer:
    """Typer builds every command before it runs one, which takes a tenth of a second."""
    if not (named := [command for command in app.registered_commands if command.name == name]):
        return app
    narrow = copy.copy(app)
    narrow.registered_commands, narrow.registered_groups = named, []
    return narrow


def main() -> None:
    allow_any_letter()
    # Our matrices are small, and a pool of BLAS threads only costs start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. Searching them, and again at exit, is a tenth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        _only("".join(sys.argv[1:2]))(prog_name="coaxlab")
    except KeyboardInterrupt:  # before Typer had begun to catch it
        sys.exit(130)
    except Exception as error:
        from ..dataset.errors import CoaxlabError, InputError

        if not isinstance(error, CoaxlabError | OSError):
            raise

        print_error(error)
        sys.exit(1 if isinstance(error, CoaxlabError) and not isinstance(error, InputError) else 2)
