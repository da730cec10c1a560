"""Writes run.h5 from the journal. HDF5 does not survive a crash while open, so it is never kept open."""

import errno
import shutil
import sqlite3

import h5py
import numpy as np

from ...dataset import run_folder
from ...dataset.hdf5 import add_table, add_thermometers, add_variable, text_array, write_hdf5
from ...dataset.model import Dataset
from ...drivers.clock import host_time
from ..config.model import Config
from ..storage import facts
from ..storage.journal import Journal
from .losses import build_dataset
from .provenance import with_run_state
from .raw_readings import add_readings
from .thermometer_log import thermometer_log

_REST_FACTOR = 20  # snapshots take at most a twentieth of the computer's time, however long the run
_LOG = {"elapsed": "s", "air": "degC", "setpoint": "degC", "probe": "degC"}


class Snapshots:
    """Keeps one run's run.h5 up to date."""

    def __init__(self, config: Config, journal: Journal) -> None:
        self._config, self._journal = config, journal
        self._path = journal.path.with_name(run_folder.RESULT)
        self._not_before = 0.0

    def refresh(self) -> None:
        """Write one unless the last was too recent. If a viewer holds the file, a later one will do."""
        if host_time() >= self._not_before:
            self.write()

    def write(self, measured: Dataset | None = None) -> str | None:
        """Returns why the file could not be written, in which case the earlier one is untouched.

        `measured` spares working the losses out again.
        """
        began = host_time()
        try:
            measured = measured or build_dataset(self._config, self._journal)
            dataset = with_run_state(measured, self._config, self._journal)
            # The HDF5 library copes badly with a disk that fills under it, so ask first.
            rows = sum(self._journal.count(table) for table in ("readings", "samples", "sweeps", "events"))
            needed = 200 * (rows + dataset.flags.size) + 100 * self._journal.count_points() + 300_000
            if shutil.disk_usage(self._path.parent).free < needed:
                raise OSError(errno.ENOSPC, "the disk is full")
            write_hdf5(dataset, self._path, self._add_raw)
        except (OSError, RuntimeError, sqlite3.Error) as error:
            return f"cannot write {self._path}: {getattr(error, 'strerror', None) or error}"
        self._not_before = host_time() + _REST_FACTOR * (host_time() - began)
        return None

    def _add_raw(self, file: h5py.File) -> None:
        self._add_log(file)
        log = file["log"]
        add_thermometers(log, *thermometer_log(self._config, self._journal, log["elapsed"][()]))
        raw = file.create_group("raw", track_order=True)
        add_readings(raw, self._journal)
        self._add_sweeps(raw)
        if calibration := self._journal.get(facts.CALIBRATION):
            group = raw.create_group("calibration", track_order=True)
            offsets = [
                calibration.offset(c.port or 0, self._config.frequency_hz) for c in self._config.cables
            ]
            for index, (name, units) in enumerate({"loss": "dB", "loss_u": "dB", "phase": "rad"}.items()):
                add_variable(group, name, np.array(offsets)[:, index], ["cable", "frequency"], units)

    def _add_log(self, file: h5py.File) -> None:
        rows = self._journal.count("samples")
        group = add_table(file, "log", "sample", rows)
        variables = [
            add_variable(group, name, np.zeros(rows), ["sample"], units) for name, units in _LOG.items()
        ]
        start = 0
        for block in self._journal.blocks("samples", list(_LOG)):
            for variable, values in zip(variables, np.array(block, float).T, strict=True):
                variable[start : start + len(block)] = values
            start += len(block)

    def _add_sweeps(self, raw: h5py.Group) -> None:
        rows = [
            (*record[:6], record.details.get("before") or 0, record.details.get("after") or 0)
            for record in self._journal.sweeps()
        ]
        group = add_table(raw, "sweeps", "row", len(rows))
        group.attrs["closing_through"] = np.int32(self._journal.get(facts.CLOSING_THROUGH) or 0)
        for fact in (facts.CLOSING_THROUGH_3, facts.OPENING_TWIN):
            if sweep := self._journal.get(fact):
                group.attrs[fact.name] = np.int32(sweep)
        for index, name in enumerate(
            ("id", "step", "path", "purpose", "elapsed", "state", "before", "after")
        ):
            column = [row[index] for row in rows]
            if name in ("purpose", "state"):
                add_variable(group, name, text_array([str(text) for text in column]), ["row"], None)
            else:
                timed = name == "elapsed"
                add_variable(
                    group,
                    name,
                    np.array(column, float if timed else np.int32),
                    ["row"],
                    "s" if timed else "1",
                )
