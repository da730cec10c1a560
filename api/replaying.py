"""Turns recorded cables into simulated ones, and compares a replay with its recording."""

import math
import tempfile
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from .acquire.config.loading import parse_config
from .acquire.config.model import Config
from .acquire.control import Control
from .acquire.engine.outcome import Outcome
from .analysing import load
from .analysis.records import own_degrees
from .benches import checks
from .calls import PathLike, as_path, own_errors
from .configs import starters
from .dataset import Dataset, Flag, InputError
from .dataset.hdf5 import write_hdf5
from .dataset.model import Floats
from .dataset.text import read_text
from .dataset.units import format_duration, format_frequency, format_temperature
from .running import OnEvent, OnProgress, OnPrompt, run

_TABLE, _AIR = "recorded.h5", "recorded-air.csv"
_ANY_EPOCH_S = 1e9
_UNKNOWN_C = 20.0  # as the simulators take a table with no temperature
_SAME_SETPOINT_K = 1.0


@dataclass(frozen=True)
class ReplayOutcome(Outcome):
    """How a replay ended, and how it differs from its recording."""

    differences: tuple[str, ...] = ()


@own_errors()
def replay(
    recording: PathLike,
    out: PathLike,
    *,
    config: PathLike | None = None,
    seed: int | None = None,
    speed: float | None = None,
    on_event: OnEvent | None = None,
    on_progress: OnProgress | None = None,
    on_prompt: OnPrompt | None = None,
    control: Control | None = None,
) -> ReplayOutcome:
    """Run again in the new folder `out`, on simulated cables that behave as in a run or a data file.

    `config` is used in place of the run's own. The other arguments are those of `run`.
    """
    recorded = load(recording)
    with tempfile.TemporaryDirectory() as scratch:
        settings, originals = replay_config(
            recorded, None if config is None else as_path(config, "config"), Path(scratch)
        )
        outcome = run(
            settings,
            out,
            simulate=True,
            seed=seed,
            speed=speed,
            on_event=on_event,
            on_progress=on_progress,
            on_prompt=on_prompt,
            control=control,
        )
    found = differences(recorded, load(outcome.path), originals) if outcome.path.exists() else ()
    return ReplayOutcome(
        **vars(outcome), differences=(*recorded.provenance.get("warnings", "").splitlines(), *found)
    )


def replay_config(recorded: Dataset, path: Path | None, scratch: Path) -> tuple[Config, list[int]]:
    """A config whose cables play the recording, and for each cable the one that it plays."""
    if path is not None:
        tables = dict(parse_config(read_text(path), path.name, Path).tables)
    elif "config" in recorded.provenance:
        tables = dict(parse_config(recorded.provenance["config"], "the recorded config", Path).tables)
    else:
        tables = _tables_for(recorded)
    tables.get("simulation", {}).pop("served", None)
    originals = _match([cable["name"] for cable in tables["cables"]], recorded.cables)
    for cable, index in zip(tables["cables"], originals, strict=True):
        lag = math.nan if recorded.time_constant_s is None else recorded.time_constant_s[index]
        stated = cable.get("simulate", {}).get("time_constant")
        cable["simulate"] = {"table": _TABLE, "cable": recorded.cables[index]}
        if stated or math.isfinite(lag):
            cable["simulate"]["time_constant"] = stated or f"{lag:.0f} s"
    if tables["schedule"].get("method") == "watch" and not (
        path and tables.get("simulation", {}).get("program")
    ):
        _follow_recorded_air(recorded, tables.setdefault("simulation", {}), scratch)
    write_hdf5(_settled(recorded), scratch / _TABLE)
    name = path.name if path else "replay.toml"
    return parse_config(tomli_w.dumps(tables), name, scratch.joinpath, checks(simulate=True)), originals


def _follow_recorded_air(recorded: Dataset, simulation: dict[str, Any], scratch: Path) -> None:
    """A watch commands nothing, so the simulated air has to go as the recorded air went."""
    if (log := recorded.log) is None or (seen := np.isfinite(log.air_c)).sum() < 2:
        raise InputError("a watch can only be replayed from data that has a log of the air")
    rows = (
        f"{_ANY_EPOCH_S + s:.1f},{c:.3f}" for s, c in zip(log.elapsed_s[seen], log.air_c[seen], strict=True)
    )
    (scratch / _AIR).write_text("\n".join(["time,air (C)", *rows]), encoding="utf-8")
    simulation.pop("program", None)
    simulation["air_log"] = _AIR


