"""A simulated bench behind real addresses, in scaled time."""

import json
import socket
from collections.abc import Mapping
from functools import partial
from typing import Any

from ..dataset.errors import InputError
from ..drivers.clock import RealClock
from .bench import SimulatedBench
from .emulator import Emulator, RegisterEmulator, TextEmulator
from .transport.modbus_frames import RtuFrames, TcpFrames
from .transport.ports import HOST, Line, Ports
from .transport.prologix import Prologix
from .transport.session import Hangup, Reply, Session
from .world.scenario import Files


class ServedBench:
    def __init__(
        self, tables: Mapping[str, Any], files: Files, speed: float, seed: int | None = None
    ) -> None:
        self.speed = speed
        self.bench = SimulatedBench(tables, files, RealClock(speed), seed)
        self._ports = Ports(self.bench.world.clock)
        self._bus = Prologix(self.bench.world.clock, speed)
        self._bus_port: int | None = None
        try:
            self.keys = {name: self._serve(emulator) for name, emulator in self.bench.emulators.items()}
            """For each instrument, the config keys that reach it."""
            self.desk_port = self._ports.tcp(partial(_Desk, self))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._ports.close()

    def _serve(self, emulator: Emulator) -> dict[str, str]:
        if emulator.name in self.bench.unlinked:
            return {}
        modbus, make_line = isinstance(emulator, RegisterEmulator), partial(self._line, emulator)
        if isinstance(emulator, TextEmulator) and (emulator.transport == "gpib" or emulator.options.adapter):
            self._bus_port = self._bus_port or self._ports.tcp(self._bus.connect)
            return {
                "address": f"GPIB0::{self._bus.attach(emulator)}::INSTR",
                "adapter": f"PRLGX-TCPIP0::{HOST}::{self._bus_port}::INTFC",
            }
        if emulator.transport == "serial":
            path = self._ports.pty(make_line)
            return {"address": path if modbus else f"ASRL{path}::INSTR"}
        port = self._ports.tcp(make_line)
        return {"address": f"tcp://{HOST}:{port}" if modbus else f"TCPIP0::{HOST}::{port}::SOCKET"}

    def _line(self, emulator: Emulator) -> Line:
        session = Session(emulator, self.speed)
        if isinstance(emulator, RegisterEmulator):
            return (RtuFrames if emulator.transport == "serial" else TcpFrames)(emulator, session)
        return session


class _Desk:
    """Tells a run that these addresses are simulated and how fast, and does what its operator would."""

    def __init__(self, served: ServedBench) -> None:
        self._served = served
        self._buffer = b""

    def greeting(self) -> list[Reply]:
        return []

    def feed(self, data: bytes) -> list[Reply]:
        served, world = self._served, self._served.bench.world
        self._buffer += data
        if not self._buffer.endswith(b"\n"):
            return []
        try:
            request = json.loads(self._buffer)
            if plug := request.get("plug"):
                world.paths.plug(*plug)
            typed = None
            if panel := request.get("panel"):
                typed = served.bench.operator.do(panel[0], None if panel[1] is None else float(panel[1]))
        except (ValueError, TypeError, AttributeError, LookupError):
            raise Hangup from None
        self._buffer = b""
        facts = {
            "speed": served.speed,
            "seed": served.bench.seed,
            "utc_s": world.clock.utc(),
            "keys": served.keys,
            "typed": typed,
        }
        return [(json.dumps(facts).encode() + b"\n", 0.0)]


def ask_desk(port: int, **request: Any) -> dict[str, Any]:
    """Ask a running `coaxlab simulate` what it serves, or have it plug a cable or work the panel."""
    try:
        with socket.create_connection((HOST, port), timeout=10) as desk, desk.makefile("rb") as replies:
            desk.sendall(json.dumps(request).encode() + b"\n")
            facts = json.loads(replies.readline(1 << 20))
            return {name: facts[name] for name in ("speed", "seed", "utc_s", "keys")} | {
                "typed": facts.get("typed")
            }
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"simulation.served: no `coaxlab simulate` answers on port {port}; start it again"
        ) from None
