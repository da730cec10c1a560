"""Writes run.h5 from the journal. HDF5 does not survive a crash while open, so it is never kept open."""

import errno
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import h5py
import numpy as np

from ...dataset import run_folder
from ...dataset.hdf5 import add_blank, add_table, add_thermometers, add_track, add_variable, fill, write_hdf5
from ...dataset.model import Dataset
from ...dataset.track import Track
from ...drivers.clock import host_time
from ..config.model import Config
from ..storage import facts
from ..storage.journal import Journal
from .losses import build_dataset
from .provenance import with_run_state
from .raw_readings import add_readings
from .thermometer_log import thermometer_log
from .track import TrackLog
from .tracked_cable import track_parts

_REST_FACTOR = 20  # snapshots take at most a twentieth of the computer's time, however long the run
_LEAST_REST_S = 5.0
_SWEEPS = {
    "id": "1",
    "step": "1",
    "path": "1",
    "purpose": None,
    "elapsed": "s",
    "state": None,
    "before": "1",
    "after": "1",
}
_LOG = {"elapsed": "s", "air": "degC", "setpoint": "degC", "probe": "degC"}


class Snapshots:
    """Keeps one run's run.h5 up to date."""

    def __init__(self, config: Config, journal: Journal, tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called all through a `refresh`, so that a long one leaves no chamber unwatched."""
        self._config, self._journal, self._tick = config, journal, tick
        self._path = journal.path.with_name(run_folder.RESULT)
        self._not_before = 0.0

    def refresh(self) -> None:
        """Write one unless the last was too recent. If a viewer holds the file, a later one will do."""
        if host_time() >= self._not_before:
            self.write(tick=self._tick)

    def write(self, measured: Dataset | None = None, tick: Callable[[], None] = lambda: None) -> str | None:
        """Returns why the file could not be written, in which case the earlier one is untouched.

        `measured` spares working the losses out again.
        """
        began = host_time()
        try:
            measured = measured or build_dataset(self._config, self._journal, tick)
            dataset = with_run_state(measured, self._config, self._journal)
            # The HDF5 library copes badly with a disk that fills under it, so ask first.
            rows = sum(self._journal.count(table) for table in ("readings", "samples", "sweeps", "events"))
            needed = 200 * (rows + dataset.flags.size) + 100 * self._journal.count_points() + 300_000
            if shutil.disk_usage(self._path.parent).free < needed:
                raise OSError(errno.ENOSPC, "the disk is full")
            write_hdf5(replace(dataset, track=None), self._path, partial(self._add_raw, dataset.track, tick))
        except (OSError, RuntimeError, sqlite3.Error) as error:
            return f"cannot write {self._path}: {getattr(error, 'strerror', None) or error}"
        finally:  # after a failure too, or a viewer would have the file rebuilt after every sweep
            self._not_before = host_time() + max(_REST_FACTOR * (host_time() - began), _LEAST_REST_S)
        return None

    def _add_raw(self, outline: Track | None, tick: Callable[[], None], file: h5py.File) -> None:
        if outline is not None:
            track = TrackLog(self._config, self._journal, tick)
            track.catch_up()
            parts = track_parts(outline, track.rows, len(self._config.frequency_hz))
            add_track(file, outline.elapsed_s.shape[1], parts)
        self._add_log(file)
        log = file["log"]
        add_thermometers(log, *thermometer_log(self._config, self._journal, log["elapsed"][()]))
        raw = file.create_group("raw", track_order=True)
        # `tick` writes, which SQLite refuses to a connection in mid-read if another process has written.
        with closing(Journal(self._journal.path, read_only=True)) as reader:
            add_readings(raw, reader, tick)
        self._add_sweeps(raw)
        if calibration := self._journal.get(facts.CALIBRATION):
            group = raw.create_group("calibration", track_order=True)
            offsets = [
                calibration.offset(c.port or 0, self._config.frequency_hz) for c in self._config.cables
            ]
            for index, (name, units) in enumerate({"loss": "dB", "loss_u": "dB", "phase": "rad"}.items()):
                add_variable(group, name, np.array(offsets)[:, index], ["cable", "frequency"], units)

    def _add_log(self, file: h5py.File) -> None:
        group = add_table(file, "log", "sample", self._journal.count("samples"))
        variables = [add_blank(group, name, float, ["sample"], units) for name, units in _LOG.items()]
        start = 0
        for block in self._journal.blocks("samples", list(_LOG)):
            for variable, values in zip(variables, np.array(block, float).T, strict=True):
                fill(variable, start, values)
            start += len(block)

    def _add_sweeps(self, raw: h5py.Group) -> None:
        group = add_table(raw, "sweeps", "row", self._journal.count("sweeps"))
        group.attrs["closing_through"] = np.int32(self._journal.get(facts.CLOSING_THROUGH) or 0)
        for fact in (facts.CLOSING_THROUGH_3, facts.OPENING_TWIN):
            if sweep := self._journal.get(fact):
                group.attrs[fact.name] = np.int32(sweep)
        if earlier := self._journal.get(facts.EARLIER_CLOSINGS):
            group.attrs[facts.EARLIER_CLOSINGS.name] = np.array([sweep for _, sweep in earlier], np.int32)
        kinds = {"1": np.int32, "s": np.float64, None: h5py.string_dtype()}
        variables = [add_blank(group, name, kinds[units], ["row"], units) for name, units in _SWEEPS.items()]
        records, start = self._journal.sweeps(), 0
        while block := [
            (
                *each[:3],
                str(each.purpose),
                each.elapsed_s,
                str(each.state),
                each.details.get("before") or 0,
                each.details.get("after") or 0,
            )
            for each in islice(records, 1024)
        ]:
            for variable, values in zip(variables, zip(*block, strict=True), strict=True):
                fill(variable, start, np.array(values, variable.dtype))
            start += len(block)
