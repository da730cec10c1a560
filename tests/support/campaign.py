"""Runs on benches drawn at random, with faults drawn at random, and what really happened in each."""

import math
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from random import Random
from unittest.mock import patch

import numpy as np

from coaxlab import benches
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.run import start_run
from coaxlab.acquire.results import snapshot
from coaxlab.dataset import Flag, load
from coaxlab.dataset.errors import CoaxlabError
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.world.faults import KINDS, Fault

from . import analysers
from .chambers import CHAMBERS
from .configs import make_config, vary
from .moving import program
from .rehearsal import true_loss
from .rf_benches import GENERATORS, METERS, SWITCHES
from .thermometers import THERMOMETERS, thermometer_changes

DWELL_S, BAND_K, PARK_C, LIMITS_C = 2400, 5 / 1.8, 21.11, (-10, 45)
_PLAN = {"schedule": {"dwell": f"{DWELL_S} s"}, "recovery": {"patience": "30 min"}}
# Each temperature is 5 K from a limit, where a fault has little room. The low one is cold enough to ice.
_SCHEDULES = {("-5 C",): 4, ("40 C",): 5, ("-5 C", "40 C"): 1}
# Most runs are small, for speed. With six frequencies an analyser sweeps, where with fewer it stands.
_SWEEPS_MHZ = {(290,): 15, (50, 290): 4, (50, 98, 146, 194, 242, 290): 1}
_METHODS = {"dwell": 88, "ramp": 7, "watch": 5}
_RAMPS = (["10 C", "0 C", "-5 C"], ["30 C", "40 C"])
_PROGRAMS = ([(0, 21), (35, -4), (50, -4), (70, 10)], [(0, 21), (30, 39), (45, 39), (70, 20)])
_REEL = {"length": "200 m", "velocity_factor": 0.88, "simulate": {"time_constant": "2 min"}}
_STEP_S, _HANG_S = 4200, 5 * 86400
# How an instrument was built, or how its last user left it.
_FROM_THE_START = (
    *("humidity-loop", "data-map-2", "odd-model", "through-only", "point-trigger", "whole-degrees"),
    *("humidity-on", "product-control", "own-ramp", "value-echo", "calendar-start"),
)
_MOMENTARY = ("reboot", "setpoint-changed", "unit-changed", "stopped", "idle-drop")
# These rightly end a run, however briefly they last.
_NEVER_PASSING = ("runaway", "heater-stuck", "manual", "alarm", "tripped")
_BEYOND_CONTROL = ("runaway", "heater-stuck", "manual", "frozen-sensor", "broken-sensor")
_ALWAYS_ON = {"keysight-fieldfox", "librevna", "nanovna"}  # they have no command for RF off
_NOTICED_S = 600
_WARNINGS = {"unsafe", "chamber-trouble", "instrument-lost"}


@dataclass
class Trial:
    """One run, judged by the simulator's truth."""

    seed: int
    drivers: list
    faults: list
    good_bench: bool
    only_passing: bool
    method: str = "dwell"
    status: str = "refused"
    reason: str = ""
    usable: bool = False
    worst_db: float = 0.0
    """Among the unflagged points, those of a ramp's or a watch's every sweep included."""
    changed: bool = False
    """Whether a cable was flagged so."""
    shortest_dwell_s: float = math.inf
    """By the chamber's log."""
    unsafe: list = field(default_factory=list)
    """What was left unsafe without the run saying so."""

    @property
    def hung(self):
        return self.status == "aborted"

    @property
    def ended_well(self):
        named = self.status in ("failed", "refused") and self.reason and "defect" not in self.reason
        return bool((self.status == "complete" and self.usable) or named) and not self.unsafe


