"""Exchanges as the vendors' manuals and clients give them. None comes from our emulators."""

import math

import pytest

from coaxlab.drivers import ChamberState, InstrumentError, LinkError
from coaxlab.drivers.chambers.base import unit_in
from coaxlab.drivers.chambers.espec import Espec
from coaxlab.drivers.chambers.thermotron import Thermotron
from coaxlab.drivers.chambers.watlow_f4 import WatlowF4
from coaxlab.drivers.chambers.watlow_f4t import WatlowF4t
from coaxlab.drivers.chambers.weiss import Weiss
from support.transcripts import play


def get(address, *words):
    return ("read", address, len(words)), list(words)


def put(address, *words):
    return ("write", address, list(words)), None


def lines(sent_end, reply_end):
    def exchange(sent, reply=None):
        return sent and (sent + sent_end).encode("latin-1"), reply and (reply + reply_end).encode("latin-1")

    return exchange


def about(value):
    return pytest.approx(value, abs=0.005)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("C", "C"), ("°F", "F"), ("Â°C", "C"), ("deg F", "F"), ("Grad C", "C"), ("[°C]", "C"), ("celsius", "C")]
    + [(text, None) for text in ("", "K", "%rF", "OFF", "70", "8F", "C/F", "CHAMBER")],
)
def test_unit_texts(text, unit):
    assert unit_in(text) == unit


# Watlow F4. -40.0 is FE70; a TestEquity 107's limits are -44.0 and 130.0 °C.

F4_IN_C = [get(901, 1), get(606, 1), get(602, 0xFE48, 1300)]
F4_IN_WHOLE_F = [get(901, 0), get(606, 0), get(602, 0xFFD1, 266)]
F4_HELLO = [get(0, 5270, 12, 345), *F4_IN_C]
F4_LIMITS = F4_IN_C[-1]
LOOP_ON, LOOP_OFF = [get(300, 230), F4_LIMITS], [get(300, 0xFE47), F4_LIMITS]


def test_f4_in_celsius():
    script = [*F4_HELLO, get(1925, 0)]
    script += [*F4_IN_C, get(200, 0), *LOOP_ON, get(606, 1), get(901, 1), put(300, 0xFE70)]
    script += [*LOOP_ON, put(2000, 1)]
    script += [get(901, 1), get(606, 1), get(100, 0xFE70), get(101, 0), get(200, 0), get(300, 0xFE70)]
    script += [get(2000, 1), F4_LIMITS, get(102, 0), get(106, 1), get(200, 0), put(2000, 0)]
    with play(WatlowF4, script) as chamber:
        assert chamber.identify() == "Watlow,F4 (5270),12-345"
        assert chamber.write_setpoint(-40) == -40
        chamber.set_running(True)
        assert chamber.read() == ChamberState(-40, -40, True, "C", None, ("alarm 2",))
        chamber.set_running(False)


def test_f4_as_watlow_ships_it_in_whole_fahrenheit():
    script = [*F4_IN_WHOLE_F, get(200, 0), get(300, 75), F4_IN_WHOLE_F[-1]]
    script += [get(606, 0), get(901, 0), put(300, 0xFFEC)]
    with play(WatlowF4, script) as chamber:
        assert chamber.write_setpoint(-29) == about(-28.889)


def test_f4_cascade_in_a_profile_with_a_broken_sensor_and_a_tripped_input():
    script = [*F4_HELLO, get(1925, 1), get(901, 0), get(606, 1), get(100, 700), get(101, 3), get(200, 2)]
    script += [get(4122, 0xFF38), get(2060, 1), F4_LIMITS, get(626, 0), get(108, 0xFFFC), get(109, 0)]
    script += [get(102, 10), get(213, 0), get(200, 2), put(1217, 1), put(2060, 0)]
    with play(WatlowF4, script, run_event=7, alarms=[1], alarm_inputs={2: "low"}) as chamber:
        chamber.identify()
        state = chamber.read()
        chamber.set_running(False)
    assert math.isnan(state.air_c) and state.alarms == ("input 2", "profile")
    assert (state.setpoint_c, state.probe_c) == about((-28.889, -20))


