"""A run's amendments. Each is one transaction of the journal, so it is made whole and once, or not at all.

Any process may make one, even while another works on the run.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ...dataset.model import Event
from ...dataset.run_state import EventKind, Status
from ...drivers.clock import RealClock
from ..config.amendment import Amendment, Plan, checked
from . import facts
from .facts import MadeAmendment
from .journal import Journal, Purpose, SweepState
from .run_folder import written_config

_ECHO_S = 10.0
_WAITS = "it has been amended, and is still to be resumed"


@dataclass(frozen=True)
class Amended:
    """What an amendment did."""

    message: str
    """In words, as the run's events list it."""
    repeated: bool
    """True if it had been made before, so that nothing has changed now."""
    steps_to_come: int


def stored_plan(journal: Journal) -> Plan:
    """With every amendment so far."""
    return Plan.of(written_config(journal), (made.asked for made in journal.get(facts.AMENDMENTS)))


def skipped_steps(journal: Journal) -> list[int]:
    """From 0."""
    if not journal.get(facts.AMENDMENTS):
        return []
    plan = stored_plan(journal)
    return sorted(set(range(len(plan.temperatures_c))) - set(plan.order))


def swept(journal: Journal) -> set[tuple[int, int]]:
    """The step and the path of each good sweep."""
    return {(one.step, one.path) for one in journal.sweeps(Purpose.SWEEP) if one.state == SweepState.GOOD}


def has_amended_work(journal: Journal) -> bool:
    """Whether the plan has been amended, and has a step still to come."""
    amended = any(made.asked.changes_plan for made in journal.get(facts.AMENDMENTS))
    return amended and bool(stored_plan(journal).outstanding(swept(journal)))


def earlier_copy(
    made: Sequence[MadeAmendment], amendment: Amendment, key: str | None, completed_since: bool = False
) -> MadeAmendment | None:
    """The one that a request repeats. With no key, that can only be the last, and only until the run ends."""
    if key is not None:
        return next((each for each in made if each.key == key), None)
    if not made or made[-1].asked != amendment:
        return None
    return made[-1] if not completed_since or 0 <= RealClock().utc() - made[-1].asked_utc < _ECHO_S else None


def make_amendment(journal: Journal, amendment: Amendment, key: str | None) -> Amended:
    """Check it, and store it with all that follows from it. Raises AmendmentRefused."""
    config = written_config(journal)
    names, dwells = [cable.name for cable in config.cables], config.schedule.method == "dwell"
    with journal.durably():
        made, done = journal.get(facts.AMENDMENTS), swept(journal)
        plan = Plan.of(config, (each.asked for each in made))
        marks = [e.kind for e in journal.events() if e.kind in (EventKind.AMENDED, EventKind.COMPLETE)]
        complete = journal.get(facts.STATUS) == Status.COMPLETE
        if copy := earlier_copy(made, amendment, key, complete and marks[-1:] == [EventKind.COMPLETE]):
            return Amended(copy.message, True, len(plan.outstanding(done)) if dwells else 0)
        message = checked(amendment, config, plan, done, journal.get(facts.SETPOINT_RANGE))
        plan = plan.amended(amendment, names)
        for record in list(journal.sweeps(Purpose.SWEEP)):
            retaken = record.step + 1 in amendment.retake_step and record.path in plan.cables
            if retaken and record.state == SweepState.GOOD:
                journal.supersede(record.id)
        record_of = MadeAmendment(asked=amendment, key=key, message=message, asked_utc=RealClock().utc())
        journal.set(facts.AMENDMENTS, [*made, record_of])
        journal.add_event(Event(*_now(journal), EventKind.AMENDED, message))
        to_come = len(plan.outstanding(swept(journal))) if dwells else 0
        if complete and to_come:
            journal.set(facts.STATUS, Status.INTERRUPTED)
            journal.set(facts.REASON, _WAITS)
    return Amended(message, False, to_come)


def _now(journal: Journal) -> tuple[float, float]:
    """Elapsed and UTC seconds. A simulation's clock is known only from its newest row."""
    elapsed_s, utc_s = journal.last_time()
    since_s = 0.0 if journal.get(facts.SIMULATION) else max(0.0, RealClock().utc() - utc_s)
    return elapsed_s + since_s, utc_s + since_s
