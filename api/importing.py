"""Joins time-stamped sweeps with a temperature log, and gives what a watch would have."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC

import numpy as np

from .acquire.config.tables import ROOM_C, RecoverySettings, UncertaintySettings
from .acquire.results.cable_changes import has_jumped, jump_finding
from .acquire.results.crossings import Rows
from .acquire.results.reel_history import sensor_errors
from .acquire.results.tracked_cable import TrackedCable, passed_steps, track_outline, track_parts
from .acquire.thermal.air import LaggedAir
from .calls import PathLike, as_path, own_errors
from .dataset import ChamberLog, Dataset, InputError, ReadOptions, Track
from .dataset.importing.clocks import read_zone, utc_time
from .dataset.importing.temperature_log import read_temperature_log
from .dataset.importing.timed_sweeps import on_one_clock, read_timed_sweeps
from .dataset.model import Floats
from .dataset.physics import rough_delay_s

_LEAST_SWEEPS = 8
_LEAST_NOISE_DB = 1e-4
_GAP_FACTOR = 3.0  # times the log's usual interval


@own_errors()
def load_watch(
    sweeps: PathLike | Sequence[PathLike],
    log: PathLike,
    options: ReadOptions | None = None,
    *,
    log_column: str | None = None,
    log_zone: str | None = None,
    sweep_zone: str | None = None,
) -> Dataset:
    """Join a folder or a list of sweeps, each with a time in its name or header, with a log of the air.

    The cables' lag is removed, and the result has a watch's steps and track. The bench is not known, so the
    losses have no uncertainty. `log_column` is a heading, or a number that counts from the time. The zones,
    such as "+02:00", are for times that name none. `options.temperature_unit` is the log's.
    """
    options, log_path = options or ReadOptions(), as_path(log, "log")
    paths = [
        as_path(each, "sweeps") for each in ([sweeps] if isinstance(sweeps, str | os.PathLike) else sweeps)
    ]
    if options.temperature:
        raise InputError("--temperature cannot be given with --log, which has the temperatures")
    zones = [read_zone(each) if each else None for each in (log_zone, sweep_zone)]
    logged = read_temperature_log(log_path, options.temperature_unit, log_column, zones[0])
    timed = read_timed_sweeps(paths, log_path, options, zones[1])
    swept_s, logged_s = on_one_clock(timed, logged)
    start_s = min(swept_s.min(), logged_s[0])
    air = LaggedAir(max(RecoverySettings().max_gap, _GAP_FACTOR * float(np.median(np.diff(logged_s)))))
    air.extend(list(zip(logged_s - start_s, logged.celsius, strict=True)))
    data = _as_watch(timed.sweeps, swept_s - start_s, air)
    started = utc_time(start_s).replace(tzinfo=UTC if logged.zoned else None)
    clocks = (
        []
        if logged.zoned
        else ["no time zone is named, so the sweeps and the log were taken to share a clock"]
    )
    found = [f"{name}: {line}" for at, name in enumerate(data.cables, 1) for line in _findings(data, at)]
    notes = {
        "method": "watch",
        "log_started": started.isoformat(timespec="seconds"),
        "source": "\n".join([timed.understood, logged.understood, *clocks]),
        "warnings": "\n".join([*timed.warnings, *found]),
    }
    unknown = np.full(len(logged_s), np.nan)
    return replace(
        data,
        log=ChamberLog(*air.log, unknown, unknown),
        provenance={key: text for key, text in {**notes, **data.provenance}.items() if text},
    )


def _findings(data: Dataset, number: int) -> list[str]:
    lines = "\n".join(data.provenance.get(f"{kind}_{number}", "") for kind in ("lag", "changed")).splitlines()
    hint = ". Check too that the sweeps' clock and the log's agree"
    return [line + hint * ("does not explain" in line) for line in lines if line]


def _as_watch(sweeps: list[Dataset], seconds: Floats, air: LaggedAir) -> Dataset:
    hertz, names = (
        sweeps[0].frequency_hz,
        list(dict.fromkeys(name for each in sweeps for name in each.cables)),
    )
    own = [[at for at in np.argsort(seconds, kind="stable") if name in sweeps[at].cables] for name in names]
    rows = [_rows(name, [sweeps[at] for at in chosen]) for name, chosen in zip(names, own, strict=True)]
    firsts = [
        (sweeps[chosen[0]], sweeps[chosen[0]].cables.index(name))
        for name, chosen in zip(names, own, strict=True)
    ]
    lengths, factors = np.transpose([(data.length_m[at], data.velocity_factor[at]) for data, at in firsts])
    cables = [
        _tracked(name, each, seconds[chosen], hertz, air, length)
        for name, each, chosen, length in zip(names, rows, own, lengths, strict=True)
    ]
    steps = passed_steps(cables, air)
    setpoints = np.array([step.celsius for step in steps])
    loss, phase = np.full((2, len(names), len(steps), len(hertz)), np.nan)
    celsius, u_k, elapsed = np.full((3, len(names), len(steps)), np.nan)
    flags, notes = np.zeros(loss.shape, np.uint16), {}
    for path, cable in enumerate(cables):
        for number, step in enumerate(steps):
            if passing := cable.passing(step):
                at, sweep = (path, number), slice(passing.sweep, passing.sweep + 1)
                loss[at], phase[at], celsius[at] = passing.row.loss_db, passing.row.phase_rad, passing.celsius
                elapsed[at], u_k[at] = cable.seconds[passing.sweep], cable.temperatures[1][passing.sweep]
                flags[at] = passing.row.flags | cable.sweep_flags(cable.seconds[sweep], u_k[at][None])
                u_k[at] = cable.reel.at(cable.seconds[sweep], wary=True)[1][0]
        sensor_k = sensor_errors(UncertaintySettings(), celsius[path], setpoints.tolist()).u()[:, 0]
        u_k[path] = np.sqrt(u_k[path] ** 2 + sensor_k**2 + (cable.reel.hysteresis_k / 2) ** 2)
        jumps = cable.reel.model.jumps()
        notes[f"lag_{path + 1}"] = "\n".join(cable.findings(flags[path]))
        notes[f"changed_{path + 1}"] = "\n".join(map(jump_finding, jumps if has_jumped(jumps) else ()))
    return Dataset.from_arrays(
        *(names, hertz, setpoints, loss),
        length_m=lengths,
        velocity_factor=factors,
        temperature_c=celsius,
        temperature_u_k=u_k,
        elapsed_s=elapsed,
        flags=flags,
        phase_rad=phase if np.isfinite(phase).any() else None,
        time_constant_s=np.array([cable.reel.model.time_constant_s for cable in cables]),
        reference_step=int(np.abs(setpoints - ROOM_C).argmin()),
        reference_ohm=sweeps[0].reference_ohm,
        simulated=any(each.simulated for each in sweeps),
        track=_whole_track(track_outline(cables, [seconds[chosen] for chosen in own], air), rows),
        provenance=notes,
    )


def _rows(name: str, sweeps: list[Dataset]) -> Rows:
    """The noise is what the sweeps show from one to the next."""
    if len(sweeps) < _LEAST_SWEEPS:
        raise InputError(
            f'"{name}" has {len(sweeps)} sweeps, and finding its lag takes {_LEAST_SWEEPS} at least; '
            "if the files are all of one cable, give --name"
        )
    places = [(data, data.cables.index(name)) for data in sweeps]
    loss = np.array([data.attenuation_db[at, 0] for data, at in places])
    phase = [np.nan * loss[0] if data.phase_rad is None else data.phase_rad[at, 0] for data, at in places]
    bends = np.abs(np.diff(loss, 2, axis=0))
    bends[:, np.isnan(bends).all(axis=0)] = 0
    noise = np.fmax(1.48 * np.nanmedian(bends, axis=0) / math.sqrt(6), _LEAST_NOISE_DB)
    flags = np.array([data.flags[at, 0] for data, at in places])
    return Rows(loss, np.array(phase), np.broadcast_to(noise, loss.shape), flags)


def _tracked(
    name: str, rows: Rows, seconds: Floats, hertz: Floats, air: LaggedAir, length_m: float
) -> TrackedCable:
    usable, ordinary = np.flatnonzero(np.isfinite(rows.loss_db).any(axis=1)), UncertaintySettings()
    if np.isfinite(air.seen_c(seconds[usable])).sum() < _LEAST_SWEEPS:
        raise InputError(
            f'fewer than {_LEAST_SWEEPS} sweeps of "{name}" overlap the log in time and hold a loss'
        )
    return TrackedCable(
        *(air, seconds[usable], hertz, rows.part(usable).part),
        throw_db=0.3 * ordinary.switch_repeatability,
        bench_drift_db_s=ordinary.drift / 86400,
        delay_s=rough_delay_s(length_m),
    )


def _whole_track(outline: Track, rows: list[Rows]) -> Track:
    shape = (*outline.elapsed_s.shape, rows[0].loss_db.shape[1])
    (loss, phase), flags = np.full((2, *shape), np.nan), np.zeros(shape, np.uint16)
    for path, first, part in track_parts(outline, lambda path, sweeps: rows[path].part(sweeps), shape[2]):
        at = path, slice(first, first + part.elapsed_s.shape[1])
        loss[at], flags[at] = part.attenuation_db[0], part.flags[0]
        phase[at] = np.nan if part.phase_rad is None else part.phase_rad[0]
    return replace(
        outline, attenuation_db=loss, flags=flags, phase_rad=phase if np.isfinite(phase).any() else None
    )
