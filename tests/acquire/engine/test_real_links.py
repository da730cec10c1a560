"""Link faults over loopback: stale replies, half replies and closed sockets do not show in process."""

import math
from types import SimpleNamespace

import pytest

from coaxlab import benches
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.run import start_run
from coaxlab.dataset import InputError, load
from support.configs import SHORT, make_config
from support.rehearsal import true_loss
from support.served import serve

SPEED = 3000
AT_ROOM = {"schedule.temperatures": ["70 F"], "schedule.dwell": "10 min"}


@pytest.mark.parametrize(
    ("instrument", "kind", "size"),
    [
        ("meter", "silent", 0),
        ("meter", "late", 0.8),
        ("meter", "truncated", 0),
        ("lo", "garbled", 0),
        ("source", "disconnect", 0),
        ("switch", "idle-drop", 0.001),
        ("meter", "reboot", 0),
        ("chamber", "late", 0.4),
        ("chamber", "disconnect", 0),
    ],
)
@pytest.mark.slow
def test_a_link_fault_that_strikes_a_sweep(tmp_path, instrument, kind, size):
    config = make_config(SHORT, {**AT_ROOM, f"bench.{instrument}.timeout": "0.2 s"})
    control, struck = Control(), []
    with serve(config, SPEED) as (served, pointed):
        world = served.bench.world

        def strike(progress):
            if progress.step == 0 and progress.activity == "sweeping" and not struck:
                now = world.clock.now()
                struck.append(
                    SimpleNamespace(instrument=instrument, kind=kind, start_s=now, end_s=math.inf, size=size)
                )
                world.faults.add(struck[0])

        def relent(event):
            """The fault lasts until it has been noticed, however slow this computer is."""
            if struck and event.kind == "retry" and event.message.startswith(instrument):
                struck[0].end_s = min(struck[0].end_s, world.clock.now())

        control.on_progress.append(strike)
        control.on_event.append(relent)
        outcome = start_run(pointed, tmp_path, benches.new_environment(pointed, simulate=False), control)
    data = load(tmp_path)
    assert outcome.status == "complete" and data.simulated
    assert any(event.kind == "retry" and event.message.startswith(instrument) for event in data.events)
    assert data.attenuation_db[0, 0] == pytest.approx(true_loss(world, 0, data.frequency_hz), abs=0.05)


def test_a_faster_clock_is_refused_for_an_address_that_is_not_served():
    with serve(make_config(SHORT)) as (_, pointed):
        pointed.tables["bench"]["chamber"]["address"] = "tcp://127.0.0.1:1"
        with pytest.raises(InputError, match=r"bench\.chamber\.address"):
            benches.new_environment(pointed, simulate=False)
    with pytest.raises(InputError, match="start it again"):
        benches.new_environment(pointed, simulate=False)
