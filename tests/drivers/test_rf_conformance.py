"""One suite for each RF role, which every driver passes against its emulator."""

import math

import pytest

from coaxlab.drivers import Generator, InstrumentError, PowerMeter, Switch
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.simulators.world.rf import FLOOR_DBM
from support.rf_benches import GENERATORS, METERS, SWITCHES, rf_bench

ROLES = {"generator": (Generator, GENERATORS), "meter": (PowerMeter, METERS), "switch": (Switch, SWITCHES)}
EVERY = [(role, model) for role, (_, models) in ROLES.items() for model in models]
generators = pytest.mark.parametrize("model", GENERATORS)
meters = pytest.mark.parametrize("model", METERS)
switches = pytest.mark.parametrize("model", SWITCHES)


def fault(name, kind, **more):
    return {"simulation.faults": [{"at": "1 h", "instrument": name, "kind": kind, **more}]}


@pytest.mark.parametrize(("role", "models"), ROLES.values(), ids=ROLES)
def test_no_driver_escapes_its_suite(role, models):
    drivers = {name for name in BUILT_IN if issubclass(find_driver(name), role)}
    assert drivers == {table["driver"] for table in models.values()}


@pytest.mark.parametrize(("role", "model"), EVERY)
def test_identity_is_stable_and_set_up_can_be_repeated(role, model):
    bench, _ = rf_bench(**{role: model})
    name = "source" if role == "generator" else role
    for _ in range(2):
        instrument = bench.instrument(name)
        assert instrument.identify() == bench.identities[name] != ""
        instrument.verify()
        bench.drop(name)


@pytest.mark.parametrize(("role", "model"), EVERY)
def test_a_lost_link_is_an_error_that_names_the_instrument(role, model):
    name = "source" if role == "generator" else role
    bench, simulated = rf_bench(fault(name, "disconnect"), **{role: model})
    instrument = bench.instrument(name)
    simulated.world.clock.sleep(3600)
    with pytest.raises(InstrumentError, match=f"^{name} at the simulated bench, '"):
        instrument.set_up() if role != "switch" else instrument.selected()


@generators
def test_a_generator_does_as_told_within_its_settling_time(model):
    bench, simulated = rf_bench(generator=model)
    rf, clock = simulated.world.generators["source"], simulated.world.clock
    rf.on = True
    source = bench.generator("source")
    assert not rf.on
    source.set_level(-12.3)
    source.set_output(True)
    for hertz in (*source.frequency_range(), 987654320.0):
        source.start_tuning(hertz)
        assert source.finish_tuning() == rf.hertz == hertz
        assert rf.settled_s <= clock.now() + source.settling_s
    assert (rf.dbm, rf.on) == (-12.3, True)
    source.verify()


@generators
def test_rf_goes_off_without_set_up(model):
    bench, simulated = rf_bench(generator=model)
    simulated.world.generators["source"].on = True
    bench.instrument("source", set_up=False).set_output(False)
    assert not simulated.world.generators["source"].on


@generators
def test_a_generator_never_passes_over_what_it_cannot_do(model):
    bench, _ = rf_bench(generator=model)
    with pytest.raises(InstrumentError, match="60"):
        bench.generator("source").set_level(60)
    bench.drop("source")
    source = bench.generator("source")
    try:
        source.start_tuning(50e9)
        assert source.finish_tuning() != 50e9
    except InstrumentError as error:
        assert "FR" in str(error)


def lit_meter(model, changes=None):
    """A zeroed meter, and a function that puts a power on its sensor."""
    bench, simulated = rf_bench(changes, meter=model)
    bench.meter.zero()
    bench.meter.set_frequency(30e6)

    def shine(dbm):
        simulated.world.front_end.milliwatts = lambda *_: 10 ** (dbm / 10)

    return bench.meter, shine


@meters
def test_a_reading_is_fresh_even_after_a_large_step(model):
    meter, shine = lit_meter(model)
    for dbm in (0, -33, -31, -5):
        shine(dbm)
        assert meter.read() == pytest.approx(dbm, abs=0.04)
    meter.verify()


@meters
def test_no_signal_reads_near_the_floor_and_does_no_harm(model):
    meter, shine = lit_meter(model)
    assert all(meter.read() < meter.floor_dbm + 6 for _ in range(40))
    meter.verify()
    shine(-10)
    assert meter.read() == pytest.approx(-10, abs=0.04)


@meters
def test_an_overload_is_nan_for_that_point_alone(model):
    meter, shine = lit_meter(model, {"bench.meter.span": ["0.3 V", "2.2 V"]} if model == "log" else None)
    shine(25)
    assert math.isnan(meter.read())
    meter.verify()
    shine(-10)
    assert meter.read() == pytest.approx(-10, abs=0.04)


@meters
def test_a_sentinel_is_nan(model):
    meter, shine = lit_meter(model, fault("meter", "sentinel"))
    shine(-10)
    meter.clock.sleep(3600)
    assert math.isnan(meter.read())


@pytest.mark.parametrize("model", [model for model in METERS if model != "log"])
def test_zeroing_removes_the_offset_and_fails_under_rf(model):
    meter, shine = lit_meter(model)
    shine(FLOOR_DBM + 22)
    assert meter.read() == pytest.approx(FLOOR_DBM + 22, abs=0.1)  # unzeroed, 0.27 dB more
    with pytest.raises(InstrumentError, match="ZE"):
        meter.zero()


@switches
def test_a_switch_reaches_every_port_and_no_other(model):
    bench, simulated = rf_bench(switch=model)
    switch, paths = bench.switch, simulated.world.paths
    for port in (*range(1, switch.port_count() + 1), 1, 1):
        switch.select(port)
        assert switch.selected() == paths.port == port
    for port in (0, switch.port_count() + 1):
        with pytest.raises(InstrumentError, match=f"no port {port}"):
            switch.select(port)
    switch.verify()


@pytest.mark.parametrize(
    ("model", "meddling"),
    [
        ("SP6T", "SP6TB:STATE:2"),
        ("SP4T", "SP4TA:STATE:0"),
        ("SPDT", "SETB=1"),
        ("34980A", "ROUT:CLOS (@1102)"),
        ("multiplexer", "ROUT:CLOS (@1022)"),
        ("S46", ":OPEN (@7)"),
    ],
)
def test_half_a_path_is_no_path(model, meddling):
    bench, simulated = rf_bench(switch=model)
    bench.switch.select(1)
    simulated.emulators["switch"].handle(meddling)
    assert (bench.switch.selected(), simulated.world.paths.port) == (None, 0)
    bench.switch.select(1)
    assert bench.switch.selected() == 1


def test_an_sp4t_with_early_firmware():
    bench, simulated = rf_bench(switch="SP4T")
    simulated.emulators["switch"].firmware = "B3"
    bench.switch.select(3)
    assert bench.switch.selected() == simulated.world.paths.port == 3
