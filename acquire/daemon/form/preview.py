"""What a test would do, and what is wrong with it, before anything is switched on."""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import BaseModel, Field

from ....dataset.atomic import make_folder
from ....dataset.errors import InputError
from ...check.plan import plan_lines
from ...config.checks import address_problems
from ...config.duration import duration_s
from ...config.model import Config
from ...storage.calibration import calibration_name, load_calibration
from ..inputs.recipes import Lab
from ..inputs.submission import unpack
from ..store import Store
from .forms import Order

_KEYED = re.compile(r"(cables(?:\[\d+\]\.\w+)?|test\.\w+|recipe|limits): (.*)", re.S)


class Problem(BaseModel):
    field: str = Field(description='Such as "cables[1].port", "test.number" or "calibration"; or empty.')
    message: str


class CalibrationState(BaseModel):
    needed: bool = False
    made_utc: float | None = Field(default=None, description="Of the newest one that fits, if any does.")


class Preview(BaseModel):
    """`plan` is empty until the config is sound."""

    problems: list[Problem]
    plan: list[str] = []
    planned_s: float | None = None
    finish_utc: float | None = Field(default=None, description="After the runs that are ahead of it.")
    simulated: bool = False
    calibration: CalibrationState = CalibrationState()


@dataclass(frozen=True)
class Prepared:
    """An order with its config, and with the newest calibration that fits."""

    order: Order
    config: Config
    calibration: CalibrationState

    @property
    def simulated(self) -> bool:
        return self.order.submission.simulate or "served" in self.config.tables.get("simulation", {})


def problem_of(text: str, cables: Sequence[str] = ()) -> Problem:
    """Put beside the field that it is about: by its key, or else by the cable that it names."""
    if keyed := _KEYED.fullmatch(text):
        return Problem(field=keyed[1], message=keyed[2])
    for number, name in enumerate(cables, 1):
        if text.startswith(f'"{name}"'):
            return Problem(field=f"cables[{number}].name", message=text)
    return Problem(field="calibration" if text.startswith("bench.switch.calibration") else "", message=text)


def problems_in(error: InputError) -> list[Problem]:
    first, *listed = str(error).split("\n  ")
    return [problem_of(text) for text in listed or [first]]


def calibration_path(store: Store, prepared: Prepared) -> Path:
    """Where one that is made for this test is kept. It replaces only one of the same sweep and ports."""
    config = prepared.config
    what = (config.frequency_hz.tolist(), sorted(cable.port or 0 for cable in config.cables))
    suffix = "rehearsed" if prepared.order.submission.simulate else "json"
    digest = hashlib.sha256(repr((what, prepared.simulated)).encode()).hexdigest()[:16]
    return store.folder / "calibrations" / f"{digest}.{suffix}"


@contextmanager
def preparing(order: Order, lab: Lab, store: Store) -> Iterator[Prepared]:
    """The config's files last until the end of the block. Raises InputError."""
    make_folder(store.folder / "submitted")
    with tempfile.TemporaryDirectory(prefix=".new-", dir=store.folder / "submitted") as scratch:
        submission = order.submission
        config = unpack(submission, Path(scratch), trusted=order.trusted).config
        name = calibration_name(config)
        prepared = Prepared(order, config, CalibrationState(needed=name is not None))
        if name and submission.simulate:  # it makes its own, so a practice leaves only its time
            with suppress(OSError):
                prepared.calibration.made_utc = calibration_path(store, prepared).stat().st_mtime
        elif name:
            sent = [config.files(name)] if name in submission.files else []
            if fitting := list(_fitting(prepared, [*sent, *_calibrations(lab, store)])):
                prepared.calibration.made_utc, path = max(fitting)
                files = {**submission.files, name: path.read_bytes()}
                order = replace(order, submission=submission.model_copy(update={"files": files}))
                prepared = replace(prepared, order=order, config=with_calibration(config, path))
        yield prepared


def with_calibration(config: Config, path: Path) -> Config:
    """The config, with its calibration's file at `path`."""
    own = calibration_name(config)
    return replace(config, files=lambda name: path if name == own else config.files(name))


def _calibrations(lab: Lab, store: Store) -> Iterator[Path]:
    yield from store.folder.glob("calibrations/*.json")
    if lab.bench is not None and (name := calibration_name(lab.bench)):
        yield lab.bench.files(name)


def _fitting(prepared: Prepared, paths: Sequence[Path]) -> Iterator[tuple[float, Path]]:
    for path in paths:
        with suppress(InputError):
            calibration = load_calibration(with_calibration(prepared.config, path))
            if calibration and not any(calibration.mismatches(prepared.config, {}, prepared.simulated)):
                # A served bench's clock runs ahead of ours.
                yield path.stat().st_mtime if calibration.simulated else calibration.utc_s, path


def obstacles(prepared: Prepared) -> list[Problem]:
    """What keeps a test with a sound config from starting."""
    if prepared.simulated:
        return []
    problems = [problem_of(text) for text in address_problems(prepared.config)]
    if prepared.calibration.needed and prepared.calibration.made_utc is None:
        lacking = "no calibration covers these ports and frequencies; calibrate first"
        problems.append(Problem(field="calibration", message=lacking))
    return problems


def preview(prepared: Prepared, start_utc: float) -> Preview:
    """`start_utc` is when the bench should be free."""
    submission, planned_s = prepared.order.submission, duration_s(prepared.config)
    speed = submission.speed if submission.simulate else 1.0
    return Preview(
        problems=obstacles(prepared),
        plan=list(plan_lines(prepared.config)),
        planned_s=planned_s,
        finish_utc=start_utc + planned_s / speed if speed else None,
        simulated=prepared.simulated,
        calibration=prepared.calibration,
    )
