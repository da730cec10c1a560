"""A change to a run's plan, and what the plan becomes."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictInt, StrictStr

from ...dataset.errors import InputError, problem_list
from ...dataset.schema import unknown
from ...dataset.units import parse_quantity
from .model import Config
from .tables import MOST_STEPS, ScheduleSettings

_Several = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Texts = Annotated[tuple[Annotated[StrictStr, Field(max_length=200)], ...], _Several, Field(max_length=100)]
_Numbers = Annotated[tuple[StrictInt, ...], _Several, Field(max_length=1000)]

Swept = Set[tuple[int, int]]
"""The step and the cable of each good sweep, both from 0."""


class AmendmentRefused(InputError):
    """An amendment does not fit its run, which is untouched."""


class Amendment(BaseModel):
    """What someone asks to change. It is made whole or not at all. Each list may be given as one value."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    add_temperature: _Texts = Field(default=(), description='Steps to add at the end, like "50 C".')
    skip_step: _Numbers = Field(default=(), description="Steps to leave out, from 1.")
    retake_step: _Numbers = Field(default=(), description="Steps to measure again at the end, from 1.")
    drop_cable: _Texts = Field(default=(), description="The names of cables to sweep no more.")
    note: StrictStr = Field(default="", max_length=2000, description="A remark, or the reason for the rest.")

    @property
    def changes_plan(self) -> bool:
        """False for a note alone."""
        return bool(self.add_temperature or self.skip_step or self.retake_step or self.drop_cable)

    def added_c(self) -> tuple[float, ...]:
        """Raises InputError if one is no temperature."""
        return tuple(parse_quantity(text, "temperature") for text in self.add_temperature)


@dataclass(frozen=True)
class Plan:
    """The steps and cables that a run is to measure. No step or cable ever changes its number."""

    temperatures_c: tuple[float, ...]
    order: tuple[int, ...]
    """The steps that are not skipped, in the order of their turns."""
    cables: tuple[int, ...]
    """Those that are not dropped."""

    @classmethod
    def of(cls, config: Config, amendments: Iterable[Amendment] = ()) -> "Plan":
        """From the config as it was written."""
        temperatures, names = config.schedule.temperatures, [cable.name for cable in config.cables]
        plan = cls(temperatures, tuple(range(len(temperatures))), tuple(range(len(names))))
        for amendment in amendments:
            plan = plan.amended(amendment, names)
        return plan

    def amended(self, amendment: Amendment, names: list[str]) -> "Plan":
        """Retaken and added steps come last, so that the others are still reached from the planned side."""
        temperatures = self.temperatures_c + amendment.added_c()
        again = [number - 1 for number in dict.fromkeys(amendment.retake_step)]
        gone = {*again, *(number - 1 for number in amendment.skip_step)}
        kept = [step for step in self.order if step not in gone]
        return replace(
            self,
            temperatures_c=temperatures,
            order=(*kept, *again, *range(len(self.temperatures_c), len(temperatures))),
            cables=tuple(path for path in self.cables if names[path] not in amendment.drop_cable),
        )

    def pending(self, step: int, swept: Swept) -> list[int]:
        """The cables that a step still lacks."""
        return [path for path in self.cables if (step, path) not in swept]

    def outstanding(self, swept: Swept) -> list[int]:
        """The steps that are still to come, in order."""
        return [step for step in self.order if self.pending(step, swept)]


def checked(
    amendment: Amendment,
    config: Config,
    plan: Plan,
    swept: Swept,
    accepts_c: tuple[float, float] | None = None,
) -> str:
    """The amendment in words. Raises AmendmentRefused with every problem.

    `accepts_c` is the range of setpoints that the chamber's controller takes, if that is known.
    """
    if problems := list(_problems(amendment, config, plan, swept, accepts_c)):
        raise AmendmentRefused(problem_list("the amendment", problems))

    def step(number: int) -> str:
        return f"step {number}, {config.schedule.in_words(plan.temperatures_c[number - 1])}"

    first = len(plan.temperatures_c) + 1
    words = [f'dropped "{name}"' for name in dict.fromkeys(amendment.drop_cable)]
    words += [f"skipped {step(number)}" for number in dict.fromkeys(amendment.skip_step)]
    words += [f"to be retaken: {step(number)}" for number in dict.fromkeys(amendment.retake_step)]
    words += [
        f"added step {n}, {config.schedule.in_words(c)}" for n, c in enumerate(amendment.added_c(), first)
    ]
    return "; ".join(words + [f"note: {amendment.note.strip()}"] * bool(amendment.note.strip()))


def _problems(
    amendment: Amendment, config: Config, plan: Plan, swept: Swept, accepts_c: tuple[float, float] | None
) -> Iterator[str]:
    if not amendment.changes_plan:
        if not amendment.note.strip():
            yield "it changes nothing: add a temperature, skip or retake a step, drop a cable, or give a note"
        return
    if (method := config.schedule.method) != "dwell":
        yield f"a {method} works its steps out from one unbroken record, so it takes only a note"
        return
    names = [cable.name for cable in config.cables]
    limits = {"bench.chamber.limits": config.chamber.limits, "the controller's limits": accepts_c}
    problems = [
        *(
            f"add_temperature: {p}"
            for text in amendment.add_temperature
            for p in _outside(text, limits, config.schedule)
        ),
        *_step_problems(amendment, plan, swept),
    ]
    for name in amendment.drop_cable:
        if name not in names:
            problems.append(f"""drop_cable: {unknown(f'cable "{name}"', name, names)}""")
        elif names.index(name) not in plan.cables:
            problems.append(f'drop_cable: "{name}" has been dropped already')
    yield from problems
    if problems:
        return
    after = plan.amended(amendment, names)
    if len(after.temperatures_c) > MOST_STEPS:
        yield f"add_temperature: a run has at most {MOST_STEPS:,} steps"
    elif not after.cables:
        yield "drop_cable: that leaves no cable to measure; abort the run instead"
    elif not after.order:
        yield "skip_step: that leaves no step to measure; abort the run instead"
    elif amendment.drop_cable and not plan.outstanding(swept) and not after.outstanding(swept):
        yield "drop_cable: every step has been measured, so there is no sweep to leave out"


def _outside(text: str, limits: dict[str, Any], schedule: ScheduleSettings) -> Iterator[str]:
    try:
        celsius = parse_quantity(text, "temperature")
    except InputError as error:
        yield str(error)
        return
    for whose, span in limits.items():
        if span and not span[0] - 1e-6 <= celsius <= span[1] + 1e-6:
            low, high = map(schedule.in_words, span)
            yield f"{schedule.in_words(celsius)} is outside {whose}, {low} to {high}"
            return


def _step_problems(amendment: Amendment, plan: Plan, swept: Swept) -> Iterator[str]:
    count = len(plan.temperatures_c)
    for key, numbers in (("skip_step", amendment.skip_step), ("retake_step", amendment.retake_step)):
        for number in dict.fromkeys(numbers):
            step = number - 1
            if not 1 <= number <= count:
                yield f"{key}: there is no step {number}; the steps are 1 to {count}"
            elif key == "retake_step":
                if number in amendment.skip_step:
                    yield f"{key}: step {number} cannot be both skipped and retaken"
                elif step in plan.order and len(plan.pending(step, swept)) == len(plan.cables):
                    yield f"{key}: step {number} is still to be measured"
            elif step not in plan.order:
                yield f"{key}: step {number} has been skipped already"
            elif not plan.pending(step, swept):
                yield f"{key}: step {number} has been measured already"