def test_f4_with_no_run_event_stops_below_its_low_limit():
    script = [get(200, 0), F4_LIMITS, get(300, 230), put(300, 0xFE47), *LOOP_OFF]
    with play(WatlowF4, script, run_event=0) as chamber:
        chamber.set_running(False)
        with pytest.raises(InstrumentError, match="cannot start without a setpoint"):
            chamber.set_running(True)


def test_f4_switches_its_loop_off_even_if_the_event_is_refused_and_no_setpoint_undoes_that():
    refused = put(2000, 0)[0], LinkError("refused with Modbus exception 2")
    script = [get(200, 0), refused, F4_LIMITS, get(300, 600), put(300, 0xFE47)]
    script += [*F4_IN_C, get(200, 0), *LOOP_OFF, get(606, 1), get(901, 1)]
    with play(WatlowF4, script) as chamber:
        with pytest.raises(InstrumentError, match="register 2000"):
            chamber.stop_every_way(insist=False)
        chamber.write_setpoint(21)


def test_f4_whose_input_is_a_humidity_with_three_decimals_and_no_way_to_stop():
    with play(WatlowF4, [get(608, 1), get(606, 3), get(602, 0, 0)], run_event=0) as chamber:
        first, second, third = chamber.setup_problems()
    assert "not a temperature" in first and "set 1 decimal" in second and "`run_event`" in third


@pytest.mark.parametrize(
    "script",
    [[get(901, 30)], [get(901, 1), get(606, 4)], [get(901, 0), get(606, 0), get(602, 0, 0), get(602, 0, 0)]],
)
def test_f4_refuses_another_modbus_device(script):
    with play(WatlowF4, [get(0, 0, 0, 0), *script]) as chamber, pytest.raises(InstrumentError, match="F4"):
        chamber.identify()


# Watlow F4T. Low word first: -40.0 is 0000 C220, 23.3 is 6666 41BA, and 140.0 is 0000 430C.

MINUS_40, PLUS_23_3, PLUS_140, MINUS_4 = (0, 0xC220), (0x6666, 0x41BA), (0, 0x430C), (0, 0xC080)
NO_PROFILE = get(16568, 253)


def test_f4t_in_a_testequity_in_celsius():
    script = [get(16, *b"F4T1L4EAA1H1AAA"), get(16536, 1540), get(12, 38505, 0)]
    script += [get(6730, 15), get(2774, *MINUS_40), get(2776, *PLUS_140), NO_PROFILE]
    script += [get(6730, 15), put(2782, *MINUS_40), get(2730, 62), put(2730, 10), put(16594, 63)]
    script += [get(6730, 15), get(27586, *PLUS_23_3), NO_PROFILE, get(2814, 10), get(2782, *MINUS_40)]
    script += [get(16594, 63), get(1356, 61), get(1456, 8), NO_PROFILE, put(16594, 62)]
    with play(WatlowF4t, script, maker="testequity", address="tcp://chamber.test") as chamber:
        assert chamber.identify() == "Watlow,F4T1L4EAA1H1AAA,38505"
        chamber.write_setpoint(-40)
        chamber.set_running(True)
        assert chamber.read() == ChamberState(about(23.3), -40, True, "C", None, ("alarm 2",))
        chamber.set_running(False)


@pytest.mark.parametrize("keys", [{"address": "COM3"}, {"address": "tcp://gateway.test", "port": "serial"}])
def test_f4t_on_its_serial_port_in_fahrenheit_high_word_first(keys):
    script = [get(14080, 30), get(2774, *MINUS_40[::-1]), get(2776, *PLUS_140[::-1])]
    script += [get(16568, 146), put(16566, 148), get(14080, 30), put(2782, *MINUS_4[::-1])]
    with play(WatlowF4t, script, word_order="high-first", **keys) as chamber:
        assert chamber.write_setpoint(-20) == -20


