"""Leaves the bench safe. Each instrument is dealt with on its own, so a dead one cannot hinder the rest."""

from collections.abc import Callable
from functools import partial

from ...dataset.run_state import EventKind
from ...drivers.errors import InstrumentError
from ..bench.instruments import Bench, WrongInstrument
from ..chamber.supervisor import ChamberSupervisor
from ..storage.events import RunLog

_PAUSE_S = 2.0
_LONGEST_PAUSE_S = 60.0


def make_safe(
    bench: Bench, supervisor: ChamberSupervisor, log: RunLog, *, halt: bool, patience_s: float
) -> list[str]:
    """RF off, and the chamber parked or, with `halt`, stopped. Returns what could not be done.

    Keeps trying for `patience_s`, or until someone asks the run to end.
    """
    bench.close()
    tasks: dict[str, tuple[str, Callable[[], None]]] = {
        "chamber": ("stop the chamber", supervisor.shut_down)
        if halt
        else ("park the chamber", supervisor.park),
        **{name: (f"switch the {name}'s RF off", partial(bench.rf_off, name)) for name in bench.emitters},
    }
    clock, control = log.clock, log.control
    deadline = clock.now() + patience_s
    failures: dict[str, str] = {}
    pause, tries = _PAUSE_S, 0
    while True:
        hopeless = set()
        for name, (what, task) in list(tasks.items()):
            try:
                task()
            except Exception as error:
                bench.drop(name)
                failures[name] = f"could not {what}: {error}"
                if isinstance(error, WrongInstrument) or not isinstance(error, InstrumentError):
                    hopeless.add(name)
            else:
                del tasks[name]
                failures.pop(name, None)
        tries += 1
        if not tasks or (
            tries >= 3 and (clock.now() >= deadline or control.ending or hopeless >= set(tasks))
        ):
            break
        clock.sleep(pause, wake=lambda: bool(control.ending))
        pause = min(2 * pause, _LONGEST_PAUSE_S)
    for failure in failures.values():
        log.event(EventKind.UNSAFE, failure)
    return list(failures.values())
