"""A fault of the link must not make an instrument pass for another, which would end the run."""

import math
from contextlib import suppress
from random import Random

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.drivers.clock import VirtualClock
from coaxlab.drivers.errors import InstrumentError
from coaxlab.drivers.registry import BUILT_IN
from coaxlab.simulators.bench import SimulatedBench
from coaxlab.simulators.world.faults import Fault
from support.campaign import draw_bench
from support.configs import make_config


def test_an_echo_is_never_taken_for_an_identity():
    left, wrong, dice = set(BUILT_IN), [], Random(1)
    while left:
        tables = draw_bench(dice)
        if not (names := [name for name, table in tables["bench"].items() if table["driver"] in left]):
            continue
        config, clock = make_config(tables), VirtualClock()
        simulated = SimulatedBench(config.tables, config.files, clock, 0)
        bench = Bench(config.bench, simulated.connect, clock)
        for name in names:
            left.discard(config.bench[name].driver_name)
            instrument = bench.instrument(name)
            simulated.world.faults.add(Fault(name, "echo", 0, math.inf, 0))
            with suppress(InstrumentError):
                if (identity := instrument.identify()) != bench.identities[name]:
                    wrong.append(identity)
    assert not wrong