@pytest.mark.parametrize("high", [PLUS_140, PLUS_23_3])
def test_f4t_writes_nothing_in_the_wrong_word_order(high):
    script = [get(6730, 15), get(2774, *MINUS_40), get(2776, *high)]
    with play(WatlowF4t, script, word_order="high-first") as chamber:  # noqa: SIM117
        with pytest.raises(InstrumentError, match="word_order"):
            chamber.write_setpoint(0)


@pytest.mark.parametrize(
    "limit",
    [[get(11490, 28)], [get(11490, 62), get(11504, 32)], [get(11490, 62), get(11504, 1667), get(11528, 65)]],
)
def test_f4t_in_an_espec_cascade_with_its_limit_tripped(limit):
    script = [get(6730, 30), get(4182, *MINUS_40), NO_PROFILE, get(4012, 10), get(4042, *PLUS_140)]
    script += [get(33718, 63)]
    with play(
        WatlowF4t, [*script, get(4180, *MINUS_4), *limit], maker="espec", cascade=True, alarms=[]
    ) as f4t:
        assert f4t.read() == ChamberState(-40, 60, True, "F", -20, ("limit",))


@pytest.mark.parametrize(
    ("hello", "cure"),
    [([get(16, *b"F4T1L4EAA1H%cAAA" % code)], "cascade = true") for code in b"6789ABC"]
    + [([get(16, *b"F4T1L4EAA1H2AAA"), get(16536, 1538)], "measures humidity")],
)
def test_f4t_whose_loop_1_is_not_the_temperature_is_neither_read_nor_set(hello, cure):
    with play(WatlowF4t, [*hello, get(12, 1, 0)]) as chamber:
        chamber.identify()
        assert cure in chamber.setup_problems()[0]
        for call in (chamber.read, lambda: chamber.write_setpoint(20)):
            with pytest.raises(InstrumentError, match=cure):
                call()


def test_f4t_in_an_espec_has_up_to_eight_alarms_read():
    script = [get(6730, 15), get(2820, *MINUS_40), get(16568, 1783), get(2814, 54), get(2782, *MINUS_40)]
    script += [get(33718, 63), *(get(1356 + 100 * n, 88) for n in range(6)), get(1956, 8)]
    script += [(get(2056, 0)[0], LinkError("refused with Modbus exception 4 (not fitted)"))]
    with play(WatlowF4t, script, maker="espec", limit_slot=0) as chamber:
        state = chamber.read()
    assert state == ChamberState(-40, -40, True, "C", None, ("alarm 7", "calendar start"), in_manual=True)


def test_f4t_presses_the_key_once_and_never_again_for_a_lost_reply():
    auto, stopped, running, press = get(2730, 10), get(33718, 62), get(33718, 63), put(6850, 1457)
    script = [auto, stopped, stopped, (press[0], LinkError("no valid reply"))]
    script += [auto, stopped, running]  # the press arrived, and shows late
    script += [NO_PROFILE, running, running, press, *[running] * 10]
    with play(WatlowF4t, script, maker="espec") as chamber:
        with pytest.raises(InstrumentError, match="no valid reply"):
            chamber.set_running(True)
        chamber.set_running(True)
        assert chamber.clock.now() == 10
        with pytest.raises(InstrumentError, match="6850': it did not stop"):
            chamber.set_running(False)


# Espec

espec = lines("\r\n", "\r\n")
TYPE = espec("TYPE?", "T,T,S2,160.0")
ESPEC_HELLO = [TYPE, espec("ROM?", "GL-ENA 3.4.0"), espec("MON PTC?", "NA:CONT NOT READY-1")]


