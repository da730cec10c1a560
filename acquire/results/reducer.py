"""Reduces sweeps with what a run's journal holds of its bench."""

from collections.abc import Callable

from ..config.model import Config
from ..measure.references import reference_for
from ..storage import facts
from ..storage.journal import Journal
from ..storage.readings import Trace
from .reduction import Loss, reduce_sweep


def reducer(config: Config, journal: Journal) -> Callable[[int, Trace, Trace, Trace | None], Loss]:
    """`reduce_sweep`, with all that this run knows of its bench. It takes the fields of a `Referenced`."""
    reference, calibration = reference_for(config), journal.get(facts.CALIBRATION)
    leakage, correct = dict(enumerate(journal.get(facts.LEAKAGE))), config.uncertainty.correct_mismatch
    return lambda path, *traces: reduce_sweep(
        reference, calibration, path, *traces, leakage=leakage.get(path), correct_mismatch=correct
    )