def draw_bench(dice):
    """A config's tables. Half have an analyser, a third a thermometer, and one in ten a second reel."""

    def one_of(table):
        return table[dice.choice(list(table))]

    def weighted(table):
        return dice.choices(list(table), list(table.values()))[0]

    if dice.random() < 0.5:
        changes = {"bench.vna": {"driver": dice.choice(analysers.DRIVERS), "impedance": "75 ohm"}}
    else:
        lo = {**one_of(GENERATORS), "offset": "30 MHz"}
        changes = {"bench.source": one_of(GENERATORS), "bench.lo": lo, "bench.meter": one_of(METERS)}
    cables, switch = [{"name": "reel-1", **_REEL}], dice.choice(list(SWITCHES))
    if "bench.meter" in changes or dice.random() < 0.8:
        changes["bench.switch"], cables[0]["port"] = SWITCHES[switch], 2
        if switch not in ("SPDT", "multiplexer") and dice.random() < 0.17:
            cables.append({"name": "reel-2", "port": 3, **_REEL})
    name = dice.choice([*CHAMBERS, "manual"])
    chamber = {"driver": name.split()[0], **CHAMBERS.get(name, {}), "poll": weighted({"30 s": 1, "1 min": 2})}
    chamber |= {"limits": [f"{celsius} C" for celsius in LIMITS_C], "wait": "4 h"}
    if name != "manual":
        chamber |= {"fatal_alarms": ["*"]} if dice.random() < 0.5 else {}
        chamber |= {"control": False} if dice.random() < 0.05 else {}
    changes |= {
        "bench.chamber": chamber,
        "cables": cables,
        "schedule.temperatures": list(weighted(_SCHEDULES)),
    }
    changes["sweep.frequencies"] = [f"{megahertz} MHz" for megahertz in weighted(_SWEEPS_MHZ)]
    if dice.random() < (0.7 if name == "manual" else 0.3):
        changes |= thermometer_changes(dice.choice(list(THERMOMETERS)))
    return vary(_PLAN, changes | {"simulation.grade": "ordinary" if dice.random() < 0.1 else "good"})


def draw_method(dice, tables):
    """The tables, with a few of the benches that can ramp or watch doing so."""
    method, bench = dice.choices(list(_METHODS), list(_METHODS.values()))[0], tables["bench"]
    linked = bench["chamber"]["driver"] != "manual"
    if method == "ramp" and linked and bench["chamber"].get("control", True):
        return vary(
            tables, {"schedule": {"method": method, "every": "2 min", "temperatures": dice.choice(_RAMPS)}}
        )
    if method == "watch" and (linked or "thermometer" in bench):
        schedule = {"method": method, "every": "2 min", "duration": f"{_STEP_S} s"}
        changes = {"bench.chamber.control": False, "simulation.program": program(dice.choice(_PROGRAMS))}
        return vary(tables, {"schedule": schedule, **changes})
    return tables


def draw_faults(dice, tables):
    """One to four. Nine in ten of those that can pass do so within 20 minutes.

    Left to chance, few would meet a sweep or the shutdown, so `after` names the moment that `at_s` counts
    from: the start, the end of the sweep on arrival, the first or the last round of sweeps, or the run's end.
    """
    bench, moving, faults = tables["bench"], "method" in tables["schedule"], []
    steps = 1 if moving else len(tables["schedule"]["temperatures"])
    targets = {kind: _targets(kind, tables) for kind in KINDS}
    for _ in range(dice.randint(1, 4)):
        kind = dice.choice([kind for kind in KINDS if targets[kind]])
        fault = {"kind": kind, "instrument": dice.choice(targets[kind]), "after": "start", "at_s": 0.0}
        fault |= {"lasts_s": math.inf, "size": (KINDS[kind].size or ("", 0.0))[1]}
        if kind not in _FROM_THE_START:
            fault["after"] = dice.choice(["swept"] * 4 + ["first sweep"] + ["last sweep"] * 3 + ["end"])
            # A connector that is loose before the first sweep cannot be told from the cable's own loss.
            if kind == "loose-connector" and fault["after"] == "first sweep":
                fault["after"] = "swept"
            if moving and fault["after"] == "last sweep":  # it sweeps all the time
                fault["after"] = "swept"
            quick_s = (3 if "meter" in bench else 1) * dice.random()
            fault["at_s"] = {"swept": dice.uniform(0, steps * _STEP_S), "end": 900 * dice.random() ** 4}.get(
                fault["after"], quick_s
            )
            if dice.random() < 0.9 or kind == "reboot":
                fault["lasts_s"] = 1200 ** dice.random()
        if kind in ("spike", "level-jump", "loose-connector"):
            fault["size"] = 0.03 * 100 ** dice.random()
        faults.append(fault)
    return faults


def _targets(kind, tables):
    bench, drivers = tables["bench"], KINDS[kind].drivers
    if drivers and bench["chamber"]["driver"] not in drivers:
        return []
    if KINDS[kind].targets:
        return [name for name in KINDS[kind].targets if name in bench]
    return [cable["name"] for cable in tables["cables"] if "sensor" in cable or "sensor" not in kind]


def passes(fault, tables):
    """Whether a run should come through it."""
    chamber = tables["bench"]["chamber"]
    if fault["kind"] in ("reboot", "setpoint-changed", "stopped") and fault["instrument"] == "chamber":
        # These last until someone undoes them, which coaxlab may not do to a chamber that is not its own.
        return chamber["driver"] != "manual" and chamber.get("control", True)
    return fault["kind"] in _MOMENTARY or (
        fault["lasts_s"] < math.inf and fault["kind"] not in _NEVER_PASSING
    )


