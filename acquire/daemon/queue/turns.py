"""Whose turn it is, what must be done before it, and which requests only repeat an earlier one."""

from collections.abc import Sequence

from ....drivers.clock import RealClock
from ..store import UNFINISHED, Entry, Queue

_ECHO_S = 10.0


def in_turn(queue: Queue) -> list[Entry]:
    """The unfinished runs, in the order of their turns."""
    waiting = (entry for entry in queue.runs if entry.state in UNFINISHED)
    return sorted(waiting, key=lambda entry: (entry.state == "queued", entry.turn or entry.id))


def move_ahead(queued: Sequence[Entry], entry: Entry, of: int) -> bool:
    """Give `entry` the place `of` among the `queued`, unless it is there or further ahead already."""
    others = [other for other in queued if other is not entry]
    if len(others) == len(queued) or any(other is entry for other in queued[: of + 1]):
        return False
    turns = [other.turn or other.id for other in queued]
    for other, turn in zip((*others[:of], entry, *others[of:]), turns, strict=True):
        other.turn = turn
    return True


def repeated_by(queue: Queue, key: str | None, digest: str | None) -> Entry | None:
    """The run that a request with this key submitted. With none, an unfinished run of the same digest."""
    if key is not None:
        return next((entry for entry in queue.runs if entry.key == key), None)
    lately = RealClock().utc() - _ECHO_S
    recent = (entry for entry in queue.runs if entry.state in UNFINISHED or entry.submitted_utc > lately)
    return next((entry for entry in recent if digest and entry.digest == digest), None)


def bench_in_use(queue: Queue, simulated_lab: bool | None) -> bool:
    """Whether a run has the bench that the idle page shows. `simulated_lab` is None with no bench file.

    A rehearsal leaves a real bench idle.
    """
    going = [entry for entry in queue.runs if entry.state in ("running", "aborting")]
    if going and simulated_lab is None:
        simulated_lab = not any(entry.ended_utc and not entry.simulate for entry in queue.runs)
    return any(simulated_lab or not entry.simulate for entry in going)


def needs_first(queue: Queue, entry: Entry, begun: bool) -> str:
    """What a person must do before this run may have the bench."""
    last = queue.loaded.get(entry.bench, entry.id)
    present = next((other.reels for other in queue.runs if other.id == last), [])
    wanted = ", ".join(f'"{r.name}"' + (f" on port {r.port}" if r.port else "") for r in entry.reels)
    needs = [queue.caution] if queue.caution and not entry.simulate and last != entry.id else []
    if begun and last != entry.id:  # its journal counts on the connections too, not only the reels
        needs.append(f"Put back {wanted}, connected as when run {entry.id} stopped")
    elif not set(entry.reels) <= set(present):
        needs.append(f"Load the chamber with {wanted}")
    return ". ".join(needs)
