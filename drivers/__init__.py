"""Instrument roles and drivers. These names are what a driver from another package builds on."""

from .clock import Clock
from .errors import InstrumentError, LinkError
from .instrument import Dbm, Hertz, ModbusOptions, Options, RegisterInstrument, Seconds, TextInstrument
from .links.link import Wire
from .roles import (
    Chamber,
    ChamberState,
    Generator,
    NetworkAnalyser,
    PowerMeter,
    Scattering,
    SweepLimits,
    Switch,
)
from .scpi import ScpiInstrument
from .thermometers.role import Thermometer
from .transcript import Playback, read_transcript

__all__ = [
    "Chamber",
    "ChamberState",
    "Clock",
    "Dbm",
    "Generator",
    "Hertz",
    "InstrumentError",
    "LinkError",
    "ModbusOptions",
    "NetworkAnalyser",
    "Options",
    "Playback",
    "PowerMeter",
    "RegisterInstrument",
    "Scattering",
    "ScpiInstrument",
    "Seconds",
    "SweepLimits",
    "Switch",
    "TextInstrument",
    "Thermometer",
    "Wire",
    "read_transcript",
]