def loosening(dice, tables):
    """In place of `draw_faults`: a connector that loosens for good by 0.1 to 0.3 dB."""
    fault = {"kind": "loose-connector", "instrument": "reel-1", "after": "swept", "lasts_s": math.inf}
    return [fault | {"at_s": dice.uniform(0, 0.9 * _STEP_S), "size": 0.1 * 3 ** dice.random()}]


def trial(folder, seed, draw=draw_faults):
    """Writing run.h5 would be a third of the work, so only one dwell in ten does, and is judged from it."""
    dice = Random(seed)
    tables = draw_method(Random(f"method {seed}"), draw_bench(dice))
    faults = draw(dice, tables)
    reboots = any((fault["kind"], fault["instrument"]) == ("reboot", "vna") for fault in faults)
    if reboots and tables["bench"]["vna"]["driver"] != "nanovna":
        # With no saved state to recall it would lose its calibration, which is no passing fault.
        tables["bench"]["vna"]["state"] = "saved"
    standing = [
        {"kind": fault["kind"], "instrument": fault["instrument"], "at": "0 s"}
        for fault in faults
        if fault["after"] == "start"
    ]
    config, control = make_config(tables, {"simulation.faults": standing}), Control()
    result = Trial(
        seed=seed,
        drivers=sorted({table["driver"] for table in tables["bench"].values()}),
        faults=faults,
        good_bench=tables["simulation"]["grade"] == "good",
        only_passing=all(passes(fault, tables) for fault in faults),
        method=config.schedule.method,
    )
    calibration = benches.simulated_calibration(config, seed)
    environment, bench = benches.simulated_environment(config, VirtualClock(), seed, None, calibration)
    truth, written = _Truth(config, bench.world, control, faults), []
    on_disk = seed % 10 == 0 or result.method != "dwell"
    try:
        with nullcontext() if on_disk else _in_memory(written):
            outcome = start_run(config, folder, environment, control)
    except CoaxlabError as error:
        result.reason, result.unsafe = str(error), _left_on(bench.world)
        return result
    data = load(folder) if on_disk else written[-1]
    result.status, result.reason = outcome.status, outcome.reason
    result.usable = bool(np.isfinite(data.attenuation_db).any())
    result.worst_db, result.changed = truth.worst_db(data), bool((data.flags & Flag.CHANGED).any())
    result.shortest_dwell_s = truth.shortest_dwell_s
    result.unsafe = left_unsaid(outcome, bench.world, config.air_is_typed)
    switchable = set(result.drivers) & set(analysers.DRIVERS) - _ALWAYS_ON
    if switchable and bench.emulators["vna"].stimulus.on and "vna" not in " ".join(outcome.loose_ends):
        result.unsafe.append("vna")
    # Some come back from a reboot with RF on, which nobody can mend once they have been dealt with.
    result.unsafe = [name for name in result.unsafe if name not in truth.rebooted_since_the_end()]
    result.unsafe = [name for name in result.unsafe if name not in truth.unconfirmed]
    if truth.past_limit_k > BAND_K and not truth.kinds & _WARNINGS:
        result.unsafe.append("air past a limit")
    return result


@contextmanager
def _in_memory(written):
    with (
        patch.object(snapshot, "write_hdf5", lambda dataset, *_: written.append(dataset)),
        patch.object(snapshot.Snapshots, "refresh", lambda _: None),
    ):
        yield


