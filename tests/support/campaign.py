"""Runs with faults drawn at random."""

from dataclasses import dataclass
from random import Random

import numpy as np

from coaxlab.simulators.world.faults import KINDS

from .configs import SHORT, make_config, vary
from .rehearsal import dwells_s, rehearse

# Two reels at the two ends of the range, where a fault has the least room.
BENCH = vary(
    SHORT,
    {
        "schedule.temperatures": ["-40 F", "140 F"],
        "bench.chamber.fatal_alarms": ["alarm 1"],
        "cables": [SHORT["cables"][0], {**SHORT["cables"][0], "name": "reel-2", "port": 3}],
    },
)
# When the undisturbed run sweeps. Left to chance, few faults would meet a sweep.
_SWEEPS_S = (12, 8_408, 17_260)
# These rightly end a run, however briefly they last.
_NEVER_PASSING = ("runaway", "heater-stuck", "manual", "alarm", "tripped", "humidity-on", "product-control")
_BEYOND_CONTROL = ("runaway", "heater-stuck", "manual", "frozen-sensor", "broken-sensor")
_NOTICED_S = 600
# A connector that is loose before the first sweep cannot be told from the cable's own loss.
# The other two are how a controller was built, which does not change in a run.
_KINDS = [kind for kind in KINDS if kind not in ("loose-connector", "humidity-loop", "data-map-2")]
_HANG_S = 10 * 86400


@dataclass
class Trial:
    faults: list
    only_passing: bool
    status: str
    reason: str
    worst_db: float
    """Among the unflagged points."""
    shortest_dwell_s: float
    flagged: int
    unsafe: list
    """What was left unsafe without the run saying so."""

    @property
    def ended_well(self):
        named = self.status == "failed" and self.reason and "defect" not in self.reason
        return bool(self.status == "complete" or named) and not self.unsafe


def draw_faults(dice, bench=BENCH):
    """One to four. Nine in ten pass within 20 minutes, and the rest stay."""
    faults, driver = [], bench["bench"]["chamber"]["driver"]
    kinds = [kind for kind in _KINDS if driver in (KINDS[kind].drivers or [driver])]
    kinds = [kind for kind in kinds if not KINDS[kind].targets or bench["bench"].keys() & KINDS[kind].targets]
    for _ in range(dice.randint(1, 4)):
        kind = dice.choice(kinds)
        targets = [name for name in KINDS[kind][0] if name in bench["bench"]]
        at = (
            dice.choice(_SWEEPS_S) + dice.uniform(-15, 30) if dice.random() < 0.5 else dice.uniform(0, 17_500)
        )
        fault = {
            "kind": kind,
            "instrument": dice.choice(targets or [cable["name"] for cable in bench["cables"]]),
            "at": f"{max(at, 30 if KINDS[kind].drivers else 1):.1f} s",  # or the run would not begin
        }
        if dice.random() < 0.9:
            fault["lasts"] = f"{1200 ** dice.random():.1f} s"
        if kind in ("spike", "level-jump"):
            fault["size"] = f"{0.03 * 100 ** dice.random():.3f} dB"
        faults.append(fault)
    return faults


def passes(fault):
    momentary = fault["kind"] in ("reboot", "setpoint-changed", "unit-changed", "stopped", "idle-drop")
    return momentary or ("lasts" in fault and fault["kind"] not in _NEVER_PASSING)


def trial(folder, seed, bench=BENCH):
    faults = draw_faults(Random(seed), bench)
    config = make_config(bench, {"simulation.faults": faults})

    def catch_hangs(world, control):
        control.on_progress.append(lambda progress: progress.elapsed_s > _HANG_S and control.abort())

    run = rehearse(config, folder, seed, prepare=catch_hangs)
    return Trial(
        faults=faults,
        only_passing=all(map(passes, faults)),
        status=run.outcome.status,
        reason=run.outcome.reason,
        worst_db=run.worst_unflagged_db(),
        shortest_dwell_s=np.nanmin(dwells_s(run.data), initial=np.inf),
        flagged=np.count_nonzero(run.data.flags),
        unsafe=unreported_dangers(run),
    )


def unreported_dangers(run):
    said, oven = " ".join(run.outcome.loose_ends), run.world.oven
    dangers = [name for name, generator in run.world.generators.items() if generator.on]
    faults = filter(None, map(oven.fault, _BEYOND_CONTROL))
    parked = abs(oven.setpoint_c - 21.11) < 0.1 and all(oven.time_s - f.start_s < _NOTICED_S for f in faults)
    return [name for name in dangers + ["chamber"] * (oven.driving and not parked) if name not in said]
