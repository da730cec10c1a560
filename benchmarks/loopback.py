"""A sweep over loopback, in real time, against what its instruments need."""

import statistics
from contextlib import closing

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.measure.receivers import make_receiver
from coaxlab.drivers.clock import RealClock, host_time
from coaxlab.drivers.connect import connect
from support.configs import make_config
from support.rf_benches import rf_tables
from support.served import serve

from . import Figure

# A point needs one generator's settling time, however many there are, and one reading of four averages.
BENCHES = {
    "source, LO and meter on sockets": (rf_tables(), {}, 0.03 + 4 / 20),
    "source and meter, no LO": (
        rf_tables(),
        {"bench.lo": None, "bench.source.level": "13 dBm"},
        0.03 + 4 / 20,
    ),
    "HP bench on one GPIB adapter": (rf_tables("8657B", "437B"), {}, 0.15 + 0.25),
}


def sweep_s(bench, receiver, frequencies, port):
    """With the throw of the switch, any rereading after it, and the closing look at the error queues."""
    began = host_time()
    bench.select_port(port)
    readings = list(receiver.measure(frequencies))
    receiver.verify()
    assert not any(reading.flags for reading in readings)
    return host_time() - began


def measure(scratch):
    for name, (tables, changes, point_s) in BENCHES.items():
        config = make_config(tables, {"sweep.step": "10 MHz", **changes})
        with (
            serve(config, speed=1) as (_, pointed),
            closing(Bench(pointed.bench, connect, RealClock())) as bench,
        ):
            receiver = make_receiver(pointed, bench, RealClock())
            bench.instrument("switch")
            receiver.start()
            seconds = statistics.mean(sweep_s(bench, receiver, config.frequency_hz, port) for port in (1, 2))
        yield Figure(
            f"sweep time over need: {name}", seconds / (point_s * len(config.frequency_hz)), most=1.1
        )