def _settled(recorded: Dataset) -> Dataset:
    """The simulated reel will lag again, so its table must not hold the recorded lag as well."""
    # Where the cable's own temperature is stored, each loss already belongs to its temperature.
    if recorded.drift_db is None or recorded.temperature_u_k is not None:
        return recorded
    drift = np.where(recorded.flags & Flag.UNSETTLED, np.nan_to_num(recorded.drift_db), 0)
    return replace(recorded, attenuation_db=recorded.attenuation_db + drift)


def _match(names: list[str], recorded: tuple[str, ...]) -> list[int]:
    if set(names) <= set(recorded):
        return [recorded.index(name) for name in names]
    if len(names) == len(recorded) and not set(names) & set(recorded):
        return list(range(len(names)))
    raise InputError(f"name the config's cables after those recorded: {', '.join(recorded)}")


def _tables_for(recorded: Dataset) -> dict[str, Any]:
    """A starter bench on an imported dataset's own grid."""
    hertz = recorded.frequency_hz[recorded.frequency_hz > 0]
    celsius = np.nan_to_num(recorded.setpoint_c, nan=_UNKNOWN_C).tolist()
    paper_will_do = recorded.phase_rad is None and hertz.size and hertz.min() > 35e6 and hertz.max() < 5e9
    tables = tomllib.loads(read_text(starters()["paper" if paper_will_do else "vna"]))
    tables["schedule"]["temperatures"] = [f"{value!r} C" for value in celsius]
    tables["sweep"] = {"frequencies": [f"{value!r} Hz" for value in hertz.tolist()]}
    tables["bench"]["chamber"]["limits"] = [f"{min(*celsius, 15) - 10} C", f"{max(*celsius, 25) + 10} C"]
    tables["cables"] = [{"name": name, "port": port} for port, name in enumerate(recorded.cables, 2)]
    for cable, length, factor in zip(
        tables["cables"], recorded.length_m, recorded.velocity_factor, strict=True
    ):
        cable |= {"length": f"{length} m"} if np.isfinite(length) else {}
        cable |= {"velocity_factor": float(factor)} if np.isfinite(factor) else {}
    return tables


def differences(recorded: Dataset, replayed: Dataset, originals: list[int]) -> Iterator[str]:
    """Replay less recording, at the temperatures that both have."""
    for path, index in enumerate(originals):
        name = replayed.cables[path]
        difference = replayed.attenuation_db[path] - _on_grid(recorded, index, replayed)
        if not np.isfinite(difference).any():
            yield f"{name}: no point of the replay has a recorded one to compare with"
            continue
        step, point = np.unravel_index(np.nanargmax(np.abs(difference)), difference.shape)
        yield (
            f"{name}: {np.sqrt(np.nanmean(difference**2)):.3f} dB rms "
            f"over {np.isfinite(difference).sum()} points; "
            f"at most {difference[step, point]:+.3f} dB, at {format_frequency(replayed.frequency_hz[point])} "
            f"and {format_temperature(replayed.setpoint_c[step], own_degrees([recorded]))}; "
            f"flagged points: {np.count_nonzero(recorded.flags[index])} then, "
            f"{np.count_nonzero(replayed.flags[path])} now"
        )
    if recorded.events:
        then, now = (format_duration(run.events[-1].elapsed_s) for run in (recorded, replayed))
        yield f"The run took {then} then, and {now} now."


def _on_grid(recorded: Dataset, index: int, replayed: Dataset) -> Floats:
    """One recorded cable on the replay's steps and frequencies; NaN where it has nothing."""
    result = np.full(replayed.attenuation_db.shape[1:], np.nan)
    setpoints = np.nan_to_num(recorded.setpoint_c, nan=_UNKNOWN_C)
    for step, celsius in enumerate(replayed.setpoint_c):
        visits = np.flatnonzero(np.abs(setpoints - celsius) <= _SAME_SETPOINT_K)
        if visits.size:
            earlier = np.count_nonzero(np.abs(replayed.setpoint_c[:step] - celsius) <= _SAME_SETPOINT_K)
            losses = recorded.attenuation_db[index, visits[min(int(earlier), visits.size - 1)]]
            roots = np.sqrt(replayed.frequency_hz), np.sqrt(recorded.frequency_hz)
            result[step] = np.interp(*roots, losses, left=np.nan, right=np.nan)
    return result
