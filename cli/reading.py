"""The flags that settle ambiguous files, for every command that reads data."""

from __future__ import annotations

import functools
import inspect
import logging
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast, get_args

import typer

if TYPE_CHECKING:
    from ..dataset import Dataset, ReadOptions
    from ..dataset.model import Condenser

Command = TypeVar("Command", bound=Callable[..., Any])
Result = TypeVar("Result")

# Field of ReadOptions: (type, metavar, help).
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "frequency_unit": (str, "UNIT", "The unit of bare frequencies in a file: Hz, kHz, MHz or GHz."),
    "temperature": (
        list[str],
        "T",
        'The temperature at which a file was measured, such as "20 C". Repeat for each file.',
    ),
    "temperature_unit": (str, "UNIT", "The unit of bare temperatures in a file or its name: F, C or K."),
    "loss_unit": (str, "UNIT", 'The unit of bare losses in a file: dB, "dB/100 ft", "dB/100 m", dB/km.'),
    "phase_unit": (str, "UNIT", "The unit of bare phases in a file: deg or rad."),
    "values": (str, "loss|gain|ratio", "Whether a table holds loss, gain (negative) or a linear magnitude."),
    "decimal": (str, "point|comma", "A file's decimal mark."),
    "encoding": (str, "NAME", "A file's code page, such as cp1251."),
    "columns": (str, "LIST", 'What a table\'s columns are, such as "frequency,-,loss".'),
    "sheet": (str, "NAME", "The sheet of a workbook to read."),
    "option_line": (
        str,
        "WORDS",
        'The option line for a Touchstone file that lacks one, such as "MHz S DB R 50".',
    ),
    "one_port": (bool, None, "The file is the reflection of an open or shorted cable."),
    "ports": (str, "LIST", 'The ports that each cable joins, such as "1-2,3-4".'),
    "name": (str, "NAME", "The name of the cable in the files."),
    "length": (str, "LENGTH", 'The length of the cable in the files, such as "10 m".'),
    "through": (Path, "FILE", "A measurement of the leads alone, to subtract."),
    "resample": (bool, None, "Interpolate files whose frequencies differ onto one grid."),
}
HDF5_SUFFIXES = (".h5", ".hdf5", ".nc")
FLAG = re.compile(r"(?<= )--[a-z-]+")


@dataclass(frozen=True)
class Reading:
    """The flags that a command was given, and the means to read files under them."""

    given: Mapping[str, Any] = field(default_factory=dict)
    taken: frozenset[str] = frozenset()
    """Flags that mean something else to this command. Ours go by --file-… there."""

    def load(self, *files: Path, announce: bool = True) -> Dataset:
        """One dataset from a file or a series. What it was taken to be, and warnings, go to stderr."""
        from ..dataset.importing.reader import load_quietly

        data = self._call(load_quietly, files)
        tell(data, files if announce else (), self._respelt)
        return data

    def load_each(self, *files: Path, condense: Condenser | None = None) -> list[Dataset]:
        """A dataset for each file, except that the files of one cable's series are joined."""
        from ..dataset.importing.reader import load_each

        datasets = self._call(functools.partial(load_each, condense=condense), files)
        for index, data in enumerate(datasets):
            tell(data, files[index : index + 1] if len(files) == len(datasets) else files, self._respelt)
        return datasets

    def _call(self, read: Callable[[Sequence[Path], ReadOptions], Result], files: Sequence[Path]) -> Result:
        from ..dataset import InputError, ReadOptions

        try:
            return read(files, ReadOptions(**self.given))
        except InputError as error:
            raise InputError(self._respelt(str(error))) from None

    def _respelt(self, message: str) -> str:
        return FLAG.sub(self._spelling, message)

    def _spelling(self, flag: re.Match[str]) -> str:
        return _long(flag[0]) if flag[0] in self.taken else flag[0]


NO_FLAGS = Reading()


def tell(data: Dataset, files: Sequence[Path], respelt: Callable[[str], str], what: str = "") -> None:
    """Say in a line what the files were taken to be, then give each warning."""
    from ..dataset.run_state import Status
    from ..terminal import printable

    if files:
        first, *more = data.provenance.get("source", "").splitlines() or [""]
        line = first + (f"; with {len(more)} more, which `coaxlab import` lists" if more else "")
        if not first or (len(files) == 1 and files[0].suffix.lower() in HDF5_SUFFIXES):
            stored = f"{files[0]}: " * (len(files) == 1) + f"coaxlab's own HDF5 of {', '.join(data.cables)}"
            line = f"{stored}, from {line}" if first else stored
        print(printable(f"read {what}{line}"), file=sys.stderr)
    for warning in data.provenance.get("warnings", "").splitlines():
        logging.getLogger(__name__).warning("warning: %s", respelt(warning))
    if data.status == Status.INTERRUPTED:
        logging.getLogger(__name__).warning(
            "warning: the run was interrupted, and its file may lack sweeps that `coaxlab resume` restores"
        )


def spare_inputs(flag: str, out: Path, files: Sequence[Path]) -> None:
    """Refuse to write over a measurement, even with --overwrite."""
    from ..dataset import InputError, run_folder

    for file in files:
        read = file / run_folder.RESULT if file.is_dir() else file
        if out.is_file() and read.exists() and out.samefile(read):
            raise InputError(f"{flag} {out} is a file being read; choose another name")


def reads_files(command: Command) -> Command:
    """Put the flags in place of the parameter `reading: Reading = NO_FLAGS`, and show the work's progress."""
    own = inspect.signature(command, eval_str=True).parameters.values()
    taken = frozenset(flag for parameter in own for flag in _flags_of(parameter)) & set(map(_flag, _FLAGS))
    hints = {name: _hint(name, taken) for name in _FLAGS}
    return with_flags(_showing_work(command), "reading", "file", hints, taken)


def with_flags(
    command: Command,
    instead_of: str,
    prefix: str,
    hints: Mapping[str, Any],
    taken: frozenset[str] = frozenset(),
) -> Command:
    """Put a parameter for each of `hints` in place of one, which gets those that were given as a Reading."""
    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != instead_of]
    for name, hint in hints.items():
        default = False if get_args(hint)[0] is bool else None
        parameters.append(
            inspect.Parameter(
                f"{prefix}_{name}", inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint
            )
        )

    @functools.wraps(command)
    def run(*arguments: Any, **named: Any) -> Any:
        given = {name: value for name in hints if (value := named.pop(f"{prefix}_{name}", None))}
        return command(*arguments, **{instead_of: Reading(given, taken), **named})

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return cast(Command, run)


def _showing_work(command: Command) -> Command:
    @functools.wraps(command)
    def run(*arguments: Any, **named: Any) -> Any:
        from .work_progress import showing_work

        with showing_work():
            return command(*arguments, **named)

    return cast(Command, run)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _long(flag: str) -> str:
    return "--file" + flag[1:]


def _flags_of(parameter: inspect.Parameter) -> list[str]:
    for info in get_args(parameter.annotation):
        if isinstance(info, typer.models.OptionInfo) and isinstance(info.default, str):
            return [info.default, *(info.param_decls or ())]  # under Annotated, the first name lands there
    return [_flag(parameter.name)]


def _hint(name: str, taken: frozenset[str]) -> Any:
    kind, metavar, text = _FLAGS[name]
    flag = _flag(name)
    option = typer.Option(_long(flag) if flag in taken else flag, metavar=metavar, help=text)
    return Annotated[kind if kind is bool else kind | None, option]
