"""The daemon's state for Prometheus."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ....drivers.clock import host_time
from ..queue.active_run import ActiveRun
from ..queue.runner import QueueRunner
from .health import Level
from .status import RunState, describe, status

# By field of the status: the metric's name and meaning.
_GAUGES = {
    "step": ("step", "The present step, from 1."),
    "steps": ("steps", "The steps in the schedule."),
    "air_c": ("air_celsius", "The chamber's air temperature."),
    "setpoint_c": ("setpoint_celsius", "The chamber's setpoint."),
    "remaining_s": ("remaining_seconds", "Bench time to the expected finish."),
}


def registry(runner: QueueRunner) -> CollectorRegistry:
    collectors = CollectorRegistry()
    collectors.register(_Bench(runner))
    ProcessCollector(registry=collectors)
    return collectors


class _Bench(Collector):
    def __init__(self, runner: QueueRunner) -> None:
        self._runner = runner

    def collect(self) -> Iterator[Metric]:
        runner = self._runner
        yield GaugeMetricFamily("coaxlab_healthy", "0 if the sequencer has stalled.", runner.healthy())
        states = Counter(describe(runner, entry).state for entry in runner.store.queue.runs)
        runs = GaugeMetricFamily("coaxlab_runs", "Runs in each state.", labels=["state"])
        yield _filled(runs, {state: states[state] for state in get_args(RunState)})
        yield from self._health()
        if (active := runner.active) is not None:
            yield from self._present_run(active)

    def _health(self) -> Iterator[Metric]:
        now = status(self._runner)
        health, bench = now.health, now.bench
        yield GaugeMetricFamily(
            "coaxlab_unsafe", "Warnings that nobody has acknowledged.", len(health.unsafe)
        )
        yield GaugeMetricFamily("coaxlab_undelivered_alerts", "Of every run.", health.undelivered_alerts)
        levels = GaugeMetricFamily("coaxlab_health", "1 for the present level.", labels=["level"])
        yield _filled(levels, {level: level == health.level for level in get_args(Level)})
        sweeps = GaugeMetricFamily(
            "coaxlab_sweeps", "Of the present or the last run.", labels=["cable", "kind"]
        )
        for each, kind in product(health.sweeps, ("good", "flagged", "empty")):
            sweeps.add_metric([each.cable, kind], getattr(each, kind))
        yield sweeps
        if bench and bench.air_c is not None and bench.read_utc is not None:
            yield GaugeMetricFamily("coaxlab_idle_air_celsius", "While no run has the bench.", bench.air_c)
            yield GaugeMetricFamily(
                "coaxlab_idle_air_age_seconds", "Of that reading.", now.utc - bench.read_utc
            )

    def _present_run(self, active: ActiveRun) -> Iterator[Metric]:
        if (live := describe(self._runner, active.entry).progress) is None:
            return
        for field, (name, meaning) in _GAUGES.items():
            if (value := getattr(live, field)) is not None:
                yield GaugeMetricFamily(f"coaxlab_{name}", meaning, value)
        age = host_time() - active.progressed_at
        yield GaugeMetricFamily("coaxlab_progress_age_seconds", "Since the sequencer last reported.", age)
        up = GaugeMetricFamily("coaxlab_instrument_up", "0 while it is lost.", labels=["instrument"])
        yield _filled(up, {name: health == "ok" for name, health in live.instruments.items()})
        events = CounterMetricFamily("coaxlab_events", "Of the present run.", labels=["kind"])
        yield _filled(events, dict(active.events))
        spent = CounterMetricFamily("coaxlab_activity_seconds", "Of the present run.", labels=["activity"])
        yield _filled(spent, dict(active.activity_s))


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: dict[str, float]) -> Metric:
    for label, value in values.items():
        family.add_metric([label], value)
    return family
