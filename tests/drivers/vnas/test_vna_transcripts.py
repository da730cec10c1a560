"""The SCPI analysers' drivers against exchanges spelt as in manuals and other people's clients."""

import struct
from contextlib import contextmanager

import numpy as np
import pytest
from pydantic import ValidationError

from coaxlab.drivers import InstrumentError, LinkError, SweepLimits
from coaxlab.drivers.vnas.copper_mountain import CopperMountain
from coaxlab.drivers.vnas.keysight_ena import KeysightEna
from coaxlab.drivers.vnas.keysight_fieldfox import KeysightFieldfox
from coaxlab.drivers.vnas.keysight_pna import KeysightPna
from coaxlab.drivers.vnas.librevna import Librevna
from coaxlab.drivers.vnas.rs_znb import RsZnb
from support.analysers import Desk
from support.transcripts import play

NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\n')
REFUSED = [(b"SYST:ERR?\n", b'-113,"Undefined header"\n'), NO_ERROR]
SILENCE = LinkError("no whole reply within 5 s")
NAMES = ("S11", "S21", "S12", "S22")
HERTZ = np.array([50e6, 1.8e9])
DATA = [(0.01, -0.02, 0.03, 0.04), (0.5, -0.1, -0.25, 0), (0.4, -0.1, -0.2, 0), (0.02, 0, 0, 0.05)]
LINEAR = "SENS1:SWE:TYPE LIN;:SENS1:FREQ:STAR 50000000.00;:SENS1:FREQ:STOP 1800000000.00;:SENS1:SWE:POIN 2"


def sent(*commands):
    return [(f"{command}\n".encode(), None) for command in commands]


def asked(query, reply, times=1):
    return [
        (f"{query}\n".encode(), f"{reply}\n".encode("latin-1") if isinstance(reply, str) else reply)
    ] * times


def told(*commands, check=NO_ERROR):
    return [exchange for command in commands for exchange in (*sent(command), check)]


def libre(*commands):
    return told(*commands, check=(b"*ESR?\n", b"0\n"))


def text(values):
    return ",".join(f"{value:+.11E}" for value in values)


def block(values, order="<"):
    return f"#6{8 * len(values):06d}" + struct.pack(f"{order}{len(values)}d", *values).decode("latin-1")


def rf_off(header="OUTP:STAT"):
    return [*sent("*CLS", f"{header} 0"), *asked(f"{header}?", "0")]


