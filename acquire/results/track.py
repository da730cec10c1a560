"""The sweeps of a ramp or a watch, read from the journal as it grows."""

import math
from array import array
from collections.abc import Callable
from functools import partial

import numpy as np

from ...dataset.model import Floats
from ...dataset.physics import rough_delay_s
from ..config.methods import settle_db
from ..config.model import Config
from ..measure.references import reference_for
from ..storage.journal import AIR, Journal, Purpose, SweepRecord, SweepState
from ..thermal.logged_air import LoggedAir
from ..thermal.reels import spot_frequencies
from ..thermal.thermometer import compare
from .crossings import Indices, Rows
from .reducer import Reducer
from .reduction import Loss
from .tracked_cable import TrackedCable

_ID, _STEP, _BEGAN, _MIDDLE, _BEFORE, _AFTER, _EMPTY, _DOUBTED = range(_COLUMNS := 8)
_SPOTS_KEPT = 1000


class TrackLog:
    """Keeps a few numbers of each sweep. Its readings stay in the journal until they are asked for."""

    def __init__(self, config: Config, journal: Journal, tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called before each sweep is read."""
        self._tick = tick
        self.air = LoggedAir(config, journal)
        self._config, self._journal, self._reference = config, journal, reference_for(config)
        self._reduce = Reducer.of(config, journal)
        self._last_sweep = 0
        self._index = [array("d") for _ in config.cables]
        self._spots: list[dict[int, Floats]] = [{} for _ in config.cables]

    def catch_up(self) -> None:
        """Read what the journal has gained."""
        self.air.catch_up()
        for record in self._journal.sweeps(Purpose.TRACK, self._last_sweep):
            if record.state == SweepState.GOOD and record.path >= 0:
                details, self._last_sweep = record.details, record.id
                self._index[record.path].extend(
                    (record.id, record.step, record.elapsed_s, details["middle_s"], details["before"] or 0)
                )
                self._index[record.path].extend(
                    (details["after"] or 0, details.get("empty", False), details.get("doubted", 0))
                )

    @property
    def seconds(self) -> list[Floats]:
        """By cable: the middle of each sweep."""
        return [self._column(path, _MIDDLE) for path in range(len(self._index))]

    def time_of(self, steps: range) -> tuple[float, float]:
        """From when to when a ramp was on its way to these steps."""
        paths = range(len(self._index))
        step, seconds = (np.concatenate([self._column(p, each) for p in paths]) for each in (_STEP, _MIDDLE))
        # From each cable's last sweep before them, since it may have been all but there by then.
        earlier = [times[self._column(path, _STEP) < steps.start] for path, times in enumerate(self.seconds)]
        from_s = min((times[-1] for times in earlier if times.size), default=-math.inf)
        if not (step >= steps.start).any():
            return math.inf, math.inf
        return float(from_s), float(seconds[step >= steps.stop].min(initial=math.inf))

    def rows(self, path: int, sweeps: Indices) -> Rows:
        """Some of a cable's sweeps, by their places in `seconds`."""
        shape = (len(sweeps), len(self._config.frequency_hz))
        rows = Rows(np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape, np.uint16))
        for row, sweep in enumerate(sweeps):
            loss = self.loss(path, int(sweep))[1]
            rows.loss_db[row], rows.phase_rad[row], rows.noise_db[row] = (
                loss.loss_db,
                loss.phase_rad,
                loss.noise_db,
            )
            rows.flags[row] = loss.flags | np.uint16(self._index[path][_COLUMNS * sweep + _DOUBTED])
        return rows

    def loss(self, path: int, sweep: int) -> tuple[SweepRecord, Loss]:
        """One of them, worked out afresh from its raw readings."""
        self._tick()
        row = self._index[path][_COLUMNS * sweep : _COLUMNS * (sweep + 1)]
        record = SweepRecord(
            *(int(row[_ID]), int(row[_STEP]), path, Purpose.TRACK, row[_BEGAN], SweepState.GOOD),
            {"before": int(row[_BEFORE]), "after": int(row[_AFTER]), "middle_s": row[_MIDDLE]},
        )
        return record, self._reduce(*self._reference.recall(self._journal, record))

    def usable(self, path: int) -> Indices:
        """The places of the sweeps that hold any loss, which are those of `cable`."""
        return np.flatnonzero(self._column(path, _EMPTY) == 0)

    def cable(self, path: int) -> TrackedCable | None:
        """As it is now. None until the air has been seen, and a sweep holds a loss."""
        # It refers to this log. Kept here, both would outlive their use until the next garbage collection.
        if not self.air.known or not (usable := self.usable(path)).size:
            return None
        config, reference, journal = self._config, self._reference, self._journal
        lost = self._column(path, _EMPTY)[-1]
        until_s = self._column(path, _MIDDLE)[usable[-1]] if lost else math.inf
        air = self.air.at_cable(path)
        return TrackedCable(
            air,
            self._column(path, _MIDDLE)[usable],
            config.frequency_hz,
            rows=lambda sweeps: self.rows(path, usable[sweeps]),
            spots=partial(self._spot_rows, path, usable),
            throw_db=config.uncertainty.switch_repeatability * (1.3 if reference.alongside else 0.3),
            bench_drift_db_s=reference.spot_drift_db_s,
            delay_s=rough_delay_s(config.cables[path].length, config.cables[path].velocity_factor),
            thermometer=compare(journal.temperatures(path), air, until_s)
            or compare(journal.temperatures(AIR), self.air),
            settle_db=settle_db(config.schedule),
            switched="switch" in config.bench,
        )

    def _column(self, path: int, column: int) -> Floats:
        return np.array(self._index[path][column::_COLUMNS])

    def _spot_rows(self, path: int, usable: Indices, sweeps: Indices) -> Rows:
        grid, kept = self._config.frequency_hz, self._spots[path]
        columns = np.searchsorted(grid, spot_frequencies(grid))
        if len(kept) > _SPOTS_KEPT:
            kept.clear()
        for sweep in set(usable[sweeps].tolist()) - kept.keys():
            loss = self.loss(path, sweep)[1]
            values = np.array([loss.loss_db, loss.phase_rad, loss.noise_db, loss.flags])
            if loss.before.twin:  # it follows the room, which the model knows less of than it does of drift
                values[:2] += -loss.before.level_db, loss.before.phase_rad
            kept[sweep] = values[:, columns]
        loss_db, phase, noise, flags = np.reshape(
            [kept[sweep] for sweep in usable[sweeps]], (len(sweeps), 4, len(columns))
        ).swapaxes(0, 1)
        return Rows(loss_db, phase, noise, flags.astype(np.uint16))