@pytest.mark.parametrize("monitor", ["24.1,100,CONSTANT,0", "24.1,,CONSTANT,0", "24.1, CONSTANT, 0"])
def test_espec(monitor):
    script = [*ESPEC_HELLO, TYPE, espec("TEMP,S-40.0", "OK:TEMP,S-40.0")]
    script += [espec("HUMI,SOFF", "NA:INVALID REQ"), espec("CONSTANT SET?,HUMI", "NA:INVALID REQ")]
    script += [espec("MODE?", "STANDBY"), espec("MODE,CONSTANT", "OK:MODE,CONSTANT")]
    script += [espec("TEMP?", "-26.4,-40.0,140.0,-50.0"), espec("MON?", monitor)]
    script += [TYPE, espec("TEMP?", "26.4,0.0,140.0,-50.0")]
    script += [espec("MODE?", "CONSTANT"), espec("MODE,STANDBY", "OK:1,mode,standby")]
    with play(Espec, script) as chamber:
        assert chamber.identify() == "Espec,S2,GL-ENA 3.4.0"
        began = chamber.clock.now()
        assert chamber.write_setpoint(-40) == -40
        assert chamber.clock.now() - began == about(0.2 + 0.5)
        chamber.set_running(True)
        assert chamber.read() == ChamberState(-26.4, -40, True, "C")
        assert chamber.setpoint_range() == (-50, 140)
        chamber.set_running(False)


def test_espec_is_not_started_with_its_humidity_on():
    script = [espec("HUMI,SOFF", "NA:CHB NOT READY"), espec("CONSTANT SET?,HUMI", "85,ON")]
    with play(Espec, script) as chamber, pytest.raises(InstrumentError, match="HUMI,SOFF"):
        chamber.set_running(True)


def test_espec_has_its_panel_switched_off_only_as_a_last_resort():
    with play(Espec, [*[espec("MODE?", "STANDBY")] * 2, espec("MODE,OFF", "OK:MODE,OFF")]) as chamber:
        chamber.stop_every_way(insist=False)
        chamber.stop_every_way(insist=True)


def test_espec_on_rs_485_stopped_with_a_product_probe_and_alarms():
    monitor = espec("1,MON PTC?", "-12.5,24.1,STANDBY,2")
    script = [espec("1,TYPE?", "T,S2,160.0"), espec("1,ROM?", "P3"), monitor]
    script += [espec("1,TEMP?", "26.4,0.0,140.0,-50.0"), monitor]
    script += [espec("1,CONSTANT SET?,TEMP", "23.0,ON"), espec("1,ALARM?", "2,01,7")]
    with play(Espec, script, device=1) as chamber:
        chamber.identify()
        assert chamber.read() == ChamberState(26.4, 23, False, "C", -12.5, ("alarm 1", "alarm 7"))


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ("NA:DATA OUT OF RANGE", "outside its limits"),
        ("NA:PROTECT ON", "locked at the panel"),
        ("NA :CMD_ERR", "refused with"),
        ("24.1,100,CONSTANT,0", "not an Espec's reply"),
    ],
)
def test_espec_refusals(reply, reason):
    script = [TYPE, espec("TEMP,S0.0", reply)]
    with play(Espec, script) as chamber, pytest.raises(InstrumentError, match=rf"'TEMP,S0\.0': .*{reason}"):
        chamber.write_setpoint(-0.01)


def test_espec_is_sent_nothing_while_its_limits_look_like_fahrenheit():
    hot = espec("TYPE?", "T,T,S2,320.0")
    with play(Espec, [hot, espec("TEMP?", "-40.0,-40.0,284.0,-58.0")]) as chamber:
        for call in (lambda: chamber.write_setpoint(60), chamber.read):
            with pytest.raises(InstrumentError, match="looks like °F"):
                call()
    with play(Espec, [hot, espec("TEMP,S60.0", "OK")], unit="C") as oven:
        oven.write_setpoint(60)


# Weiss. The separator is the single byte B6.

weiss = lines("\r", "\r\n")
NO_PROGRAM = weiss("19210¶1", "1¶0")