NUMBERED = told("CALC1:PAR:COUN 4", *(f"CALC1:PAR{n}:DEF {name}" for n, name in enumerate(NAMES, 1)))
SET_UP = {
    KeysightEna: [
        *rf_off(),
        *told(
            "FORM:DATA REAL", "FORM:BORD SWAP", "SENS1:AVER OFF", "TRIG:SOUR BUS", "INIT1:CONT OFF", "ABOR"
        ),
        *sent("SENS1:SWE:GEN STEP"),
        *REFUSED,
        *told("TRIG:POIN OFF"),
        *NUMBERED,
    ],
    CopperMountain: [
        *rf_off(),
        *told("FORM:DATA ASC", "SENS1:AVER OFF", "TRIG:SOUR BUS", "INIT1:CONT 1", "TRIG:POIN OFF"),
        *NUMBERED,
    ],
    KeysightPna: [
        *rf_off(),
        *told("FORM REAL,64", "FORM:BORD SWAP", "SENS1:AVER OFF", "TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD"),
        *told("SENS1:SWE:GEN STEP"),
        *asked("CALC1:PAR:CAT:EXT?", '"CH1_S11_1,S11,coaxlab_S11,S11"'),
        *told(*(f"CALC1:PAR:EXT 'coaxlab_{name}',{name}" for name in NAMES[1:])),
    ],
    RsZnb: [
        *rf_off("OUTP1"),
        *told("FORM REAL,64", "FORM:BORD SWAP", "SENS1:AVER OFF", "INIT1:CONT OFF", "SENS1:SWE:COUN 1"),
        *asked("CALC1:PAR:CAT?", "'Trc1,S21'"),
        *told(*(f"CALC1:PAR:SDEF 'coaxlab_{name}','{name}'" for name in NAMES)),
    ],
    KeysightFieldfox: [
        *sent("*CLS"),
        *told('INST:SEL "NA";*WAI', "INIT:CONT 0", "FORM REAL,64", "SENS:AVER:COUN 1", "CALC:PAR:COUN 4"),
        *told(*(f"CALC:PAR{n}:DEF {name}" for n, name in enumerate(NAMES, 1))),
    ],
    Librevna: [
        *sent("*CLS"),
        *libre("DEV:MODE VNA", "VNA:ACQ:STOP", "VNA:SWEEP FREQUENCY", "VNA:SWEEPTYPE LIN", "VNA:ACQ:AVG 1"),
    ],
}
# Its frequencies, its trigger, the query for the frequencies, that for a trace, and the form of a list.
SWEEPS = {
    KeysightEna: (
        LINEAR,
        ["INIT1", "TRIG:SING"],
        "SENS1:FREQ:DATA?",
        "CALC1:PAR{0}:SEL;:CALC1:DATA:SDAT?",
        block,
    ),
    CopperMountain: (LINEAR, ["TRIG:SING"], "SENS1:FREQ:DATA?", "CALC1:TRAC{0}:DATA:SDAT?", text),
    KeysightPna: (
        LINEAR,
        ["SENS1:SWE:MODE SING"],
        "SENS1:X?",
        "CALC1:PAR:SEL 'coaxlab_{1}';:CALC1:DATA? SDATA",
        block,
    ),
    RsZnb: (
        LINEAR,
        ["INIT1:IMM"],
        "CALC1:DATA:STIM?",
        "CALC1:PAR:SEL 'coaxlab_{1}';:CALC1:DATA? SDAT",
        block,
    ),
    KeysightFieldfox: (
        "SENS:FREQ:STAR 50000000.00;:SENS:FREQ:STOP 1800000000.00;:SENS:SWE:POIN 2",
        ["INIT"],
        "SENS:FREQ:DATA?",
        "CALC:PAR{0}:SEL;:CALC:DATA:SDAT?",
        lambda values: block(values, ">"),
    ),
}


@contextmanager
def ready(driver, exchanges, **options):
    """Set up, which is never by a preset."""
    with play(driver, [*SET_UP[driver], *exchanges], **options) as vna:
        vna.set_up()
        yield vna


def triggered(driver):
    return [*told(SWEEPS[driver][0]), *sent(*SWEEPS[driver][1]), *asked("*OPC?", "+1")]


def fetched(driver, replies):
    query, form = SWEEPS[driver][3:]
    return [
        asked(query.format(n, name), reply if isinstance(reply, str) else form(reply))[0]
        for n, (name, reply) in enumerate(zip(NAMES, replies, strict=False), 1)
    ]


def swept(driver, replies):
    _, _, frequencies, _, form = SWEEPS[driver]
    return [*triggered(driver), NO_ERROR, *asked(frequencies, form(HERTZ)), *fetched(driver, replies)]


def take(vna):
    vna.begin_traces(HERTZ, [1])
    return vna.fetch_traces()[0]


@pytest.mark.parametrize(
    ("driver", "reply", "identity"),
    [
        (KeysightEna, "Agilent Technologies,E5071C,MY46107723,A.09.30", "E5071C,MY46107723"),
        (CopperMountain, "CMT, M5065, 23047001, 25.3.1/2", "CMT,M5065,23047001"),
        (KeysightPna, "Keysight Technologies,N5247A,US51370533,A.10.49.04", "N5247A,US51370533"),
        (RsZnb, "Rohde-Schwarz,ZNB40-2Port,1311601072101234,2.90", "ZNB40-2Port"),
        (KeysightFieldfox, "Keysight Technologies,N9918A,MY53100001,A.12.16", "N9918A,MY53100001"),
        (Librevna, "LibreVNA,LibreVNA-GUI,206039903350,1.6.4", "206039903350"),
    ],
)
def test_identity(driver, reply, identity):
    with play(driver, asked("*IDN?", reply)) as vna:
        assert identity in vna.identify()
    exchanges = asked("*IDN?", "Agilent Technologies, N5181A, MY50140001, A.01.80")
    with play(driver, exchanges) as vna, pytest.raises(InstrumentError, match="not a network analyser"):
        vna.identify()


