"""A plugin that uses public names alone: a text generator, a Modbus switch and a SCPI analyser."""

import numpy as np

from coaxlab.drivers import (
    Generator,
    NetworkAnalyser,
    Options,
    RegisterInstrument,
    Scattering,
    ScpiInstrument,
    Switch,
    TextInstrument,
    Wire,
)
from coaxlab.simulators import (
    AnalyserEmulator,
    GeneratorEmulator,
    ModbusRefusal,
    RegisterEmulator,
    ScpiEmulator,
    SwitchEmulator,
    TextEmulator,
)
from coaxlab.simulators.scpi import boolean, command, number

RANGE_HZ = (1e6, 2e9)


class Source(TextInstrument, Generator):
    wire = Wire(write_end=b"\r", read_end=b"\r")
    settling_s = 0.02

    @classmethod
    def stated_range(cls, options):
        return RANGE_HZ

    def identify(self):
        return self.query("id")

    def _set(self, command):
        if self.query(command) != "ok":
            raise self.error(command, "it refused")

    def set_level(self, dbm):
        self._set(f"dbm {dbm}")

    def set_output(self, on):
        self._set(f"on {on:d}")

    def start_tuning(self, hertz):
        self._set(f"hertz {hertz}")

    def finish_tuning(self):
        return self.query_number("hertz?")


class SourceEmulator(TextEmulator, GeneratorEmulator):
    command_end = b"\r"

    def reset(self):
        self.generator.reset()

    def handle(self, message):
        match message.split():
            case ["id"]:
                return f"Outside source {self.serial}\r"
            case ["hertz?"]:
                return f"{self.generator.hertz}\r"
            case ["hertz", value] if RANGE_HZ[0] <= float(value) <= RANGE_HZ[1]:
                self.generator.set(hertz=float(value))
            case ["dbm", value] if float(value) <= 13:
                self.generator.set(dbm=float(value))
            case ["on", value]:
                self.generator.set(on=value == "1")
            case _:
                return "no\r"
        return "ok\r"


class RelayOptions(Options):
    """Plain Options, since the first release exported no ModbusOptions."""

    ports: int = 4


class Relays(RegisterInstrument, Switch):
    options_type = RelayOptions

    def identify(self):
        return f"Outside relays, {self.read_registers(0)[0]} ports"

    def port_count(self):
        return self.options.ports

    def select(self, port):
        self.write_registers(1, [port])
        self.clock.sleep(0.02)

    def selected(self):
        return self.read_registers(1)[0] or None


class RelaysEmulator(RegisterEmulator, SwitchEmulator):
    def reset(self):
        self.switch.throw(0)

    def read(self, address, count):
        return [self.options.ports, self.switch.port][address : address + count]

    def write(self, address, values):
        if not 1 <= values[0] <= self.options.ports:
            raise ModbusRefusal(3)
        self.switch.throw(values[0])


class Vna(ScpiInstrument, NetworkAnalyser):
    @classmethod
    def stated_range(cls, options):
        return RANGE_HZ

    def set_level(self, dbm):
        self.command(f"POW {dbm}")

    def set_output(self, on):
        self.command(f"OUTP {on:d}")

    def set_bandwidth(self, hertz):
        self.command(f"BAND {hertz}")

    def corrected(self):
        return self.query("CORR?") == "1"

    def reference_ohm(self):
        return self.query_number("IMP?")

    def sweep(self, start_hz, stop_hz, points):
        reply = self.query(f"SWE? {start_hz},{stop_hz},{points}", takes_s=20)
        hertz, s11, s21 = np.array([complex(field) for field in reply.split(",")]).reshape(3, points)
        return Scattering(hertz.real, s11, s21)


class VnaEmulator(ScpiEmulator, AnalyserEmulator):
    identity = "Outside,VNA,1,1.0"
    reference_ohm = 75.0

    def preset(self):
        self.analyser.reset()

    @command("POWer")
    def set_level(self, text):
        self.analyser.dbm = number(text, -40, 10)

    @command("OUTPut")
    def set_output(self, text):
        self.analyser.on = boolean(text)

    @command("BANDwidth")
    def set_bandwidth(self, text):
        self.analyser.bandwidth_hz = number(text, 10, 1e5)

    @command("CORRection?")
    def correction(self, text):
        return f"{self.analyser.corrected:d}"

    @command("IMPedance?")
    def impedance(self, text):
        return str(self.analyser.ohm)

    @command("SWEep?")
    def sweep(self, text):
        start_hz, stop_hz, points = map(float, text.split(","))
        sweep = self.analyser.sweep(start_hz, stop_hz, int(points))
        return ",".join(map(str, np.concatenate([sweep.frequency_hz, sweep.s11, sweep.s21]).tolist()))
