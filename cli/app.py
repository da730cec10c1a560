"""The `coaxlab` command. Command modules import their heavy parts late, to keep --help quick."""

import atexit
import gc
import os
import sys
from functools import cache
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


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"coaxlab {version('coaxlab')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Measure and model coaxial cable loss against frequency and temperature."""


@cache
def _commands(modules: tuple[str, ...]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for module in modules:
        for name, function in import_module(f".{module}", __package__).COMMANDS.items():
            if isinstance(function, typer.Typer):
                app.add_typer(function, name=name)
            else:
                app.command(name)(function)
    return app


def _with_command(name: str) -> typer.Typer:
    """Typer builds every command before it runs one, which takes a tenth of a second."""
    for module in sorted(_MODULES, key=lambda module: module != name):
        if name in import_module(f".{module}", __package__).COMMANDS:
            return _commands((module,))
    return _commands(_MODULES)


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _commands(_MODULES)


def main() -> None:
    allow_any_letter()
    # Our matrices are small, and a pool of BLAS threads only costs start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it reads every installed package's metadata
    # Imports make many objects and no garbage. Searching them, and again at exit, is a tenth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        _with_command("".join(sys.argv[1:2]))(prog_name="coaxlab")
    except KeyboardInterrupt:  # before Typer had begun to catch it
        sys.exit(130)
    except Exception as error:
        from ..dataset.errors import CoaxlabError, InputError

        if not isinstance(error, CoaxlabError | OSError):
            raise

        print_error(error)
        sys.exit(1 if isinstance(error, CoaxlabError) and not isinstance(error, InputError) else 2)
