"""Exchanges in the forms of published clients, and Binder's frames on a socket."""

from contextlib import closing

import pytest

from coaxlab.drivers import InstrumentError, LinkError
from coaxlab.drivers.connect import connect
from coaxlab.drivers.registry import find_driver
from coaxlab.simulators.transport.modbus_frames import RtuFrames
from coaxlab.simulators.transport.ports import Ports
from coaxlab.simulators.transport.session import Session
from support.chambers import emulated
from support.transcripts import play


def echoed(line):
    return line + b"\r\n", line + b"\r\n"


def test_spirale_reads_each_echo_and_trusts_none():
    exchanges = [
        (b"?Programme en cours\r\n", b'Programme en cours="Noise diode stability"\r\n'),
        echoed(b'Programme en cours = "Manual-Mode"'),
        echoed(b"conscuve = 25>1"),
        (b"?conscuve\r\n", b"conscuve=60.000\r\n"),
        echoed(b"Marche_arret=0"),
    ]
    with play(find_driver("spirale"), exchanges) as chamber:
        with pytest.raises(InstrumentError, match="its setpoint is 60 °C"):
            chamber.write_setpoint(25)
        chamber.set_running(False)


def test_an_mb1_takes_both_setpoints_low_word_first():
    manual = (("read", 0x1A22, 1), [0x0800])
    exchanges = [manual, (("read", 0x11A9, 2), [0, 0x41BC]), *[(("read", 0x1077, 2), [0, 0x41C8])] * 2]
    exchanges += [(("write", register, [0, 0xC220]), None) for register in (0x1581, 0x156F)]
    with play(find_driver("binder"), [*exchanges, manual, (("write", 0x1A22, [0x1000]), None)]) as chamber:
        assert chamber.identify() == "Binder,MB1"
        assert chamber.write_setpoint(-40) == -40
        chamber.set_running(False)


def test_an_mb2_over_its_socket_keeps_its_other_contacts():
    rig, driver = emulated("binder"), find_driver("binder")
    with closing(Ports(rig.clock)) as ports:
        port = ports.tcp(lambda: RtuFrames(rig.emulator, Session(rig.emulator)))
        options = driver.options_type(address=f"rtu://127.0.0.1:{port}")
        with closing(connect("chamber", driver, options)) as link:
            chamber = driver("chamber", link, options, rig.clock)
            assert chamber.identify() == "Binder,MB2"
            chamber.write_setpoint(-12.3)
            chamber.set_running(True)
    assert (rig.oven.setpoint_c, rig.oven.running, rig.emulator.contacts) == (-12.3, True, 0b1000001)


def test_a_spirale_that_goes_on_has_its_test_ended():
    exchanges = [*[echoed(b"Marche_arret=0")] * 2, echoed(b"Annulation_essai=1")]
    with play(find_driver("spirale"), exchanges) as chamber:
        chamber.stop_every_way(insist=False)
        chamber.stop_every_way(insist=True)


def test_an_mb2_is_idled_even_if_it_refuses_to_end_its_program():
    exchanges = [(("read", 0x1004, 2), [0, 0x41BC]), *[(("read", 0x10B2, 2), [0, 0x41C8])] * 2]
    exchanges += [(("write", 0x114A, [1]), LinkError("refused with Modbus exception 5"))]
    exchanges += [(("read", 0x1292, 1), [0x41]), (("write", 0x1158, [0x43]), None)]
    with play(find_driver("binder"), exchanges, model="MB2") as chamber:
        chamber.identify()
        with pytest.raises(InstrumentError, match="exception 5"):
            chamber.stop_every_way(insist=True)


@pytest.mark.parametrize("name", ["spirale", "binder", "binder mb1"])
def test_a_stored_program_is_reported_and_ended(name):
    rig = emulated(name)
    chamber = rig.connect()
    rig.emulator.profile = rig.oven.running = True
    state = chamber.read()
    assert state.alarms == state.advisories == ("profile",)
    chamber.stop_every_way(insist=False)
    assert not rig.oven.running and chamber.read().alarms == ()
