"""The journal as a Dataset."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...dataset.flags import Flag
from ...dataset.model import Dataset, Floats
from ..config.model import Config
from ..measure.references import reference_for
from ..storage import facts
from ..storage.journal import INCOMING, REFERENCE, Journal, Purpose, SweepRecord, SweepState
from ..thermal.reels import Reels
from .cable_changes import find_changes
from .reduction import Loss, reduce_sweep
from .reel_history import ReelHistory, Visit, look_back
from .uncertainty import sweep_terms


def accepted_losses(config: Config, journal: Journal, after: int = 0) -> Iterator[tuple[SweepRecord, Loss]]:
    """Every finished sweep of a cable with an id above `after`, worked out afresh from its raw readings."""
    calibration, reference = journal.get(facts.CALIBRATION), reference_for(config)
    for record in journal.sweeps(Purpose.SWEEP, after):
        if record.state == SweepState.GOOD and record.path != REFERENCE:
            yield record, reduce_sweep(reference, calibration, *reference.recall(journal, record))


def build_dataset(config: Config, journal: Journal) -> Dataset:
    """All that has been measured so far, without the run's state and its chamber log."""
    schedule, incoming = _Arrays(config, len(config.schedule.temperatures)), _Arrays(config, 1)
    visits: dict[int, list[Visit]] = {}
    for record, loss in accepted_losses(config, journal):
        visits.setdefault(record.path, []).append(Visit.of(record, loss))
        (incoming if record.step == INCOMING else schedule).add(record, loss)
    reels, findings = Reels(config, journal), {}
    reels.catch_up()
    for path, swept in sorted(visits.items()):
        history = look_back(config, reels, path, swept)
        changes = find_changes(config, history, swept)
        schedule.add_history(path, history, slice(INCOMING), changes.steps)
        incoming.add_history(path, history, slice(INCOMING, None), set())
        if changes.findings:
            findings[f"changed_{path + 1}"] = "\n".join(changes.findings)
    common = {
        "simulated": journal.get(facts.SIMULATION) is not None,
        "reference_ohm": journal.get(facts.REFERENCE_OHM),
    }
    return replace(
        schedule.dataset(config.schedule.temperatures, common),
        incoming=incoming.dataset([journal.get(facts.INCOMING_C)], common),
        provenance=findings,
    )


class _Arrays:
    """A Dataset's arrays, made when the first value for each arrives."""

    def __init__(self, config: Config, steps: int) -> None:
        self._config, self._reference = config, reference_for(config)
        self._shape = (len(config.cables), steps, len(config.frequency_hz))
        self._fields: dict[str, Any] = {
            "attenuation_db": np.full(self._shape, np.nan),
            "flags": np.zeros(self._shape, np.uint16),
            "temperature_c": np.full(self._shape[:2], np.nan),
            "elapsed_s": np.full(self._shape[:2], np.nan),
        }
        self._budget: dict[str, Floats] = {}

    def add(self, record: SweepRecord, loss: Loss) -> None:
        at, details, fields = (record.path, max(record.step, 0)), record.details, self._fields
        fields["attenuation_db"][at] = loss.loss_db
        fields["flags"][at] = loss.flags | np.array(details["flags"], np.uint16)
        fields["elapsed_s"][at] = record.elapsed_s
        terms = sweep_terms(self._config.uncertainty, self._reference, loss)
        for name, values in terms.items():
            self._put(self._budget, name, at, np.where(np.isnan(loss.loss_db), np.nan, values))
        optional: dict[str, Any] = {
            "phase_rad": loss.phase_rad,
            "reflection": loss.cable.reflection,
            "s12": loss.s12,
            "s22": loss.cable.s22,
        }
        for name, values in optional.items():
            if values is not None and np.isfinite(values).any():
                self._put(fields, name, at, values)

    def add_history(self, path: int, history: ReelHistory, rows: slice, changed: set[int]) -> None:
        """Once all of a cable's sweeps have been added. `rows` are this dataset's steps in `history`."""
        fields, known = self._fields, np.isfinite(self._fields["attenuation_db"][path])
        fields["temperature_c"][path] = history.celsius[rows]
        fields.setdefault("temperature_u_k", np.full(self._shape[:2], np.nan))[path] = history.u_k[rows]
        fields["flags"][path, history.unsettled[rows]] |= np.uint16(Flag.UNSETTLED)
        fields["flags"][path, sorted(changed)] |= np.uint16(Flag.CHANGED)
        if np.isfinite(history.time_constant_s) and rows.start != INCOMING:
            fields.setdefault("time_constant_s", np.full(self._shape[0], np.nan))[path] = (
                history.time_constant_s
            )
        if np.isfinite(history.drift_db[rows]).any():
            self._put(fields, "drift_db", path, history.drift_db[rows])
        for name, values in history.terms(history.loss_db_per_k).items() if self._budget else ():
            self._put(self._budget, name, path, np.where(known, values[rows], np.nan))

    def _put(self, arrays: dict[str, Any], name: str, at: tuple[int, int] | int, values: Any) -> None:
        if name not in arrays:
            arrays[name] = np.full(self._shape, np.nan, values.dtype)
        arrays[name][at] = values

    def dataset(self, setpoints: Any, common: Mapping[str, Any]) -> Dataset:
        cables, fields = self._config.cables, self._fields
        if self._budget:
            fields["attenuation_u_db"] = np.sqrt(sum(term**2 for term in self._budget.values()))
        return Dataset.from_arrays(
            [cable.name for cable in cables],
            self._config.frequency_hz,
            setpoints,
            length_m=np.array([cable.length for cable in cables], float),
            velocity_factor=np.array([cable.velocity_factor for cable in cables], float),
            budget_db=self._budget,
            **common,
            **self._fields,
        )