@pytest.mark.parametrize(("unit", "sent", "air_c"), [("C", "-20.0", -23.9), ("F", "-4.0", -31.056)])
def test_weiss(unit, sent, air_c):
    tells = weiss("11023¶1¶1", f"1¶°{unit}")
    script = [weiss("99997¶1¶1", "1¶LabEvent T/210/70/5"), weiss("99997¶1¶3", "-8"), NO_PROGRAM, tells]
    script += [(b"11001\xb61\xb61\xb6" + sent.encode() + b"\r", b"1\r\n"), weiss("14001¶1¶1¶1", "1"), tells]
    script += [weiss("11004¶1¶1", "1¶-23.90"), weiss("11002¶1¶1", f"1¶{sent}"), weiss("10012¶1", "1¶3")]
    script += [weiss("19210¶1", "-5"), weiss("14001¶1¶1¶0", "1")]
    with play(Weiss, script) as chamber:
        assert chamber.identify() == "Weiss,LabEvent T/210/70/5,"
        assert chamber.write_setpoint(-20) == -20
        chamber.set_running(True)
        assert chamber.read() == ChamberState(about(air_c), -20, True, unit)
        chamber.set_running(False)


def test_weiss_reads_its_messages_only_now_and_then():
    poll = [weiss("11023¶1¶1", "1¶°C"), weiss("11004¶1¶1", "1¶23.90"), weiss("11002¶1¶1", "1¶-40.0")]
    poll += [weiss("10012¶1", "1¶5")]
    messages = [weiss("17002¶1", "1¶3"), weiss("17009¶1¶1", "1¶0"), weiss("17009¶1¶2", "1¶1")]
    messages += [weiss("17005¶1¶2", "1¶4"), weiss("17009¶1¶3", "1¶1"), weiss("17005¶1¶3", "1¶2")]
    messages += [weiss("17007¶1¶3", "1¶Wasser  nachfüllen")]
    probe = weiss("12002¶1¶2", "1¶-5.00")
    expected = ChamberState(23.9, -40, False, "C", -5, ("warning", "Wasser nachfüllen"))
    with play(Weiss, [*poll, *messages, probe, *poll, probe] * 2, probe=2) as chamber:
        for _ in range(2):
            assert chamber.read() == chamber.read() == expected
            chamber.clock.sleep(600)


def test_weiss_that_does_not_tell_its_unit():
    mute = [NO_PROGRAM, weiss("11023¶1¶1", "-5")]
    with play(Weiss, mute) as chamber, pytest.raises(InstrumentError, match='write unit = "C"'):
        chamber.write_setpoint(60)
    with play(Weiss, [*mute, weiss("11001¶1¶1¶60.0", "1")], unit="C") as chamber:
        chamber.write_setpoint(60)


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ("-6", "out of range"),
        ("-12", "refused with -12"),
        ("read failed", "not a SimServ"),
        ("1¶23.90", "something else"),
    ],
)
def test_weiss_refusals(reply, reason):
    script = [NO_PROGRAM, weiss("11023¶1¶1", "1¶°C"), weiss("11001¶1¶1¶-40.0", reply)]
    with (
        play(Weiss, script) as chamber,
        pytest.raises(InstrumentError, match=f"'11001¶1¶1¶-40.0': .*{reason}"),
    ):
        chamber.write_setpoint(-40)


# Thermotron. On TCP each reply's LF arrives ahead of the next. The replies to IDEN? and CCHR1? are guesses.

tron = lines("\r", "\r")
NAME = tron("IDEN?", "8800")


def acknowledged(command, code="0"):
    return [tron(command), tron("IDEN?", f"\n{code}"), tron(None, "\n8800")]


@pytest.mark.parametrize(("unit", "sent", "air_c"), [("C", "-20.0", 22), ("F", "-4.0", -5.556)])
def test_thermotron_that_acknowledges(unit, sent, air_c):
    tells = tron("CCHR1?", f"\n{unit}")
    script = [NAME, tron("CCNF3?", "\n5"), tron("OPTN?", "\n32"), tron("MODE?", "\n0"), tells]
    script += [*acknowledged(f"SETP1,{sent}"), tron("SCOD?", "\n5"), *acknowledged("RUNM"), tells]
    script += [tron("PVAR1?", "\n22.000"), tron("SETP1?", f"\n{sent}"), tron("PVAR3?", "\n-40.000")]
    script += [tron("SCOD?", "\n1"), tron("ALRM1?", "\n33"), tron("SCOD?", "\n1"), *acknowledged("STOP")]
    with play(Thermotron, script) as chamber:
        assert chamber.identify() == "Thermotron,8800"
        assert chamber.write_setpoint(-20) == -20
        chamber.set_running(True)
        alarms = ("low deviation", "high process")
        assert chamber.read() == ChamberState(about(air_c), -20, True, unit, -40, alarms)
        chamber.set_running(False)


