"""Rehearses a bench once, and judges its error bars against the truth, with its figures stated or not."""

import json
import shutil
from contextlib import ExitStack, closing
from random import Random
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from coaxlab.acquire.config.tables import ROOM_C
from coaxlab.acquire.results.losses import build_dataset
from coaxlab.acquire.storage.journal import Journal
from coaxlab.dataset import run_folder
from coaxlab.dataset.angles import wrapped
from coaxlab.drivers.clock import VirtualClock
from coaxlab.drivers.vnas.keysight_ena import KeysightEna
from coaxlab.simulators.bench import SimulatedBench

from .configs import PAPER, PAPER_ON_VNA, make_config, vary
from .rehearsal import rehearse
from .truth import true_loss_db, true_phase_rad

_TRUTH = "truth.json"
# A reel of about 20 dB at the top of the band. Few steps and slow polling keep a run cheap.
_QUICK = {
    "schedule.temperatures": ["70 F", "-40 F", "140 F"],
    "schedule.dwell": "2 h",
    "sweep": {"start": "50 MHz", "stop": "320 MHz", "points": 16},
    "bench.chamber.poll": "240 s",
    "recovery.max_gap": "10 min",
    "cables.0.simulate": {"time_constant": "10 min"},
    "cables.0.velocity_factor": 0.88,
}
BENCHES = {"meter": vary(PAPER, _QUICK), "analyser": vary(PAPER_ON_VNA, _QUICK)}


_NO_SWITCH = vary(BENCHES["analyser"], {"bench.switch": None, "cables.0.port": None})
RIGS = BENCHES | {
    "twin": vary(_NO_SWITCH, {"bench.vna": {"driver": "rs-znb", "reference": "twin"}}),
    "no reference": vary(_NO_SWITCH, {"bench.vna.reference": "none"}),
    "S11 only": BENCHES["analyser"],
}
# An effect alone is tried where it matters: on a 70 dB reel, on a 1 m sample, and after a hot step.
_WHERE = {
    "leakage": {"cables.0.length": "1100 m"},
    "leads": {"cables.0.length": "1 m", "sweep": {"start": "0.2 GHz", "stop": "1 GHz", "points": 16}},
    "lasting-change": {"schedule.temperatures": ["140 F", "70 F"]},
}
_QUIET = {"meter": {"bench.meter.floor": "-110 dBm"}, "analyser": {"bench.vna.floor": "-120 dB"}}


class Case(NamedTuple):
    """One of RIGS on a schedule, with one effect, or else as an ordinary bench."""

    rig: str
    schedule: str
    seed: int
    effect: str | None = None

    def tables(self):
        effects = {"simulation.effects": [self.effect]} if self.effect else {"simulation.grade": "ordinary"}
        quiet = _QUIET[self.rig] if self.effect == "leakage" else {}
        return vary(RIGS[self.rig], self._steps() | effects | _WHERE.get(self.effect, {}) | quiet)

    def _steps(self):
        paper = PAPER["schedule"]["temperatures"]
        if self.schedule == "two steps":  # 70 °F and one other of the paper's: the seed picks it and its turn
            others = [each for each in paper if each != "70 F"]
            steps = ["70 F", others[self.seed % len(others)]]
            return {"schedule.temperatures": steps[::-1] if self.seed % 2 else steps}
        minutes = 15 * 4 ** Random(f"lag {self.seed}").random()
        reel = {"cables.0.simulate.time_constant": f"{minutes} min"}
        if self.schedule == "paper":
            return reel | {"schedule.temperatures": paper, "schedule.dwell": "4 h"}
        return reel | {
            "schedule.temperatures": ["70 F", "-40 F", "35 F", "140 F", "70 F"],
            "schedule.dwell": "0 s",
            "schedule.settle": "0.02 dB",
        }

    def rehearsed(self, scratch):
        """Its Trial, in a folder of its own."""
        with ExitStack() as stack:
            if self.rig == "S11 only":  # as a plugin that reads one way would
                one_way = frozenset({"s11", "s21"})
                stack.enter_context(patch.object(KeysightEna, "corrected_parameters", return_value=one_way))
            return Trial(self.tables(), self.folder(scratch), self.seed)

    def folder(self, scratch):
        return scratch / "-".join(map(str, self)).replace(" ", "_")


