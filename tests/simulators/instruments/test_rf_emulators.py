"""Emulators refuse what the instruments would, and punish the shortcuts that the manuals warn of."""

import pytest

from support.rf_benches import rf_bench


def emulator(name, **instrument):
    return rf_bench(**instrument)[1].emulators[name]


def shine(meter, dbm):
    meter.world.front_end.milliwatts = lambda *_: 10 ** (dbm / 10)


@pytest.mark.parametrize(
    ("name", "instrument", "message", "code"),
    [
        ("source", {}, "FREQU 1e6", -113),
        ("source", {}, "FREQ 7 GHz", -222),
        ("source", {}, "FREQ 1 MZ", -131),
        ("source", {}, "FREQ", -109),
        ("source", {}, "LEV 0", -113),
        ("source", {}, "SOUR:FREQ 1e6;OUTP 1", -113),
        ("source", {"generator": "rigol"}, "POW 0", -113),
        ("source", {"generator": "siglent"}, "FREQ? MIN", -113),
        ("meter", {}, "READ?", -213),
        ("meter", {}, "INIT:CONT 0;:TRIG:SOUR BUS;:READ?", -214),
        ("meter", {}, "FETC?", -230),
        ("meter", {}, "SENS:CORR:CFAC 98", -221),
        ("meter", {"meter": "NRP"}, "UNIT:POW DBM", -113),
        ("meter", {"meter": "NRP"}, "INIT;INIT", -213),
        ("meter", {"meter": "log"}, "VOLT:NPLC 1000", -222),
        ("switch", {"switch": "S46"}, ":CLOS (@1,2)", -221),
        ("switch", {"switch": "S46"}, ":CLOS? (@1)", -104),
        ("switch", {"switch": "34980A"}, "ROUT:CLOS (@9999)", -222),
        ("switch", {"switch": "multiplexer"}, "ROUT:OPEN (@1011)", -221),
    ],
)
def test_scpi_refusals_are_silent_and_queued(name, instrument, message, code):
    device = emulator(name, **instrument)
    assert device.handle(message) == ""
    assert [int(device.handle("SYST:ERR?").partition(",")[0]) for _ in range(2)] == [code, 0]
    assert [int(device.handle("*ESR?")) for _ in range(2)] == [128 + (32 if code > -200 else 16), 0]


def test_a_full_error_queue_says_so():
    source = emulator("source")
    for _ in range(40):
        source.handle("NONSENSE")
    entries = [source.handle("SYST:ERR?") for _ in range(31)]
    assert entries[-2:] == ['-350,"Queue overflow"\n', '+0,"No error"\n']


@pytest.mark.parametrize("message", ["FR 1E8 HZ", "FR 2061 MZ", "FR?", "*IDN?", "AP 18 DM", "FR 50"])
def test_the_8657b_ignores_without_a_word(message):
    source = emulator("source", generator="8657B")
    rf = source.world.generators["source"]
    source.handle("FR50MZAP-3DM")
    assert (source.handle(message), source.talk(), rf.hertz, rf.dbm) == ("", "", 50e6, -3)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("SP6T", "SP6TA:STATE:7"),
        ("SP6T", "SETA=1"),
        ("SP4T", "SETP=3"),
        ("SPDT", "SETC=1"),
        ("SPDT", "*IDN?"),
    ],
)
def test_minicircuits_refusals(model, message):
    assert emulator("switch", switch=model).handle(message) == "0\r\n"


@pytest.mark.parametrize(
    ("model", "set_up", "careless"),
    [("N1913A", "INIT:CONT 0", "READ?"), ("437B", "FM4EN", "TR2"), ("437B", "FM4EN", "TR1")],
)
def test_the_first_reading_after_a_large_step_is_wrong(model, set_up, careless):
    meter = emulator("meter", meter=model)
    meter.handle(set_up)
    for dbm in (0, -30):
        shine(meter, dbm)
        reading = float(meter.handle(careless))
    assert reading > -29


def test_an_nrp_that_is_fetched_early_gives_its_last_result():
    meter = emulator("meter", meter="NRP")
    shine(meter, 0)
    meter.handle("AVER:TCON REP;:INIT;*WAI")
    shine(meter, -20)
    assert float(meter.handle("INIT;:FETCH?").partition(",")[0]) == pytest.approx(1e-3, rel=0.02)


def test_a_438a_is_deaf_in_hold_and_any_code_aborts_its_zero():
    meter = emulator("meter", meter="438A")
    shine(meter, -200)
    assert (meter.handle("TR0?ID"), meter.talk()) == ("", "")
    meter.handle("TR3KB80ENZE")
    meter.handle("SM")
    meter.time_s += 60
    assert float(meter.handle("TR2")) > -62
    assert meter.handle("TR3FM16EN") == ""
    assert meter.handle("SM")[2:4] == "53"