def test_thermotron_3800_is_not_hurried_and_needs_runm_for_a_new_setpoint():
    script = [NAME, tron("MODE?", "16"), tron("SETP1,-30.0"), NAME, tron("SETP1?", "25")]
    script += [tron("RUNM"), NAME, tron("SETP1?", "-30")]
    script += [tron("PVAR1?", "-12.5"), tron("SETP1?", "-30"), tron("MODE?", "16")]
    with play(Thermotron, script, model="3800", unit="C") as chamber:
        chamber.identify()
        chamber.write_setpoint(-30)
        assert chamber.clock.now() == 2
        assert chamber.read() == ChamberState(-12.5, -30, True, "C")


@pytest.mark.parametrize(
    ("code", "air", "alarm", "broken"),
    [
        ("6", "400.000", "open sensor", True),
        ("6", "0.000", "open sensor", True),
        ("6", "22.000", "open sensor", False),
        ("10", "400.000", "therm-alarm", False),
    ],
)
def test_thermotron_tells_why_it_stopped(code, air, alarm, broken):
    script = [NAME, tron("CCHR1?", "C"), tron("PVAR1?", air), tron("SETP1?", "-40.0")]
    with play(Thermotron, [*script, tron("SCOD?", code), tron("ALRM1?", "0")], probe=0) as chamber:
        chamber.identify()
        state = chamber.read()
    assert (state.running, state.alarms, math.isnan(state.air_c)) == (False, (alarm,), broken)


@pytest.mark.parametrize(("code", "cause"), [("0", "power"), ("9", "power"), ("2", "panel"), ("5", None)])
def test_thermotron_tells_a_power_cut_from_its_stop_key(code, cause):
    script = [NAME, tron("CCHR1?", "C"), tron("PVAR1?", "22.000"), tron("SETP1?", "-40.0")]
    with play(Thermotron, [*script, tron("SCOD?", code), tron("ALRM1?", "0")], probe=0) as chamber:
        chamber.identify()
        assert chamber.read().stop_cause == cause


def test_thermotron_that_echoes_a_setting():
    script = [NAME, tron("OPTN?", "0"), tron("MODE?", "0"), tron("CCHR1?", "C")]
    with play(Thermotron, [*script, *acknowledged("SETP1,22.0", "22.000")], probe=0) as chamber:
        chamber.identify()
        assert chamber.write_setpoint(22) == 22


STOPPED = [tron("OPTN?", "0"), tron("MODE?", "0")]


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ([tron("OPTN?", "49")], "product temperature control"),
        ([*STOPPED, tron("CCHR1?", "4")], 'write unit = "C"'),
        ([*STOPPED, (b"CCHR1?\r", LinkError("no whole reply"))], 'no whole reply; .* write unit = "C"'),
        ([*STOPPED, tron("CCHR1?", "C"), *acknowledged("SETP1,60.0", "6")], "'SETP1,60.0': .* error code 6"),
    ],
)
def test_thermotron_refusals(script, reason):
    with play(Thermotron, [NAME, *script], probe=0) as chamber:
        chamber.identify()
        with pytest.raises(InstrumentError, match=reason):
            chamber.write_setpoint(60)


@pytest.mark.parametrize(
    "reply", ["0", "22.000", "NA:CMD ERR", "-5", "Agilent Technologies,E4418B,GB1,A1.09"]
)
def test_thermotron_refuses_another_instrument(reply):
    with (
        play(Thermotron, [tron("IDEN?", reply)]) as chamber,
        pytest.raises(InstrumentError, match="not a Therm"),
    ):
        chamber.identify()