@pytest.mark.parametrize(("corrected", "recall"), [("1", []), ("0", told('MMEM:LOAD "reel.sta"'))])
def test_a_state_is_recalled_only_if_correction_is_off(corrected, recall):
    opening = [*sent("*CLS"), *asked("SENS1:CORR:STAT?", corrected), *recall]
    with play(CopperMountain, opening + SET_UP[CopperMountain][1:], state="reel.sta") as vna:
        vna.set_up()


@pytest.mark.parametrize(
    "options",
    [{"state": name} for name in ("", 'a";*RST', "a\n*RST", "é.sta")]
    + [{"range": (2e9, 1e9)}, {"impedance": 0}, {"calibration": "solt"}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValidationError):
        KeysightEna.options_type(**options)


@pytest.mark.parametrize(("driver", "header"), [(KeysightEna, "SENS1:BAND"), (CopperMountain, "SENS1:BWID")])
def test_the_floor_follows_the_level_and_the_bandwidth_that_was_taken(driver, header):
    level = told("SOUR1:POW -5.00") + asked("SOUR1:POW?", "-5.00000000000E+000")
    with play(driver, level + told(f"{header} 3") + asked(f"{header}?", "+1.00000000000E+001", 2)) as vna:
        vna.set_level(-5)
        vna.set_bandwidth(3)
        assert vna.floor_db(np.array([1e9])) == pytest.approx([-105])


def test_a_clipped_level_is_an_error():
    exchanges = told("SOUR1:POW 20.00") + asked("SOUR1:POW?", "+1.0E+001")
    with play(RsZnb, exchanges) as vna, pytest.raises(InstrumentError, match="20 dBm is out of its range"):
        vna.set_level(20)


def test_range_and_impedance_are_asked_for_once_unless_stated():
    answers = asked("SYST:FREQ? MIN", "3e5", 2) + asked("SYST:FREQ? MAX", "3e9", 2)
    with ready(RsZnb, answers + asked("SENS1:PORT1:ZREF?", "75,0", 2)) as vna:
        for _ in range(2):
            assert (vna.frequency_range(), vna.reference_ohm()) == ((3e5, 3e9), 75)
    with play(KeysightEna, [], range=(1e6, 2e9), impedance=50) as vna:
        assert (vna.frequency_range(), vna.reference_ohm()) == ((1e6, 2e9), 50)
    garbled = asked("SENS:CORR:IMP?", "75") + asked("SENS:CORR:IMP?", "15")
    with ready(KeysightEna, garbled) as vna, pytest.raises(InstrumentError, match="75 and then 15"):
        vna.reference_ohm()


def test_after_silence_the_error_queue_tells_a_refused_query_from_a_lost_one():
    points = asked("SENS1:SWE:POIN? MAX", "+16001", 2)
    with ready(KeysightPna, points + asked("SYST:CAP:HARD:PORT:COUN?", SILENCE) + REFUSED) as vna:
        assert vna.sweep_limits() == SweepLimits(16001, 201, 2, in_pieces=False, unattended=True)
    lost = [*asked("SENS1:SWE:POIN? MAX", SILENCE), NO_ERROR]
    with ready(KeysightPna, lost) as vna, pytest.raises(InstrumentError, match="no whole reply"):
        vna.sweep_limits()


@pytest.mark.parametrize("driver", SWEEPS)
def test_a_sweep_gives_all_four_parameters_from_one_fetch(driver):
    with ready(driver, swept(driver, DATA)) as vna:
        sweep = take(vna)
    assert sweep.frequency_hz.tolist() == HERTZ.tolist()
    assert (sweep.s11.tolist(), sweep.s21.tolist()) == ([0.01 - 0.02j, 0.03 + 0.04j], [0.5 - 0.1j, -0.25])
    assert (sweep.s12.tolist(), sweep.s22.tolist()) == ([0.4 - 0.1j, -0.2], [0.02, 0.05j])


@pytest.mark.parametrize("driver", [KeysightEna, CopperMountain])
@pytest.mark.parametrize("sentinel", [9.91e37, -9.9e37])
def test_a_sentinel_is_not_a_number(driver, sentinel):
    with ready(driver, swept(driver, [DATA[0], (0.5, 0, sentinel, 0), *DATA[2:]])) as vna:
        assert np.isnan(take(vna).s21).tolist() == [False, True]


@pytest.mark.parametrize(
    ("driver", "reply", "message"),
    [
        (CopperMountain, "0.1,0.2,0.3", "expected 4 numbers, got 3"),
        (CopperMountain, "0.1,0.2,0.3,0.#", "expected numbers"),
        (KeysightEna, block(DATA[0][:3]), "expected a block of 32 bytes"),
        (KeysightEna, text(DATA[0]), "expected a block of 32 bytes"),
        (KeysightEna, block(DATA[0]) + "7", "longer than its header"),
    ],
)
def test_damaged_data_is_an_error(driver, reply, message):
    with (
        ready(driver, swept(driver, [reply])) as vna,
        pytest.raises(InstrumentError, match=f"SDAT.*{message}"),
    ):
        take(vna)


def test_data_that_read_back_differently_are_an_error():
    exchanges = swept(KeysightEna, DATA) + fetched(KeysightEna, [(0.01, -0.07, 0.03, 0.04)])
    with ready(KeysightEna, exchanges) as vna, pytest.raises(InstrumentError, match="garbles"):
        vna.sweep(*HERTZ, 2)


@pytest.mark.parametrize("driver", SWEEPS)
def test_an_ignored_trigger_does_not_pass_for_a_sweep(driver):
    exchanges = triggered(driver) + asked("SYST:ERR?", '-211,"Trigger ignored"')
    with ready(driver, exchanges) as vna, pytest.raises(InstrumentError, match="Trigger ignored"):
        take(vna)


def test_an_uneven_grid_is_one_table_of_segments():
    table = "SENS1:SEGM:DATA 5,0,0,0,0,0,2,1000000.00,3000000.00,3,10000000.00,10000000.00,1"
    exchanges = told("FORM:DATA ASC", table, "FORM:DATA REAL", "FORM:BORD SWAP", "SENS1:SWE:TYPE SEGM")
    with ready(KeysightEna, exchanges + sent("INIT1", "TRIG:SING")) as vna:
        vna.begin_traces(np.array([1e6, 2e6, 3e6, 10e6]), [1])


PER_TRACE = {
    KeysightEna: "SENS1:CORR:TYPE{0}?",
    KeysightPna: "CALC1:PAR:SEL 'coaxlab_{1}';:CALC1:CORR:IND?;TYPE?",
    RsZnb: "CALC1:PAR:SEL 'coaxlab_{1}';:SENS1:CORR:SST?;DATA:PAR? TYPE",
}


@pytest.mark.parametrize(
    ("driver", "replies", "corrected"),
    [
        (KeysightEna, ["SOLT2,1,2"] * 4, "s11 s21 s12 s22"),
        (KeysightEna, ["NONE,0,0", "RESPT,2,1", "NONE,0,0", "NONE,0,0"], "s21"),
        (KeysightEna, ["RESPS,1,0", "RESPT,2,1", "NONE,0,0", "RESPO,2,0"], "s21"),
        (KeysightEna, ["ERES,2,1", "ERES,2,1", "NONE,0,0", "NONE,0,0"], "s11 s21"),
        (KeysightEna, ["SOLT1,1,0", "NONE,0,0", "NONE,0,0", "NONE,0,0"], "s11"),
        (KeysightEna, ["NOVEL"] * 4, "s21"),
        (KeysightPna, ['MAST;"Full 2 Port(1,2)"'] * 4, "s11 s21 s12 s22"),
        (KeysightPna, ['MAST;"Response(S11)"', 'MAST;"Response(S21)"', 'NONE;""', 'NONE;""'], "s21"),
        (RsZnb, ["'CAL';TOSM"] * 4, "s11 s21 s12 s22"),
        (RsZnb, ["'CAL';RSH", "'';RSH", "'';RSH", "'';RSH"], ""),
    ],
)
def test_each_trace_is_asked_for_its_kind_of_calibration(driver, replies, corrected):
    queries = [PER_TRACE[driver].format(n, name) for n, name in enumerate(NAMES, 1)]
    exchanges = [
        each for query, reply in zip(queries, replies, strict=True) for each in asked(query, reply, 2)
    ]
    with ready(driver, exchanges) as vna:
        assert vna.corrected_parameters(1) == set(corrected.split())


@pytest.mark.parametrize(("kind", "corrected"), [("THRU", {"s21"}), ("OPEN", set()), ("SHOR", set())])
def test_a_fieldfoxs_reflection_response_corrects_no_transmission(monkeypatch, kind, corrected):
    desk = Desk("keysight-fieldfox")
    monkeypatch.setattr(desk.emulator, "_calibration", lambda *_: kind)
    assert desk.bench.vna.corrected_parameters(1) == corrected


def test_an_analyser_that_cannot_tell_its_calibration_gives_no_reflection_unless_that_is_stated():
    with ready(KeysightFieldfox, asked("SENS:CORR:COLL:METH:TYPE?", SILENCE) + REFUSED) as vna:
        assert vna.corrected_parameters(1) == vna.corrected_parameters(1) == {"s21"}
    with ready(KeysightFieldfox, [], calibration="forward") as vna:
        assert vna.corrected_parameters(1) == {"s11", "s21"}


@pytest.mark.parametrize("overloaded", ["FALSE", "TRUE"])
def test_a_librevna_is_polled_and_its_fault_flags_are_heeded(overloaded):
    exchanges = [
        *libre("VNA:FREQ:START 50000000", "VNA:FREQ:STOP 1800000000", "VNA:ACQ:POINTS 2"),
        *sent("VNA:ACQ:SINGLE TRUE"),
        *asked("VNA:ACQ:FIN?", "FALSE"),
        *asked("VNA:ACQ:FIN?", "TRUE"),
        *asked("*ESR?", "0"),
        *asked("VNA:FREQ:START?", "50000000"),
        *asked("VNA:FREQ:STOP?", "1800000000"),
        *(
            asked(f"VNA:TRAC:DATA? {name}", "[5e+07,{},{}],[1.8e+09,{},{}]".format(*values))[0]
            for name, values in zip(NAMES, DATA, strict=True)
        ),
        *asked("DEV:STA:UNLO?", "FALSE"),
        *asked("DEV:STA:ADCOVER?", overloaded),
        *asked("DEV:STA:UNLEV?", "FALSE", overloaded == "FALSE"),
    ]
    with ready(Librevna, exchanges) as vna:
        s21 = take(vna).s21
    assert np.isnan(s21).all() if overloaded == "TRUE" else s21.tolist() == [0.5 - 0.1j, -0.25]


def test_a_librevna_refuses_in_silence_and_may_have_no_device():
    exchanges = told("VNA:STIM:LVL 5.00", check=(b"*ESR?\n", b"32\n"))
    with play(Librevna, exchanges) as vna, pytest.raises(InstrumentError, match=r"LVL.*refused"):
        vna.set_level(5)
    exchanges = asked("*IDN?", "LibreVNA,LibreVNA-GUI,Not connected,1.6.4")
    with play(Librevna, exchanges) as vna, pytest.raises(InstrumentError, match="has no device"):
        vna.identify()