class Judged(NamedTuple):
    """One quantity's points, in a row."""

    error: np.ndarray
    u: np.ndarray
    good: np.ndarray

    @classmethod
    def pooled(cls, many):
        return cls(*map(np.concatenate, zip(*many, strict=True)))

    @property
    def covered_percent(self):
        return 100 * np.mean((np.abs(self.error) <= 2 * self.u)[self.good])

    @property
    def rms(self):
        return np.sqrt(np.mean(self.error[self.good] ** 2))

    @property
    def median_u(self):
        return np.median(self.u[self.good])


class Kept:
    """The journal of a Trial, with the truth beside it. Figures that only the budget reads can be stated."""

    def __init__(self, folder):
        self.folder = folder
        self.truth = json.loads((folder / _TRUTH).read_text(encoding="utf-8"))
        self._config = config = make_config(self.truth["tables"])
        self.world = SimulatedBench(config.tables, config.files, VirtualClock(), self.truth["seed"]).world

    def restated(self, figures):
        """The dataset that the run would have given with these `[uncertainty]` keys."""
        changes = {f"uncertainty.{key}": value for key, value in figures.items()}
        with closing(Journal(self.folder / run_folder.JOURNAL, read_only=True)) as journal:
            return build_dataset(make_config(self.truth["tables"], changes), journal)

    def stated(self):
        """With what a lab would copy from its data sheets."""
        sheet, config = self.world.effects.sheet, self._config
        ports_db = sheet.worst_return_loss_db(config.frequency_hz[-1], "switch" in config.bench)
        return self.restated(
            {
                "port_return_loss": f"{ports_db or 40} dB",
                "temperature": f"{self._sensor_bound_k()} K",
                "slope_percent": 100 * (sheet.slope or 0.0),
                "isolation": f"{sheet.isolation_db or 140} dB",
                "residual_match": f"{sheet.residual_match_db or 60} dB",
                "lead_difference": f"{sheet.extra_lead_m or 0} m",
                "leads_inside": f"{sheet.leads_inside_m} m",
            }
        )

    def _sensor_bound_k(self):
        """What a survey of the chamber would certify: its worst error at any step, rounded up to 0.5 K."""
        oven, setpoints_c = self.world.oven, np.array(self._config.schedule.temperatures)
        errors = oven.sensor_offset_k + oven.reels.gradient * (setpoints_c - ROOM_C)
        return np.ceil(2 * np.abs(errors).max() + 0.1) / 2

    def judge(self, data=None):
        """By quantity, for the first cable, against its truth at the temperature stored beside each point."""
        data, world = data or self.restated({}), self.world
        hertz, celsius, home = data.frequency_hz, data.temperature_c[0], data.reference_step
        lasting = self.truth["lasting"]
        good, others = data.flags[0] == 0, np.arange(len(celsius)) != home
        truth = [true_loss_db(world, 0, hertz, c, lasting.get(str(s))) for s, c in enumerate(celsius)]
        errors = {"loss": (data.attenuation_db[0] - truth, data.attenuation_u_db, data.change_u_db)}
        if data.phase_rad is not None:
            cooling = np.diff(data.setpoint_c, prepend=-np.inf) < 0
            truth = [true_phase_rad(world, 0, hertz, *each) for each in zip(celsius, cooling, strict=True)]
            errors["phase"] = (wrapped(data.phase_rad[0] - truth), data.phase_u_rad, data.phase_change_u_rad)
        judged = {}
        for name, (error, u, change_u) in errors.items():
            judged[name] = Judged(error.ravel(), u[0].ravel(), good.ravel())
            changes = (error - error[home], change_u[0], good & good[home])
            judged[f"change of {name}"] = Judged(*(each[others].ravel() for each in changes))
        return judged

    def close(self):
        shutil.rmtree(self.folder)


class Trial(Kept):
    """Rehearses a bench."""

    def __init__(self, tables, folder, seed):
        truth = {"tables": tables, "seed": seed, "lasting": {}, "reel_c": {}}

        def prepare(world, control):
            def note(event):
                if event.kind == "swept" and "arrival" not in event.message:
                    truth["lasting"][control.progress.step] = world.paths.cables[0].lasting
                    truth["reel_c"][control.progress.step] = world.oven.reel_c(0)

            control.on_event.append(note)

        self.run = rehearse(make_config(tables), folder, seed, prepare=prepare)
        (folder / _TRUTH).write_text(json.dumps(truth), encoding="utf-8")
        super().__init__(folder)
