"""What a run measures of its bench before the chamber moves: leakage, each cable's delay, and a forecast."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.run_state import EventKind
from ..bench.instruments import Bench
from ..config.model import Config
from ..control import Prompt
from ..measure.group_delay import close_points, measure_delay
from ..measure.isolation import measure_leakage
from ..measure.receiver import Receiver
from ..measure.reference import TWIN, Reference, ideal_through
from ..measure.sweeper import CONNECTED, Sweeper, connection_prompt
from ..results.assumptions import contradictions
from ..results.forecast import forecast
from ..results.losses import accepted_losses
from ..results.reducer import Reducer
from ..results.reduction import Loss
from ..storage import facts
from ..storage.events import RunLog
from ..storage.journal import REFERENCE
from ..storage.leakage import Leakage
from ..storage.readings import Trace
from .waiting import Waiter

_TERMINATED = -3  # in place of a path
_FLAT_RAD = 0.5
_LEADS_S = 50e-9  # the most that a path's leads delay
_PORTS_DIFFER_S = 0.1e-9


class Survey:
    """Each part is done once, and again on resuming only if it was cut short."""

    def __init__(
        self,
        config: Config,
        bench: Bench,
        receiver: Receiver,
        log: RunLog,
        waiter: Waiter,
        sweeper: Sweeper,
        reference: Reference,
    ) -> None:
        self._config, self._bench, self._receiver, self._log = config, bench, receiver, log
        self._waiter, self._sweeper, self._reference = waiter, sweeper, reference
        self._journal, self._paths = log.journal, range(len(config.cables))

    def isolation(self) -> None:
        """Take the isolation sweep, if the config asks for one."""
        stated = self._config.uncertainty
        if self._journal.get(facts.LEAKAGE) or not (stated.isolation_sweep or stated.terminated_port):
            return
        if stated.terminated_port:
            leakage = [self._leakage(_TERMINATED, stated.terminated_port)] * len(self._paths)
        else:
            leakage = [self._leakage_by_prompt(path) for path in self._paths]
        with self._journal.durably():
            self._journal.set(facts.LEAKAGE, leakage)
        self._log.event(EventKind.REMARK, "took the isolation sweep")

    def before_arrival(self, air_c: float | None) -> None:
        """With the cables connected to an analyser. If the chamber is about to move, forecast now."""
        if self._journal.get(facts.DELAYS) is None:
            losses, delays = self._waiter.persist(self._first_look)
            if self._config.arrival_c is not None:
                self._warn(enumerate(losses), air_c)
            self._journal.set(facts.DELAYS, delays)

    def after_arrival(self, air_c: float | None) -> None:
        """On any other bench, the sweep on arrival serves for the forecast."""
        if not self._journal.get(facts.FORECAST_MADE):
            swept = accepted_losses(self._config, self._journal)
            self._warn([(record.path, loss) for record, loss in swept], air_c)

    def _leakage_by_prompt(self, path: int) -> Leakage:
        name, port, reference = self._config.cables[path].name, self._reference.ports[path], self._reference
        if not reference.alongside:
            self._journal.set(CONNECTED[port], None)
        self._waiter.ask(Prompt(f'Put a termination on each lead of "{name}"', None, port, terminated=True))
        leakage = self._leakage(path, None)
        if reference.alongside:
            self._waiter.ask(Prompt(f'Connect "{name}" to port {port}', name, port))
        elif REFERENCE not in reference.ports or TWIN in reference.ports:  # else the through comes next
            self._waiter.ask(connection_prompt(name, port, reference.ports.values()))
        return leakage

    def _leakage(self, path: int, port: int | None) -> Leakage:
        def attempt() -> Leakage:
            with self._sweeper.rf_on():
                self._sweeper.select(path, port)
                return measure_leakage(
                    self._bench, self._receiver, self._config.frequency_hz, self._waiter.tick
                )

        return self._waiter.persist(attempt)

    def _first_look(self) -> tuple[list[Loss], list[tuple[float, float]]]:
        grid, close = self._config.frequency_hz, close_points(self._config.frequency_hz)

        def look(path: int) -> tuple[Trace, tuple[float, float]]:
            self._sweeper.select(path)
            trace = self._receiver.trace(grid, between=self._waiter.tick)
            delay = measure_delay(self._receiver, close, self._waiter.tick) if close.size else (math.nan,) * 2
            return trace, delay

        reduce, losses, delays = Reducer.of(self._config, self._journal), [], []
        with self._sweeper.rf_on():
            switched = look(REFERENCE) if self._reference.alongside else None
            for path in self._paths:
                opening = self._reference.opening(self._journal, path)
                through = (
                    switched[0]
                    if switched
                    else self._journal.trace(opening)
                    if opening
                    else ideal_through(grid)
                )
                cable, (delay_s, delay_u_s) = look(path)
                losses.append(reduce(path, cable, through, None))
                # The phase that is stored is a ratio to the through on the cable's own port.
                offset = wrapped(cable.phase_rad - through.phase_rad - losses[-1].phase_rad)
                bench_s, bench_u_s = switched[1] if switched else (0.0, 0.0)
                if np.any(np.abs(offset if switched else through.phase_rad) > _FLAT_RAD):
                    bench_u_s = math.hypot(bench_u_s, _LEADS_S / 4)
                delays.append((delay_s - bench_s, math.hypot(delay_u_s, bench_u_s, _PORTS_DIFFER_S)))
        return losses, delays

    def _warn(self, losses: Iterable[tuple[int, Loss]], air_c: float | None) -> None:
        air_c = math.nan if air_c is None else air_c
        made = [forecast(self._config, path, loss, air_c) for path, loss in losses if loss.usable]
        warn = partial(self._log.event, EventKind.INACCURATE)
        for each in made:
            if each.inaccurate:
                warn(f"{each.inaccurate}. To do better, {each.remedy}")
            if each.leaky:
                warn(each.leaky)
        for line in contradictions(self._config, [each.budget for each in made]):
            warn(line)
        self._journal.set(facts.FORECAST_MADE, True)
