"""The journal as a Dataset."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dataset.flags import Flag
from ...dataset.model import Dataset, Floats
from ..config.model import Config
from ..config.tables import ROOM_C
from ..measure.references import reference_for
from ..storage import facts
from ..storage.amendments import skipped_steps
from ..storage.journal import INCOMING, REFERENCE, Journal, Purpose, SweepRecord, SweepState
from ..thermal.reels import Reels
from .assumptions import assumed_figures, contradictions
from .cable_changes import find_changes
from .moving_steps import MovingSteps
from .reducer import Reducer
from .reduction import Loss
from .reel_history import ReelHistory, Visit, look_back
from .slopes import loss_slopes, phase_slopes
from .uncertainty import SweepBudget, Terms, combined


def accepted_losses(config: Config, journal: Journal, after: int = 0) -> Iterator[tuple[SweepRecord, Loss]]:
    """Every finished sweep of a cable with an id above `after`, worked out afresh from its raw readings."""
    reduce, reference = Reducer.of(config, journal), reference_for(config)
    # Read whole, since the caller may write. SQLite refuses that in mid-read if another process has written.
    for record in list(journal.sweeps(Purpose.SWEEP, after)):
        if record.state == SweepState.GOOD and record.path != REFERENCE:
            yield record, reduce(*reference.recall(journal, record))


def build_dataset(config: Config, journal: Journal, tick: Callable[[], None] = lambda: None) -> Dataset:
    """All that has been measured so far, without the run's state and its chamber log.

    Its track is an outline with no frequencies, since a long one would not fit in memory. `tick` is called
    between the pieces of work.
    """
    moving = None if config.schedule.method == "dwell" else MovingSteps(config, journal, tick)
    config = moving.config if moving else config
    schedule, incoming = (
        _Arrays(config, config.schedule.temperatures, skipped_steps(journal)),
        _Arrays(config, None),
    )
    visits: dict[int, list[Visit]] = {}
    for record, loss in chain(accepted_losses(config, journal), moving.losses() if moving else ()):
        tick()
        visits.setdefault(record.path, []).append(Visit.of(record, loss))
        (incoming if record.step == INCOMING else schedule).add(record, loss)
    reels, findings = Reels(config, journal), {}
    for path, swept in sorted(visits.items()):
        tick()
        if (history := moving.history(path, swept) if moving else None) is None:
            reels.catch_up()
            history = look_back(config, reels, path, swept)
        changes = find_changes(config, history, swept)
        if not moving:
            history = _with_swept_slopes(history, swept, config.frequency_hz)
        schedule.add_history(path, history, slice(INCOMING), changes.steps)
        incoming.add_history(path, history, slice(INCOMING, None), set())
        if changes.findings:
            findings[f"changed_{path + 1}"] = "\n".join(changes.findings)
    common = {
        "simulated": journal.get(facts.SIMULATION) is not None,
        "reference_ohm": journal.get(facts.REFERENCE_OHM),
    }
    sweeps = [*incoming.sweeps.values(), *schedule.sweeps.values()]
    first = next((sweep.loss for sweep in sweeps if sweep.loss.usable), None)
    notes = {"assumed": assumed_figures(config, first), "contradicted": list(contradictions(config, sweeps))}
    findings |= {name: "\n".join(lines) for name, lines in notes.items() if lines}
    delays = np.array(journal.get(facts.DELAYS) or [(np.nan, np.nan)])
    data = replace(
        schedule.dataset(config.schedule.temperatures, common),
        delay_s=delays[:, 0] if np.isfinite(delays).any() else None,
        delay_u_s=delays[:, 1] if np.isfinite(delays).any() else None,
        incoming=incoming.dataset([journal.get(facts.INCOMING_C)], common),
        cycle=_cycle_numbers(config),
        provenance=findings,
    )
    return moving.completed(data) if moving else data


def _cycle_numbers(config: Config) -> NDArray[np.int32] | None:
    """By step. Those that an amendment added go with the last cycle."""
    steps, cycles = len(config.schedule.temperatures), config.schedule.cycles
    if cycles == 1:
        return None
    written = len(config.tables["schedule"]["temperatures"])
    return np.minimum(np.arange(steps, dtype=np.int32) // written, cycles - 1)


def _with_swept_slopes(history: ReelHistory, visits: list[Visit], hertz: Floats) -> ReelHistory:
    loss_db, phase_rad = np.full((2, *history.loss_db_per_k.shape), np.nan)
    for visit in visits:
        loss_db[visit.step], phase_rad[visit.step] = visit.loss_db, visit.phase_rad
    # The temperature on arrival is too little known to take a slope from.
    celsius = np.append(history.celsius[:INCOMING], np.nan)
    return replace(
        history,
        loss_db_per_k=loss_slopes(celsius, loss_db, history.loss_db_per_k),
        phase_rad_per_k=phase_slopes(hertz, celsius, phase_rad, history.phase_rad_per_k),
    )


class _Arrays:
    """A Dataset's arrays, made when the first value for each arrives."""

    def __init__(
        self, config: Config, setpoints: tuple[float, ...] | None, skipped: Sequence[int] = ()
    ) -> None:
        """With no `setpoints`, for the sweep on arrival."""
        self.sweeps: dict[tuple[int, int], SweepBudget] = {}
        away_k = np.abs(np.array(setpoints or [0.0]) - ROOM_C).round(6)
        away_k[[step for step in skipped if step < len(away_k)]] = np.inf
        self._home = None if setpoints is None else int(away_k.argmin())
        self._config, self._reference = config, reference_for(config)
        self._shape = (len(config.cables), len(setpoints or [0]), len(config.frequency_hz))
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
        cable, air_c = self._config.cables[record.path], details["temperature_c"]
        self.sweeps[at] = SweepBudget(self._config.uncertainty, self._reference, loss, air_c, cable)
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
        fields = self._fields
        fields["temperature_c"][path] = history.celsius[rows]
        fields.setdefault("temperature_u_k", np.full(self._shape[:2], np.nan))[path] = history.u_k[rows]
        schedule = self._config.schedule
        if (
            schedule.method == "dwell" and schedule.settle is None
        ):  # the look back knows more than the dwell did
            fields["flags"][path] &= ~np.uint16(Flag.UNSETTLED)
        fields["flags"][path, history.unsettled[rows]] |= np.uint16(Flag.UNSETTLED)
        fields["flags"][path, sorted(changed)] |= np.uint16(Flag.CHANGED)
        if np.isfinite(history.time_constant_s) and rows.start != INCOMING:
            fields.setdefault("time_constant_s", np.full(self._shape[0], np.nan))[path] = (
                history.time_constant_s
            )
        if np.isfinite(history.drift_db[rows]).any():
            self._put(fields, "drift_db", path, history.drift_db[rows])
        for (cable, step), sweep in self.sweeps.items():
            if cable == path:
                self._add_uncertainty((path, step), sweep, history, INCOMING if self._home is None else step)

    def _add_uncertainty(
        self, at: tuple[int, int], sweep: SweepBudget, history: ReelHistory, row: int
    ) -> None:
        """`row` is the sweep's in `history`."""
        loss, home = sweep.loss, self._home
        since = None if home is None else self.sweeps.get((at[0], home))
        thermal = partial(history.terms, row)

        def put(field: str, terms: Terms, values: Floats, is_change: bool = False) -> None:
            u = combined(terms) * (not is_change or since is not sweep)
            self._put(self._fields, field, at, np.where(np.isnan(values), np.nan, u))

        per_k = history.loss_db_per_k
        for name, term in (terms := sweep.of_loss() | thermal(per_k)).items():
            self._put(self._budget, name, at, np.where(np.isnan(loss.loss_db), np.nan, term))
        put("attenuation_u_db", terms, loss.loss_db)
        if since:
            terms = sweep.of_loss_change(since) | thermal(per_k, home)
            put("change_u_db", terms, loss.loss_db - since.loss.loss_db, is_change=True)
        if np.isfinite(loss.phase_rad).any():
            per_k = np.where(
                np.isnan(history.phase_rad_per_k), sweep.likely_rad_per_k, history.phase_rad_per_k
            )
            put("phase_u_rad", sweep.of_phase() | thermal(per_k), loss.phase_rad)
            if since:
                terms = sweep.of_phase_change(since) | thermal(per_k, home)
                put("phase_change_u_rad", terms, loss.phase_rad - since.loss.phase_rad, is_change=True)

    def _put(self, arrays: dict[str, Any], name: str, at: tuple[int, int] | int, values: Any) -> None:
        if name not in arrays:
            arrays[name] = np.full(self._shape, np.nan, values.dtype)
        arrays[name][at] = values

    def dataset(self, setpoints: Any, common: Mapping[str, Any]) -> Dataset:
        cables = self._config.cables
        return Dataset.from_arrays(
            [cable.name for cable in cables],
            self._config.frequency_hz,
            setpoints,
            length_m=np.array([cable.length for cable in cables], float),
            velocity_factor=np.array([cable.velocity_factor for cable in cables], float),
            budget_db=self._budget,
            reference_step=self._home,
            **common,
            **self._fields,
        )