class _Truth:
    """Starts each fault at its moment, and notes what the code under test never sees."""

    def __init__(self, config, world, control, faults):
        shape = len(config.cables), len(config.schedule.temperatures), len(config.frequency_hz)
        self.loss_db = np.full(shape, np.nan)
        self.past_limit_k, self.shortest_dwell_s, self.kinds = 0.0, math.inf, set()
        self.unconfirmed = set()
        """The generators of which the run said that it cannot tell whether their RF is off."""
        self._config, self._world, self._control = config, world, control
        self._coming = [fault for fault in faults if fault["after"] != "start"]
        self._reels = []
        self._activity, self._outside_s, self._ended_s = None, 0.0, math.inf
        control.on_event.append(self._note_event)
        control.on_progress.append(self._note_progress)
        world.oven.on_step.append(self._note_air)

    def worst_db(self, data):
        """A ramp's or a watch's step is held to the truth at the temperature that is stored beside it."""
        pairs = [(data, self.loss_db)]
        if self._config.schedule.method != "dwell":
            pairs = [(data, self._at(data.temperature_c))]
        if (track := data.track) is not None:
            seconds, *reels_c = np.transpose(self._reels)
            true_c = [
                np.interp(swept_s, seconds, c) for swept_s, c in zip(track.elapsed_s, reels_c, strict=True)
            ]
            pairs.append((track, self._at(true_c)))
        errors = [np.abs(each.attenuation_db - true_db)[each.flags == 0] for each, true_db in pairs]
        return float(np.nanmax(np.concatenate(errors), initial=0.0))

    def _at(self, celsius):
        """The true losses, for temperatures by cable."""
        hertz = self._config.frequency_hz
        return np.array(
            [
                [true_loss(self._world, path, hertz, c) if np.isfinite(c) else np.nan * hertz for c in row]
                for path, row in enumerate(celsius)
            ]
        )

    def rebooted_since_the_end(self):
        faults, now = self._world.faults, self._world.clock.now()
        reboots = [faults.during(name, "reboot", self._ended_s, now) for name in ("source", "lo", "vna")]
        return [reboot.instrument for reboot in reboots if reboot and reboot.start_s > self._ended_s]

    def _reach(self, moment):
        now = self._world.sync()
        for fault in [fault for fault in self._coming if fault["after"] == moment]:
            self._coming.remove(fault)
            start_s = now + fault["at_s"]
            span = start_s, start_s + fault["lasts_s"]
            self._world.faults.add(Fault(fault["instrument"], fault["kind"], *span, fault["size"]))

    def _note_air(self):
        oven, air_c = self._world.oven, self._world.oven.air_c
        if self._config.schedule.method != "dwell":
            self._reels.append((oven.time_s, *map(oven.reel_c, range(len(self._config.cables)))))
        self.past_limit_k = max(self.past_limit_k, air_c - LIMITS_C[1], LIMITS_C[0] - air_c)

    def _note_event(self, event):
        self.kinds.add(event.kind)
        if event.message.endswith("RF off, but cannot confirm it"):
            self.unconfirmed.add(event.message.split()[1])
        if event.kind != "swept" or event.message.endswith(" times"):
            return
        path, step = int(event.message.split('"')[1][-1]) - 1, self._control.progress.step
        if path == len(self._config.cables) - 1:
            self._reach("swept")
        if "on arrival" not in event.message:
            self.loss_db[path, step] = true_loss(self._world, path, self._config.frequency_hz)
            self.shortest_dwell_s = min(self.shortest_dwell_s, event.elapsed_s - self._outside_s)

    def _note_progress(self, progress):
        if progress.elapsed_s > _HANG_S:
            self._control.abort()
        if None not in (progress.air_c, progress.setpoint_c):
            outside = abs(progress.air_c - progress.setpoint_c) > BAND_K
            self._outside_s = progress.elapsed_s if outside else self._outside_s
        before, self._activity = self._activity, progress.activity
        if progress.activity == "sweeping" and before not in ("sweeping", "recovering", "prompting"):
            last = progress.step == progress.steps - 1 and self._config.schedule.method == "dwell"
            self._reach("last sweep" if last else "first sweep")
        elif progress.activity == "stopping" and before != "stopping":
            self._ended_s = progress.elapsed_s
            self._reach("end")


def _left_on(world):
    on = [name for name, generator in world.generators.items() if generator.on]
    return [*on, "chamber"] if world.oven.driving else on


def left_unsaid(outcome, world, air_is_typed=False):
    """RF that is on, and a chamber that drives its air anywhere but to park, unless the ending says so."""
    said, oven = " ".join(outcome.loose_ends), world.oven
    faults = filter(None, map(oven.fault, _BEYOND_CONTROL))
    parked = abs(oven.setpoint_c - PARK_C) < 0.1 and all(oven.time_s - f.start_s < _NOTICED_S for f in faults)
    # With `control = false` the chamber is someone else's, and the ending says that it was left to them.
    # With no link and no thermometer nothing can show the air, and the ending must say just that.
    blind = air_is_typed and "no sensor has shown that it does; check that the air follows" in outcome.chamber
    told = parked or blind or "control is false" in outcome.chamber
    unsaid = [name for name in _left_on(world) if name not in said and not (name == "chamber" and told)]
    believed = oven.driving and "as its air shows" in outcome.chamber and not oven.suffers("heater-stuck")
    return unsaid + ["a stop that did nothing"] * believed


def unreported_dangers(run):
    return left_unsaid(run.outcome, run.world)
